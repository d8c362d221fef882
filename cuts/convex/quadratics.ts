import {
  factorsOf,
  quadraticBlocks,
  quadraticForm,
  sumOfSquares,
  type Graph,
  type LinearForm,
  type QuadraticTerm,
  type Square,
} from "../../src/model/index.js";
import type { Reformulation } from "../../src/plugin/index.js";
import { isBinary } from "../factorable/rewrite.js";
import type { Sign } from "../factorable/terms/term.js";

/** The linear form that a square squares. */
export function rootOf(graph: Graph, { indices, values, constant }: Square): number {
  return graph.sum(indices, values, constant);
}

/** The positions of a sum's quadratic summands, grouped so that no two groups share a variable. */
function quadraticGroups(graph: Graph, summands: readonly number[]): number[][] {
  const links = summands.flatMap((summand, position) => {
    const [a, b] = factorsOf(graph, summand)?.map((factor) => graph.linear(factor)?.indices) ?? [];
    // Each summand, as the node −1 − position, is linked to its variables.
    return a && b ? [...a, ...b].map((second) => ({ first: -1 - position, second, weight: 1 })) : [];
  });
  return quadraticBlocks(links).map((block) => [...new Set(block.map(({ first }) => -1 - first))]);
}

/** Separate squares of integers are worth their columns from this share of the diagonal on. */
const LEAST_SHARE = 0.05;
const SHARE_STEPS = 6;

/**
 * Squares that add up to sign·Σ terms, with as large a share as possible in squares of single integers. Those have
 * chords between neighbouring integers, which are stronger than any tangent.
 */
function integerAwareSquares(
  { model }: Reformulation,
  terms: readonly QuadraticTerm[],
  sign: Sign,
): Square[] | undefined {
  let squares = sumOfSquares(terms, sign);
  const isWhole = ({ first, second }: QuadraticTerm): boolean => first === second && model.variables[first].integer;
  if (squares === undefined || squares.length < 2 || squares.length > 200 || !terms.some(isWhole)) return squares;
  let [share, limit] = [0, 1];
  for (let step = 0, trial = LEAST_SHARE; step < SHARE_STEPS; step++, trial = (share + limit) / 2) {
    const rest = sumOfSquares(
      terms.map((t) => (isWhole(t) ? { ...t, weight: t.weight * (1 - trial) } : t)),
      sign,
    );
    if (rest === undefined && step === 0) return squares;
    if (rest === undefined) limit = trial;
    else [share, squares] = [trial, rest];
  }
  const singles = terms.filter(isWhole);
  return [
    ...squares,
    ...singles.map((t) => ({ weight: sign * t.weight * share, indices: [t.first], values: [1], constant: 0 })),
  ];
}

/** The node of sign·Σ squares + linear, with the squares completed so that their columns are small near the minimum. */
function completed(graph: Graph, squares: readonly Square[], linear: LinearForm, sign: Sign): number {
  const left = new Map(linear.indices.map((index, k) => [index, linear.values[k]]));
  let { constant } = linear;
  const nodes = squares.map((square) => {
    const slope = left.get(square.indices[0]) ?? 0;
    const shift = slope / (2 * sign * square.weight);
    // A square that is nearly flat has its minimum so far off that completing it would only cancel digits.
    if (Math.abs(slope * shift) > 10 * Math.abs(linear.constant)) return graph.power(rootOf(graph, square), 2);
    square.indices.forEach((index, k) => left.set(index, (left.get(index) ?? 0) - slope * square.values[k]));
    constant -= (slope * shift) / 2;
    return graph.power(rootOf(graph, { ...square, constant: shift }), 2);
  });
  const weights = squares.map(({ weight }) => sign * weight);
  return graph.sum([...nodes, ...left.keys()], [...weights, ...left.values()], constant);
}

/**
 * Rewrites the parts of sign·node that are convex quadratics, but not summand by summand, as sums of squares. Each
 * square is then approximated on its own, which needs far fewer tangents than the whole.
 */
export function withSquares(reformulation: Reformulation, node: number, sign: Sign): number | undefined {
  const { graph } = reformulation;
  const { indices, values, constant } = graph.summands(node);
  const [args, weights] = [[...indices], [...values]];
  for (const group of quadraticGroups(graph, indices)) {
    if (group.every((k) => graph.nodes[indices[k]].op === "power" && sign * values[k] > 0)) continue;
    const part = graph.sum(
      group.map((k) => indices[k]),
      group.map((k) => values[k]),
    );
    const { terms, linear } = quadraticForm(graph, part);
    if (linear.indices.some((index) => index >= graph.variables)) continue;
    // Products of binaries are better linearised exactly.
    const isExact = (t: QuadraticTerm): boolean =>
      isBinary(reformulation, t.first) && isBinary(reformulation, t.second);
    const squares =
      terms.length > 0 && terms.every(isExact) ? undefined : integerAwareSquares(reformulation, terms, sign);
    if (squares === undefined) continue;
    for (const k of group) weights[k] = 0;
    args.push(completed(graph, squares, linear, sign));
    weights.push(1);
  }
  return args.length > indices.length ? graph.sum(args, weights, constant) : undefined;
}
