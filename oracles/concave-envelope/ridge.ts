import type { Graph, LinearForm } from "../../src/plugin/index.js";
import { curveAt } from "../argument.js";

/** Expressions nested deeper than this are not looked into. */
const MOST_DEPTH = 24;
const UNIT = [1];

/** The linear form t, with no constant, of which an expression is a function. */
export interface Direction extends LinearForm {
  /** Equal for forms that are multiples of each other. */
  readonly key: number | string;
}

/** Finds the nodes that are ridge functions: built from sums, products, quotients and curves of one linear form. */
export class RidgeFinder {
  /** By node: null where there is no direction, and undefined until it is known. */
  private readonly known: (Direction | null | undefined)[] = [];
  private readonly heights: number[] = [];

  constructor(private readonly graph: Graph) {}

  /** The direction of a node, if it has one. Its largest coefficient is ±1, and its first is positive. */
  direction(node: number, depth = 0): Direction | undefined {
    const { known, heights } = this;
    while (known.length <= node) heights[known.push(undefined) - 1] = 0;
    if (known[node] === undefined && depth <= MOST_DEPTH) known[node] = this.find(node, depth) ?? null;
    return known[node] ?? undefined;
  }

  private find(node: number, depth: number): Direction | undefined {
    const { graph, heights } = this;
    const { op, args, weights } = graph.nodes[node];
    if (op === "variable") return { indices: [node], values: UNIT, constant: 0, key: node };
    if (op !== "sum" && op !== "product" && op !== "quotient" && !curveAt(graph, node)) return undefined;
    let linear = 0;
    while (op === "sum" && args[linear] < graph.variables) linear++;
    let common = linear > 1 ? directionOf(args.slice(0, linear), weights.slice(0, linear)) : undefined;
    for (let k = linear > 1 ? linear : 0; k < args.length; k++) {
      const direction = this.direction(args[k], depth + 1);
      if (direction === undefined || direction.key !== (common ??= direction).key) return undefined;
      heights[node] = Math.max(heights[node], heights[args[k]] + 1);
    }
    return heights[node] > MOST_DEPTH ? undefined : common;
  }
}

function directionOf(indices: readonly number[], weights: readonly number[]): Direction {
  const size = Math.sign(weights[0]) * weights.reduce((most, weight) => Math.max(most, Math.abs(weight)), 0);
  const values = weights.map((weight) => weight / size);
  // Multiples differ by a rounding in each coefficient.
  return { indices, values, constant: 0, key: `${indices} ${values.map((value) => value.toPrecision(15))}` };
}
