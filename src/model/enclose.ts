import type { Interval, Operator } from "./operator.js";

/** Encloses one node, given its arguments' intervals. A sum has weights and a constant in place of an operator. */
export function encloseNode(
  operator: Operator | undefined,
  args: readonly Interval[],
  weights: readonly number[],
  constant: number,
): Interval {
  const empty = args.find((arg) => arg.lower > arg.upper);
  if (empty !== undefined) return empty;
  if (operator !== undefined) return operator.interval(args);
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
  return total + direction * (point.length + 1) * Number.EPSILON * magnitude;
}
