import {
  factorsOf,
  quadraticBlocks,
  quadraticForm,
  sumOfSquares,
  type Graph,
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
    // Products of binaries are better linearised exactly.
    const binary =
      terms.length > 0 && terms.every((t) => isBinary(reformulation, t.first) && isBinary(reformulation, t.second));
    const squares =
      binary || linear.indices.some((index) => index >= graph.variables) ? undefined : sumOfSquares(terms, sign);
    if (squares === undefined) continue;
    for (const k of group) weights[k] = 0;
    args.push(graph.sum(linear.indices, linear.values, linear.constant));
    weights.push(1);
    for (const square of squares) {
      args.push(graph.power(rootOf(graph, square), 2));
      weights.push(sign * square.weight);
    }
  }
  return args.length > indices.length ? graph.sum(args, weights, constant) : undefined;
}
