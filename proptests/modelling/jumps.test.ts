import fc from "fast-check";
import { formatNl, parseModel } from "kerf";
import { interval, Tape } from "kerf/plugin";
import { expect, test } from "vitest";
import { bruteForce, build, jumpModels } from "../models/jump-models.js";
import { runCount } from "../runs.js";

const settings = (runs) => ({ seed: 1, numRuns: runCount(runs) });
const slack = (value, share) => share * (1 + Math.abs(value));

/** Solves a model, and checks the bound against brute force and the solution against plain JavaScript. */
async function solveChecked(spec, presolve) {
  const built = build(spec);
  const least = bruteForce(spec, built);
  const result = await built.model.solve({ threads: 1, nodeLimit: 300, presolve });
  if (least < Infinity) {
    expect(result.status).not.toBe("infeasible");
    expect(result.bound ?? -Infinity).toBeLessThan(least + slack(least, 1e-6));
  }
  if (result.objective !== null) {
    const point = built.units.map((unit, j) => result.values[`x${j}`] / unit);
    expect(built.objective(...point)).toBeCloseTo(result.objective, 6);
    expect(built.violation(...point)).toBeLessThan(1e-5);
  }
  return { result, least };
}

test("piecewise linear models reach the infimum that enumeration finds, in any units", async () => {
  const property = fc.asyncProperty(jumpModels(false), fc.boolean(), async (spec, presolve) => {
    const { result, least } = await solveChecked(spec, presolve);
    expect(result.status).toBe(least < Infinity ? "optimal" : "infeasible");
    if (least < Infinity) expect(Math.abs(result.objective - least)).toBeLessThan(slack(least, 1e-4));
  });
  await fc.assert(property, settings(150));
});

test("curved models with jumps keep every sampled point, and nearly all close", async () => {
  const statuses = [];
  const property = fc.asyncProperty(jumpModels(true), fc.boolean(), async (spec, presolve) => {
    statuses.push((await solveChecked(spec, presolve)).result.status);
  });
  await fc.assert(property, settings(100));
  const closed = statuses.filter((status) => status === "optimal" || status === "infeasible");
  expect(closed.length / statuses.length).toBeGreaterThan(0.9);
});

/** In eighths of each range, so that many points lie on a jump. */
const shares = fc.tuple(fc.nat(8), fc.nat(8));
const pointAt = ({ sides }, units, share) =>
  sides.map(({ from, width, whole }, j) => units[j] * (whole ? Math.round : Number)(from + (width * share[j]) / 8));

test("values are those of the formula as written, and lie in the enclosure of any box around the point", () => {
  const property = fc.property(jumpModels(true), shares, shares, (spec, first, second) => {
    const { model, units, objective } = build(spec);
    const { problem, graph } = model.compile();
    const [x, corner] = [first, second].map((share) => pointAt(spec, units, share));
    const tape = new Tape(graph, [problem.objective]);
    const value = tape.evaluate(x);
    expect(value).toBeCloseTo(objective(x[0] / units[0], x[1] / units[1]), 9);
    const box = tape.inputs.map((j) => interval.hull(interval.of(x[j]), interval.of(corner[j])));
    expect(interval.contains(tape.intervals(box)[0], value)).toBe(true);
  });
  fc.assert(property, settings(1000));
});

test("an .nl file that keeps its jumps reads back with the same values, on the jumps too", async () => {
  const property = fc.asyncProperty(jumpModels(true), fc.array(shares, { minLength: 8 }), async (spec, list) => {
    const { model, units, objective } = build(spec);
    const { nl, col } = await formatNl(model);
    fc.pre(!/^_/m.test(col));
    const { problem, graph } = (await parseModel(nl)).compile();
    const order = col.split("\n", 2).map((name) => model.variable(name).index);
    for (const x of list.map((share) => pointAt(spec, units, share))) {
      const value = new Tape(graph, [problem.objective]).evaluate(order.map((j) => x[j]));
      expect(value).toBeCloseTo(objective(x[0] / units[0], x[1] / units[1]), 9);
    }
  });
  await fc.assert(property, settings(200));
});

test("an .nl file with helper variables has no jump left, and the infimum that enumeration finds", async () => {
  const property = fc.asyncProperty(jumpModels(false), async (spec) => {
    const built = build(spec);
    const { nl, col } = await formatNl(built.model);
    fc.pre(/^_level/m.test(col));
    expect(nl).not.toMatch(/^o(?:13|14|35)$/m);
    const least = bruteForce(spec, built);
    const { status, objective } = await (await parseModel(nl)).solve({ threads: 1 });
    expect(status).toBe(least < Infinity ? "optimal" : "infeasible");
    if (least < Infinity) expect(Math.abs(objective - least)).toBeLessThan(slack(least, 2e-4));
  });
  await fc.assert(property, settings(100));
});
