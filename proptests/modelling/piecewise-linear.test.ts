import fc from "fast-check";
import { expect, test } from "vitest";
import { Model, piecewiseLinear, sum } from "kerf";
import { runCount } from "../runs.js";

const whole = (min, max) => fc.integer({ min, max });
const unit = fc.oneof(
  fc.constant(1),
  whole(-50, 60).map((n) => 10 ** (n / 10)),
);
/** A width of 1e-3 makes a step that is nearly a jump. */
const segment = fc.tuple(fc.constantFrom(1, 1, 2, 3, 0.3, 1e-3), whole(-6, 6));
const curve = fc.record({
  start: fc.tuple(whole(-5, 5), whole(-5, 5)),
  segments: fc.array(segment, { minLength: 1, maxLength: 5 }),
  order: whole(-1, 1),
  size: unit,
  shift: fc.constantFrom(0, 0, 1000),
  isBounded: fc.boolean(),
});

/** Convex for the order 1, and concave for −1. */
function pointsOf({ start, segments, order }) {
  const points = [start];
  for (const [width, rise] of segments.toSorted((a, b) => order * (a[1] / a[0] - b[1] / b[0])))
    points.push([points.at(-1)[0] + width, points.at(-1)[1] + rise]);
  return points;
}

function interpolate(points, t) {
  const k = Math.max(
    1,
    points.findIndex(([x], i) => x >= t || i === points.length - 1),
  );
  const [[x0, y0], [x1, y1]] = [points[k - 1], points[k]];
  return y0 + ((y1 - y0) * (t - x0)) / (x1 - x0);
}

/** With one row, some optimum has all operands but one at a point. */
function leastSum(curves, total) {
  const extend = (rest, free, left) => {
    if (rest.length > 0) return Math.min(...rest[0].map(([x, y]) => y + extend(rest.slice(1), free, left - x)));
    return left < free[0][0] - 1e-12 || left > free.at(-1)[0] + 1e-12 ? Infinity : interpolate(free, left);
  };
  return Math.min(...curves.map((free, j) => extend(curves.toSpliced(j, 1), free, total)));
}

test("a sum of piecewise-linear functions has the optimum of enumeration, in any units", () => {
  const lists = fc.array(curve, { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(lists, whole(-1, 11), unit, fc.boolean(), (list, tenths, size, inRow) => {
      const curves = list.map(pointsOf);
      const [least, most] = [0, -1].map((end) => curves.reduce((all, points) => all + points.at(end)[0], 0));
      const total = least + ((most - least) * tenths) / 10.01;
      const model = new Model();
      const parts = list.map(({ size: width, shift, isBounded }, j) => {
        const points = curves[j].map(([x, y]) => [(x + shift) * width, y * size]);
        const x = model.continuous(`x${j}`, isBounded ? { lower: points[0][0], upper: points.at(-1)[0] } : {});
        return { t: x.times(1 / width).minus(shift), f: piecewiseLinear(x, points) };
      });
      const cost = sum(parts.map(({ f }) => f));
      const level = inRow ? model.continuous("level") : cost;
      if (inRow) model.add(level.eq(cost));
      model.add(sum(parts.map(({ t }) => t)).eq(total)).minimize(level);
      const result = model.solveSync({ absoluteGap: 1e-6 * size, nodeLimit: 5000 });
      const expected = leastSum(curves, total);
      expect(result.status).toBe(expected < Infinity ? "optimal" : "infeasible");
      if (expected === Infinity) return;
      expect(result.bound / size).toBeLessThan(expected + 1e-4);
      // The steepest slope magnifies the row's tolerance to 0.006.
      expect(Math.abs(result.objective / size - expected)).toBeLessThan(0.01);
      parts.forEach(({ t, f }, j) =>
        expect(result.value(f) / size).toBeCloseTo(interpolate(curves[j], result.value(t)), 5),
      );
    }),
    { seed: 1, numRuns: runCount(100) },
  );
});
