import type { Graph, LinearForm } from "../../src/model/index.js";

/** Expressions nested deeper than this are not looked into. */
const MOST_DEPTH = 24;

/** The linear form t, with no constant, of which an expression is a function. */
export interface Direction extends LinearForm {
  /** Equal for forms that are multiples of each other. */
  readonly key: number | string;
}

/** Finds the nodes that are ridge functions: built from sums, products, quotients and curves of one linear form. */
export class RidgeFinder {
  private readonly known = new Map<number, Direction | undefined>();
  private readonly heights = new Map<number, number>();

  constructor(private readonly graph: Graph) {}

  /** The direction of a node, if it has one. Its largest coefficient is ±1, and its first is positive. */
  direction(node: number, depth = 0): Direction | undefined {
    if (this.known.has(node) || depth > MOST_DEPTH) return this.known.get(node);
    const direction = this.find(node, depth);
    this.known.set(node, direction);
    return direction;
  }

  private find(node: number, depth: number): Direction | undefined {
    const { graph } = this;
    const { op, args, weights } = graph.nodes[node];
    if (op === "variable") return directionOf([node], [1]);
    if (op !== "sum" && op !== "product" && op !== "quotient" && !graph.operator(node).curve) return undefined;
    const linear = op === "sum" ? args.findLastIndex((arg) => arg < graph.variables) + 1 : 0;
    let common = linear > 0 ? directionOf(args.slice(0, linear), weights.slice(0, linear)) : undefined;
    let height = 0;
    for (let k = linear; k < args.length; k++) {
      const direction = this.direction(args[k], depth + 1);
      if (direction === undefined || direction.key !== (common ??= direction).key) return undefined;
      height = Math.max(height, 1 + (this.heights.get(args[k]) ?? 0));
    }
    this.heights.set(node, height);
    return height > MOST_DEPTH ? undefined : common;
  }
}

function directionOf(indices: readonly number[], weights: readonly number[]): Direction {
  if (indices.length === 1) return { indices, values: [1], constant: 0, key: indices[0] };
  const size = Math.sign(weights[0]) * weights.reduce((most, weight) => Math.max(most, Math.abs(weight)), 0);
  const values = weights.map((weight) => weight / size);
  // Multiples differ by a rounding in each coefficient.
  return { indices, values, constant: 0, key: `${indices} ${values.map((value) => value.toPrecision(15))}` };
}
