import * as interval from "../numerics/interval.js";
import type { Interval } from "../numerics/interval.js";
import { DATA_ERROR, FOLDING_ERROR } from "../numerics/tolerances.js";
import type { Graph } from "./graph.js";
import type { Operator } from "./operator.js";
import { choice } from "./operators/choice.js";
import type { ExpressionNode } from "./problem.js";

/** Encloses any node of a graph, which may grow meanwhile, given the range of each variable. */
export function nodeBounds(graph: Graph, rangeOf: (variable: number) => Interval): (node: number) => Interval {
  const known = new Map<number, Interval>();
  const at = (node: number): Interval => known.get(node) as Interval;
  return (node) => {
    for (const part of graph.subgraph([node], (inner) => known.has(inner))) {
      if (known.has(part)) continue;
      const { op, args, weights, constant } = graph.nodes[part];
      if (op === "variable") known.set(part, rangeOf(part));
      // A branch with no value anywhere leaves the other one.
      else if (op === choice.name) known.set(part, graph.operator(part).interval(args.map(at)));
      else
        known.set(part, encloseNode(op === "sum" ? undefined : graph.operator(part), args.map(at), weights, constant));
    }
    return at(node);
  };
}

/**
 * Widens the upper (1) or lower (−1) end of a sum's range to 0 if it misses 0 only by the error of the data. For example,
 * 0.3 − 0.1 − 0.2 is negative in floating point, but its square root must exist. `magnitude` is the sum of the terms'
 * absolute values at that end. Domains mostly need an argument ≥ 0, so an upper end gets a wider allowance, which covers
 * a constant folded from larger numbers, such as 100000.3 − 100000.1.
 */
export function reachingZero(
  end: number,
  direction: 1 | -1,
  magnitude: number,
  { weights, constant }: Pick<ExpressionNode, "weights" | "constant">,
): number {
  if (direction * end >= 0) return end;
  const mayBeFolded = direction > 0 && constant !== 0;
  const error = mayBeFolded
    ? FOLDING_ERROR * weights.reduce((size, weight) => size + Math.abs(weight), magnitude)
    : DATA_ERROR * magnitude;
  return Math.abs(end) <= error ? 0 : end;
}

/** Encloses an operator. A curve's range includes 0 if it has a zero within the error of its argument, as sin π does. */
export function encloseOperator(operator: Operator, box: readonly Interval[]): Interval {
  const image = operator.interval(box);
  const miss = Math.max(image.lower, -image.upper);
  // Only a near miss is worth a second enclosure.
  if (operator.curve === undefined || !(miss > 0 && miss < Math.sqrt(DATA_ERROR))) return image;
  const blurred = operator.curve.interval(interval.outward(box[0].lower, box[0].upper, DATA_ERROR));
  return interval.contains(blurred, 0) ? interval.hull(image, interval.of(0)) : image;
}

/** Encloses one node, given its arguments' intervals. A sum has weights and a constant in place of an operator. */
export function encloseNode(
  operator: Operator | undefined,
  args: readonly Interval[],
  weights: readonly number[],
  constant: number,
): Interval {
  const empty = args.find((arg) => arg.lower > arg.upper);
  if (empty !== undefined) return empty;
  if (operator !== undefined) return encloseOperator(operator, args);
  const ends = (sign: number): number[] => args.map((arg, k) => (sign * weights[k] > 0 ? arg.upper : arg.lower));
  return { lower: roundedSum(weights, ends(-1), constant, -1), upper: roundedSum(weights, ends(1), constant, 1) };
}

/** weights·point + constant, rounded up (1) or down (−1). Sums of small integers are exact and stay so. */
function roundedSum(weights: readonly number[], point: readonly number[], constant: number, direction: 1 | -1): number {
  let total = constant;
  let magnitude = Math.abs(constant);
  let exact = Number.isInteger(constant);
  for (let k = 0; k < point.length; k++) {
    if (point[k] === 0) continue;
    total += weights[k] * point[k];
    magnitude += Math.abs(weights[k] * point[k]);
    exact &&= Number.isInteger(weights[k]) && Number.isInteger(point[k]);
  }
  if (!Number.isFinite(magnitude)) return direction * Infinity;
  if (exact && magnitude <= Number.MAX_SAFE_INTEGER) return total;
  return reachingZero(total + direction * (point.length + 1) * Number.EPSILON * magnitude, direction, magnitude, {
    weights,
    constant,
  });
}
