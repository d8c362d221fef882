import { dive, fixing, fractionalAt, rounding, settle, type Decision } from "../../../oracles/dive.js";
import type { Probe } from "../../plugin/index.js";

/** Gives a point within a probe's present bounds to round, or `undefined` if it finds none. */
export type Guide = () => Generator<void, ArrayLike<number> | undefined>;

/** An interior point stays off its bounds, so this is looser than the integrality tolerance. */
const INTEGRAL = 1e-4;
const BATCHES = 5;
const MAX_BACKTRACKS = 10;
/** The range of the share of a solution that a dive around it keeps. */
const KEPT = { least: 0.3, most: 0.8 };

/**
 * Fixes a random part of the integers that a solution has above their lower bounds. The others stay open unless
 * propagation decides them, so that in an assignment or a selection each choice that is given up can be made anew.
 */
export function keepPart(probe: Probe, integers: readonly number[], x: ArrayLike<number>, random: () => number): void {
  const share = KEPT.least + (KEPT.most - KEPT.least) * random();
  const kept = integers.filter((j) => x[j] > probe.lower[j] && x[j] <= probe.upper[j] && random() < share);
  for (const j of kept) settle(probe, [{ bounds: [{ column: j, lower: x[j], upper: x[j] }] }]);
}

/**
 * Fixes every integer variable in a probe, propagating after each. The fractional ones are rounded a fifth at a time,
 * the most certain first, with a new point from the guide after each batch. Once the dive `isLate`, it ends within five
 * more. Returns the last point, or `undefined` at a dead end.
 */
export function* guidedDive(
  probe: Probe,
  integers: readonly number[],
  start: ArrayLike<number>,
  { guide, isLate, random }: { guide: Guide; isLate: () => boolean; random: () => number },
): Generator<void, ArrayLike<number> | undefined> {
  const open = (): number[] => integers.filter((j) => probe.lower[j] < probe.upper[j]);
  const fix = (j: number, value: number): Decision => fixing(probe, j, value, Math.floor(value + 0.7));
  // Rounding up tends to decide more than rounding down, so it goes first. Noise makes each dive a different one.
  const mostCertainFirst = (x: ArrayLike<number>): number[] =>
    fractionalAt(x, open(), INTEGRAL)
      .map((j) => ({ j, score: Math.ceil(x[j]) - x[j] + 0.3 * random() }))
      .sort((a, b) => a.score - b.score)
      .map(({ j }) => j);
  let left = BATCHES;
  const select = (x: ArrayLike<number>, retry: boolean): Decision[] => {
    const fractional = left > 0 ? mostCertainFirst(x) : [];
    const batch = fractional.slice(0, retry ? 1 : Math.ceil(fractional.length / left));
    if (isLate()) left--;
    // The other way leaves the variable the whole other side.
    return batch.map((j) => [fix(j, x[j])[0], rounding(j, x[j], Math.floor(x[j] + 0.7) < x[j])[0]]);
  };
  const x = yield* dive(probe, start, { select, relax: guide, backtracks: MAX_BACKTRACKS });
  if (x === undefined) return undefined;
  // Nonzero whole values go first: in an assignment, they decide the zeros.
  const isNonzeroWhole = (j: number): boolean =>
    Math.round(x[j]) !== 0 && Math.abs(x[j] - Math.round(x[j])) <= INTEGRAL;
  const order = [...open().filter(isNonzeroWhole), ...mostCertainFirst(x), ...open()];
  return order.every((j) => probe.lower[j] === probe.upper[j] || settle(probe, fix(j, x[j]))) ? x : undefined;
}
