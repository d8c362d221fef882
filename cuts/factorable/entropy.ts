import { curveOperator, interval, register, type Interval, type OperatorDefinition } from "../../src/model/index.js";

const value = (t: number): number => (t === 0 ? 0 : t * Math.log(t));
const domainPart = (x: Interval): Interval => interval.intersect(x, interval.NONNEGATIVE);

/** t·log t, continued by 0 at 0. It is convex, where the product of t and log t is not even bounded by intervals. */
export const entropy: OperatorDefinition = register("operator", {
  name: "xlogx",
  module: import.meta.url,
  create: () =>
    curveOperator({
      value,
      derivative: (t) => Math.log(t) + 1,
      secondDerivative: (t) => 1 / t,
      interval(range) {
        const x = domainPart(range);
        if (interval.isEmpty(x)) return x;
        const [a, b] = [value(x.lower), value(x.upper)];
        return interval.outward(interval.contains(x, 1 / Math.E) ? -1 / Math.E : Math.min(a, b), Math.max(a, b));
      },
      derivativeInterval: (x) => interval.add(interval.log(x), interval.of(1)),
      secondDerivativeInterval: (x) => interval.positivePower(x, -1),
      // Beyond e, t ≤ t·log t.
      inverse: (y, x) => interval.intersect(interval.of(0, Math.max(y.upper, 3)), x),
      pieces: (x) => (x.upper < 0 ? [] : [{ ...domainPart(x), curvature: "convex" }]),
    }),
});
