import fc from "fast-check";
import { dot, exp, Model, sum } from "kerf";
import { makeRow } from "kerf/plugin";
import { checkPlugin } from "kerf/testing";
import { describe, expect, it } from "vitest";
import { blocksOf, Polyline, PolylineSearch, SeparableProgram } from "#oracles/piecewise/index.js";
import { Term } from "#oracles/separable/index.js";
import { runCount } from "../runs.js";
import { curveOf, grid, real, shape, shapes } from "../models/sigmoid-shapes.js";

const units = fc.constantFrom(1, 1e-5, 3e6);
const inner = (a, x) => a.reduce((total, value, j) => total + value * x[j], 0);
const product = (axes) => axes.reduce((points, axis) => points.flatMap((x) => axis.map((t) => [...x, t])), [[]]);
const exactly = (count, item) => fc.array(item, { minLength: count, maxLength: count });

/** A sum of shapes of linear forms. The admittance is left out, since it has a method of its own. */
const smooth = shape.filter((k) => k !== 4);
const valueOf = (terms, x) =>
  terms.reduce((total, { shape, a, shift, weight }) => total + weight * shapes[shape][1](inner(a, x) + shift), 0);
const expressionOf = (terms, x) =>
  sum(terms.map(({ shape, a, shift, weight }) => shapes[shape][0](dot(a, x).plus(shift)).times(weight)));

/** Variables in [−2, 2]. The continuous ones are stated in `unit`, and the objective and constraints in `height`. */
function build({ integer, terms, rows, target, ball, penalty, unit, height }) {
  const model = new Model();
  const x = integer.map((whole, j) =>
    whole
      ? model.integer(`x${j}`, { lower: -2, upper: 2 })
      : model.continuous(`x${j}`, { lower: -2 * unit, upper: 2 * unit }).times(1 / unit),
  );
  // The origin is feasible, and `slack` may be 0.
  const origin = x.map(() => 0);
  const level = valueOf(target, origin) - 0.01;
  for (const { a, slack } of rows)
    model.add(
      dot(a, x)
        .times(height)
        .le(slack * height),
    );
  if (target.length > 0)
    model.add(
      expressionOf(target, x)
        .times(height)
        .ge(level * height),
    );
  if (ball !== null)
    model.add(
      sum(x.map((each) => each.pow(2)))
        .times(height)
        .le(ball * height),
    );
  model.maximize(expressionOf(terms, x).minus(exp(x[0]).times(penalty)).times(height));
  const feasible = (point) =>
    rows.every(({ a, slack }) => inner(a, point) <= slack) &&
    valueOf(target, point) >= level &&
    inner(point, point) <= (ball ?? Infinity);
  return { model, feasible, objective: (point) => valueOf(terms, point) - penalty * Math.exp(point[0]) };
}

function programs(n, rows) {
  const form = exactly(n, real(-1.5, 1.5));
  const terms = (minLength, maxLength) =>
    fc.array(fc.record({ shape: smooth, a: form, shift: real(-1, 1), weight: real(-3, 3) }), {
      minLength,
      maxLength,
      size: "max",
    });
  const row = fc.record({ a: exactly(n, fc.integer({ min: -3, max: 3 })), slack: fc.nat(8) });
  return fc.record({
    integer: exactly(n, fc.constantFrom(false, false, true)),
    terms: terms(5, 8),
    rows: fc.array(row, { maxLength: rows, size: "max" }),
    target: terms(0, 3),
    ball: fc.option(real(0.5, 6), { freq: 2 }),
    penalty: fc.constantFrom(0, 0.3),
    unit: units,
    height: fc.constantFrom(1, 1e-2, 3e6),
  });
}

/** Turns the terms' forms onto the axes in turn, so that every variable has a term. */
function separated(data) {
  const turn = (term, k) => ({ ...term, a: term.a.map((slope, j) => (j === k % 4 ? 2 * slope || 1 : 0)) });
  return { ...data, terms: data.terms.map(turn), target: data.target.map(turn) };
}

