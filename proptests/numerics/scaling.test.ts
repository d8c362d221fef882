import fc from "fast-check";
import { LinearProgram } from "#src/lp/linear-program.js";
import { makeRow } from "#src/lp/row.js";
import { loadHighs } from "#src/lp/runtime.js";
import { SafeBound } from "#src/lp/safe-bound.js";
import { Tape } from "#src/expression/tape.js";
import { scalePoint, scaleProblem, unscalePoint } from "#src/scaling/index.js";
import { Model, abs, exp, log, max, sqrt, sum } from "kerf";
import { expect, test } from "vitest";

const unit = fc.integer({ min: -60, max: 90 }).map((tenths) => 10 ** (tenths / 10));
const share = fc.integer({ min: 0, max: 100 }).map((percent) => percent / 100);
const list = (item, length) => fc.array(item, { minLength: length, maxLength: length });

/** Functions of two positive operands. */
const TERMS = [
  (a) => a,
  (a, b) => a.times(b),
  (a, b) => a.plus(b).dividedBy(b.plus(1)),
  (a) => a.pow(3),
  (a, b) => sqrt(a.plus(b)),
  (a) => a.pow(-1.3),
  (a, b) => a.times(log(a.dividedBy(b))),
  (a, b) => abs(a.minus(b)),
  (a, b) => max(a, b.times(2), 1.5),
  (a) => exp(a),
];

test("a scaled problem has the user's values at every point", () => {
  const variable = fc.record({ size: unit, offset: fc.constantFrom(0, 0, 1e5), at: share });
  const term = fc.record({ shape: fc.constantFrom(...TERMS), a: fc.nat(2), b: fc.nat(2), inner: unit });
  const row = fc.record({ size: unit, terms: fc.array(term, { minLength: 1, maxLength: 3 }) });
  const property = fc.property(list(variable, 3), list(row, 3), fc.boolean(), (variables, rows, rowsOnly) => {
    const model = new Model();
    const operands = variables.map(({ size, offset }, j) =>
      model
        .continuous(`x${j}`, { lower: size * (offset + 1), upper: size * (offset + 3) })
        .dividedBy(size)
        .minus(offset),
    );
    const [objective, ...bodies] = rows.map(({ size, terms }) =>
      sum(
        terms.map(({ shape, a, b, inner }) => sqrt(shape(operands[a], operands[b]).pow(2).plus(1).times(inner))),
      ).times(size),
    );
    for (const body of bodies) model.add(body.ge(0));
    const { problem, graph } = model.minimize(objective).compile();
    const scaled = scaleProblem(problem, graph, rowsOnly);
    const { scaling } = scaled;
    const x = Float64Array.from(variables, ({ size, offset, at }) => size * (offset + 1 + 2 * at));
    const y = scalePoint(scaling, x);
    const ratio = (node, twin, factor, side = 0) =>
      (factor * (new Tape(scaled.graph, [twin]).evaluate(y) - side)) / new Tape(graph, [node]).evaluate(x);
    expect(ratio(problem.objective, scaled.problem.objective, scaling.objective)).toBeCloseTo(1, 8);
    scaled.problem.constraints.forEach(({ node, lower }, i) =>
      expect(ratio(problem.constraints[i].node, node, scaling.rows[i], lower)).toBeCloseTo(1, 8),
    );
    unscalePoint(scaling, y).forEach((value, j) => expect(value / x[j]).toBeCloseTo(1, 12));
    for (const { lower, upper } of rowsOnly ? [] : scaled.problem.variables) {
      expect([upper - lower > 2 ** -11, upper - lower < 2 ** 18]).toEqual([true, true]);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

/** An LP in odd units around a known feasible point. */
const programs = fc
  .record({
    columns: list(fc.record({ size: unit, at: share, cost: fc.integer({ min: -3, max: 3 }), weight: unit }), 4),
    rows: list(fc.record({ size: unit, entries: list(fc.integer({ min: -3, max: 3 }), 4), slack: share }), 3),
  })
  .map(({ columns, rows }) => {
    const point = Float64Array.from(columns, ({ size, at }) => size * at);
    const cost = Float64Array.from(columns, ({ cost, size, weight }) => (cost * weight) / size);
    return {
      cost,
      point,
      value: cost.reduce((total, entry, j) => total + entry * point[j], 0),
      lower: new Float64Array(4),
      upper: Float64Array.from(columns, ({ size }) => size),
      rows: rows.map(({ size, entries, slack }) => {
        const side = entries.reduce((total, entry, j) => total + entry * columns[j].at, slack + 1e-9);
        const values = entries.map((entry, j) => (entry * size) / columns[j].size);
        return makeRow([0, 1, 2, 3], values, -Infinity, side * size);
      }),
    };
  });

test("no multipliers prove a bound above a feasible point", () => {
  const multiplier = fc.tuple(fc.constantFrom(0, 0, -1), unit).map(([sign, size]) => sign * size);
  const property = fc.property(programs, list(multiplier, 3), ({ cost, rows, lower, upper, value }, multipliers) => {
    const bound = new SafeBound(lower, upper).compute(cost, rows, Float64Array.from(multipliers), lower);
    expect(bound).toBeLessThanOrEqual(value + 1e-14 * Math.abs(value));
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test("an LP in odd units is never proven infeasible, nor its feasible point cut off", async () => {
  await loadHighs();
  const property = fc.property(programs, ({ cost, rows, lower, upper, value }) => {
    const program = new LinearProgram(cost, lower, upper);
    for (const row of rows) program.addRow(row);
    program.solve();
    program.dispose();
    expect(program.bound).toBeLessThanOrEqual(value + 1e-14 * Math.abs(value));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("noise in the duals is repaired, where a free column would make it an infinite bound", () => {
  const rows = [makeRow([0, 1], [1, -1], 1, Infinity), makeRow([0, 1], [1, 2], 4, Infinity), makeRow([2], [1], 0, 9)];
  const safe = new SafeBound(new Float64Array(3).fill(-Infinity), new Float64Array(3).fill(Infinity));
  const [cost, noisy, x] = [Float64Array.of(2, 1, 0), Float64Array.of(1 + 1e-9, 1, 1e-17), Float64Array.of(2, 1, 0)];
  expect(safe.compute(cost, rows, noisy, x)).toBe(-Infinity);
  expect(safe.compute(cost, rows, safe.repaired(rows, noisy, x), x)).toBeCloseTo(5, 12);
});
