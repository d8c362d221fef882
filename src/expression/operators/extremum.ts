import * as interval from "../../numerics/interval.js";
import type { Interval } from "../../numerics/interval.js";
import type { Operator, OperatorDefinition } from "../operator.js";

/** The largest of any number of arguments for sign 1, and the smallest, −max(−x), for sign −1. */
export function extremum(sign: 1 | -1): Operator {
  const oriented = (x: Interval): Interval => (sign > 0 ? x : interval.negate(x));
  const attaining = (x: Readonly<Float64Array>): number => {
    let best = 0;
    for (let k = 1; k < x.length; k++) if (sign * x[k] > sign * x[best]) best = k;
    return best;
  };
  return {
    value: (x) => x[attaining(x)],
    gradient(x, out) {
      out.fill(0, 0, x.length);
      out[attaining(x)] = 1;
    },
    hessian: (x, out) => void out.fill(0, 0, x.length * x.length),
    interval(box) {
      let [lower, upper] = [-Infinity, -Infinity];
      for (const x of box) {
        lower = Math.max(lower, oriented(x).lower);
        upper = Math.max(upper, oriented(x).upper);
      }
      return oriented(interval.of(lower, upper));
    },
    inverse(y, box, k) {
      const { lower, upper } = oriented(y);
      const another = box.some((x, other) => other !== k && oriented(x).upper >= lower);
      return interval.intersect(oriented(interval.of(another ? -Infinity : lower, upper)), box[k]);
    },
    curvature: () => (sign > 0 ? "convex" : "concave"),
    isTotal: () => true,
    monotonicity: () => "increasing",
  };
}

export const max: OperatorDefinition = { name: "max", create: () => extremum(1) };
export const min: OperatorDefinition = { name: "min", create: () => extremum(-1) };