describe.each([
  ["separable terms under many rows", programs(4, 15).map(separated), 12],
  ["many terms over two variables", programs(2, 2), 120],
])("%s, with a target, a ball and odd units", (_, cases, cells) => {
  it("have the optimum of a grid", async () => {
    const property = fc.asyncProperty(cases, async (data) => {
      const { model, feasible, objective } = build(data);
      const result = await model.solve({ threads: 1, absoluteGap: 1e-6 * data.height });
      const points = product(data.integer.map((whole) => grid(-2, 2, whole ? 4 : cells))).filter(feasible);
      const best = points.reduce((most, point) => Math.max(most, objective(point)), -Infinity);
      const found = data.integer.map((whole, j) => result.values[`x${j}`] / (whole ? 1 : data.unit));
      expect(result.status).toBe("optimal");
      expect(result.objective / data.height).toBeCloseTo(objective(found), 7);
      expect(result.bound / data.height).toBeGreaterThanOrEqual(best - 1e-9);
      expect(result.objective / data.height).toBeGreaterThanOrEqual(best - 1e-4 * Math.abs(best) - 2e-6);
    });
    await fc.assert(property, { seed: 1, numRuns: runCount(20) });
  });

  it("lose no solution to a bound or a branching", async () => {
    await checkPlugin("sigmoidal", { models: cases.map((data) => build(data).model), runs: runCount(8), seed: 2 });
  });
});

describe("a search on polylines that is cut short", () => {
  const N = 3;
  const cases = fc.record({
    kinds: exactly(N, shape),
    integer: exactly(N, fc.constantFrom(0, 0, 1)),
    cost: exactly(2 * N, real(-2, 2)),
    rows: fc.array(fc.record({ a: exactly(2 * N, real(-2, 2)), upper: real(-1, 3), unit: units }), {
      minLength: 1,
      maxLength: 4,
    }),
    cutoff: fc.oneof(fc.constant(Infinity), real(-6, 2)),
    effort: fc.constantFrom(1, 5e3, 1e5),
  });

  it("gives up once its best point is refused, rather than offer all of that point's neighbours", () => {
    const terms = [0, 1, 2].map((j) => new Term(j, N + j, curveOf(shapes[0][0]), { lower: -4, upper: 4 }));
    const lines = blocksOf(terms, [0, 0, 0, 0, 0, 0]).map((block) => Polyline.over(block, -4, 4));
    const budget = makeRow([0, 1, 2], [1, 1, 1], -Infinity, 5);
    const program = new SeparableProgram(Float64Array.of(0, 0, 0, -3, -4, -5), 0, lines, [budget]);
    let offers = 0;
    const goal = { cutoff: Infinity, target: Infinity, submit: () => (offers++, false) };
    Array.from(new PolylineSearch(program).search({ polylines: program.polylines, bound: -Infinity }, goal, 1e7));
    expect(offers).toBeGreaterThan(0);
    expect(offers).toBeLessThan(50);
  });

  it("leaves every point below the cutoff in a region, with a true bound", () => {
    const range = { lower: -4, upper: 4 };
    const property = fc.property(cases, ({ kinds, integer, cost, rows, cutoff, effort }) => {
      const terms = kinds.map((k, j) => new Term(j, N + j, curveOf(shapes[k][0]), range));
      const lines = blocksOf(terms, [...integer, 0, 0, 0]).map((block) => Polyline.over(block, -4, 4));
      const scaled = rows.map(({ a, upper, unit }) =>
        makeRow(
          [...a.keys()],
          a.map((value) => value * unit),
          -Infinity,
          upper * unit,
        ),
      );
      const program = new SeparableProgram(Float64Array.from(cost), 0, lines, scaled);
      const goal = { cutoff, target: cutoff - 1e-3, submit: () => false };
      const search = new PolylineSearch(program).search(
        { polylines: program.polylines, bound: -Infinity },
        goal,
        effort,
      );
      let step = search.next();
      while (!step.done) step = search.next();
      const { open, stuck, closedBound } = step.value;
      const holds = ({ polylines }, x) =>
        x.every((t, j) => polylines[j].segments.some(({ from, to }) => from[0] <= t && t <= to[0]));
      const lost = product(integer.map((whole) => grid(-4, 4, whole ? 8 : 20))).filter((x) => {
        const lifted = [...x, ...x.map((t, j) => shapes[kinds[j]][1](t))];
        const value = inner(cost, lifted);
        if (value >= Math.min(cutoff, closedBound) || rows.some(({ a, upper }) => inner(a, lifted) > upper))
          return false;
        return ![...open, stuck].some((region) => region?.bound <= value && holds(region, x));
      });
      expect(lost).toEqual([]);
    });
    fc.assert(property, { seed: 1, numRuns: runCount(60) });
  });
});
