import fc from "fast-check";
import { expect, test } from "vitest";
import { makeRow } from "#src/lp/row.js";
import { Domain } from "#src/propagation/domain.js";
import { LinearPropagator, propagateRow } from "#src/propagation/linear-propagator.js";

const FEASIBILITY = 1e-6;
const domainOf = (lower, upper, integer) =>
  new Domain({
    lower: Float64Array.from(lower),
    upper: Float64Array.from(upper),
    integer: Uint8Array.from(integer),
    units: Float64Array.from(lower, () => 1),
    tolerances: { integrality: 1e-6 },
  });
const list = (item, length) => fc.array(item, { minLength: length, maxLength: length });
const rowOf = (values, lower, upper) => {
  const indices = [...values.keys()].filter((j) => values[j] !== 0);
  return makeRow(indices, values.filter(Boolean), lower, upper);
};

test("propagation keeps a point that meets the rows in exact arithmetic, in any units", () => {
  const column = fc.record({
    value: fc.integer({ min: -9, max: 9 }),
    below: fc.constantFrom(0, 1, 7, Infinity),
    above: fc.constantFrom(0, 1, 7, Infinity),
    unit: fc.constantFrom(1, 1, 0.1, 3e-7, 7e5),
  });
  const row = fc.record({
    weights: list(fc.constantFrom(0, 0, 1, -1, 3, -7, 1e9, -1e12), 4),
    below: fc.constantFrom(0, 2, Infinity),
    above: fc.constantFrom(0, 2, Infinity),
    unit: fc.constantFrom(1, 0.3, 1e-5, 7e3),
  });
  fc.assert(
    fc.property(list(column, 4), list(row, 3), (columns, drawn) => {
      const domain = domainOf(
        columns.map(({ value, below, unit }) => (value - below) * unit),
        columns.map(({ value, above, unit }) => (value + above) * unit),
        columns.map(({ unit }) => Number(unit === 1)),
      );
      const rows = drawn.map(({ weights, below, above, unit }) => {
        const activity = weights.reduce((total, weight, j) => total + weight * columns[j].value, 0);
        const values = weights.map((weight, j) => (weight * unit) / columns[j].unit);
        return rowOf(values, (activity - below) * unit, (activity + above) * unit);
      });
      const propagator = new LinearPropagator(rows, domain, FEASIBILITY);
      propagator.queueAll();
      expect(propagator.run(domain, domain.cursor())).toBe(true);
      columns.forEach(({ value, unit }, j) => {
        expect(Math.max(domain.lower[j] - value * unit, value * unit - domain.upper[j])).toBeLessThanOrEqual(1e-9);
      });
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test("a propagator that serves two domains misses nothing, however they are changed, copied, skipped and backtracked", () => {
  const row = fc.record({ weights: list(fc.integer({ min: -4, max: 4 }), 6), margin: fc.nat(20) });
  const step = fc.record({
    which: fc.nat(1),
    action: fc.constantFrom("fix", "fix", "fix", "fix", "jump", "backtrack", "assign"),
    column: fc.nat(5),
    value: fc.nat(2),
  });
  fc.assert(
    fc.property(list(row, 3), list(step, 30), (drawn, steps) => {
      // With this much slack, a row implies nothing in the first box.
      const rows = drawn.map(({ weights, margin }) =>
        rowOf(weights, -Infinity, weights.reduce((least, weight) => least + 2 * Math.min(weight, 0), 8) + margin),
      );
      const fresh = () => domainOf(Array(6).fill(0), Array(6).fill(2), Array(6).fill(1));
      const domains = [fresh(), fresh()];
      const cursors = domains.map((domain) => domain.cursor());
      const propagator = new LinearPropagator(rows, domains[0], FEASIBILITY);
      for (const { which, action, column, value } of steps) {
        const domain = domains[which];
        if (action === "backtrack") domain.backtrack(0);
        if (action === "assign") domain.assign(which === 0 ? fresh() : domains[0]);
        if (action === "backtrack" || action === "assign") continue;
        if (value < domain.lower[column] || value > domain.upper[column]) continue;
        const mark = domain.trail.length;
        domain.tighten(column, value, value);
        const expected = fresh();
        expected.assign(domain);
        for (let sweep = 0; sweep < 13; sweep++) for (const row of rows) propagateRow(row, expected, FEASIBILITY);
        if (action === "jump" && !expected.isEmpty) {
          // As on the way to another subtree, the box arrives propagated.
          domain.apply(expected.describe(expected.lower.keys()));
          propagator.skip(domain, cursors[which]);
          continue;
        }
        expect(propagator.run(domain, cursors[which])).toBe(!expected.isEmpty);
        if (expected.isEmpty) domain.backtrack(mark);
        else expect([...domain.lower, ...domain.upper]).toEqual([...expected.lower, ...expected.upper]);
      }
    }),
    { seed: 1, numRuns: 500 },
  );
});

test("a continuous bound lies outside its row only by rounding", () => {
  const domain = domainOf([-5, -5, 1], [5, 5, 1], [0, 0, 0]);
  propagateRow(rowOf([1, 0, 1], -Infinity, 1), domain, FEASIBILITY);
  expect(domain.upper[0]).toBeGreaterThanOrEqual(0);
  expect(domain.upper[0]).toBeLessThan(1e-13);
  propagateRow(rowOf([0, 1, 1], -Infinity, -4), domain, FEASIBILITY);
  expect(domain.upper[1]).toBe(-5);
});

test("a positive flow opens its big-M switch", () => {
  const domain = domainOf([1, 0], [Infinity, 1], [0, 1]);
  propagateRow(rowOf([1, -1e9], -Infinity, 0), domain, FEASIBILITY);
  expect(domain.lower[1]).toBe(1);
});
