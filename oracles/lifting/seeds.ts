import { Seed, type SetFunction } from "./set-function.js";

/** The most prefixes tried at one point. */
const PREFIXES = 6;

/**
 * Prefixes of the support by decreasing x, from the items at 1 to all of it. Where there are many, those whose level
 * is nearest to a·x, since an inequality is tightest around its seed.
 */
export function prefixSeeds(h: SetFunction, x: ArrayLike<number>, support: readonly number[]): Seed[] {
  const order = support.toSorted((i, j) => x[j] - x[i]);
  let ones = 0;
  while (ones < order.length && x[order[ones]] >= 1) ones++;
  let middle = 0;
  for (let rest = h.level(x) - h.offset; middle < order.length && rest > 0; middle++) rest -= h.sizes[order[middle]];
  const last = Math.min(Math.max(middle + PREFIXES / 2, ones + PREFIXES) - 1, order.length);
  const seeds: Seed[] = [];
  for (let k = Math.max(ones, last - PREFIXES + 1); k <= last; k++) seeds.push(new Seed(h, order.slice(0, k)));
  return seeds;
}

/** The seed of Yu and Ahmed's heuristic, for lifting up or down, among the sets of at most `limit` items. */
export function parametricSeed(h: SetFunction, x: ArrayLike<number>, direction: "up" | "down", limit: number): Seed {
  const empty = h.value(h.offset);
  const rewards = h.sizes.map((size, i) => (h.value(h.offset + size) - empty) * (direction === "up" ? 1 - x[i] : x[i]));
  return minimizeConcave(h, rewards, limit);
}

interface Vertex {
  readonly seed: Seed;
  readonly reward: number;
}

/**
 * Minimises h(S) − rewards(S) over |S| ≤ limit. The objective is concave in the pair (a(S), rewards(S)), so its minimum
 * is at a vertex of their upper hull, and each vertex maximises rewards(S) − λ·a(S) for some λ.
 */
export function minimizeConcave(h: SetFunction, rewards: Readonly<Float64Array>, limit: number): Seed {
  const vertex = (profit: (i: number) => number): Vertex => {
    const profits = h.sizes.map((_, i) => profit(i));
    const profitable = [...profits.keys()].filter((i) => profits[i] > 0);
    const seed = new Seed(
      h,
      profitable.sort((i, j) => profits[j] - profits[i] || rewards[j] - rewards[i]).slice(0, limit),
    );
    return { seed, reward: seed.members.reduce((total, i) => total + rewards[i], 0) };
  };
  const cost = ({ seed, reward }: Vertex): number => seed.value - reward;
  const ends = [vertex(() => 0), vertex((i) => h.sizes[i])] as const;
  let best = cost(ends[0]) <= cost(ends[1]) ? ends[0] : ends[1];
  const edges = [ends];
  for (const [left, right] of edges) {
    const slope = (right.reward - left.reward) / (right.seed.level - left.seed.level);
    const middle = vertex((i) => rewards[i] - slope * h.sizes[i]);
    if (cost(middle) < cost(best)) best = middle;
    const isBetween = left.seed.level < middle.seed.level && middle.seed.level < right.seed.level;
    if (isBetween) edges.push([left, middle], [middle, right]);
  }
  return best.seed;
}
