import fc from "fast-check";
import { dot, log, Model, sqrt, sum } from "kerf";
import { arbitrary, checkPlugin } from "kerf/testing";
import { describe, expect, test } from "vitest";
import { runCount } from "../runs.js";

const SETTINGS = { threads: 1, engine: "tree", gap: 1e-7 };
const small = fc.integer({ min: -4, max: 4 });
const list = (item, length) => fc.array(item, { minLength: length, maxLength: length });

/** Five variables of either sign under two overlapping sets and two rows, with gaps on both sides of 0. */
const crowded = fc
  .record({
    ranges: list(fc.tuple(small, small, fc.boolean()), 5),
    types: list(fc.constantFrom("sos1", "sos2"), 2),
    weights: list(list(small, 5), 3),
  })
  .map(({ ranges, types, weights }) => {
    const model = new Model();
    const x = ranges.map(([a, b, integer], j) =>
      model[integer ? "integer" : "continuous"](`x${j}`, {
        lower: Math.min(a, b),
        upper: Math.max(a, b),
        semicontinuous: true,
      }),
    );
    model[types[0]](x.slice(0, 4))[types[1]]([x[4], x[0], x[2]]);
    model.add(dot(weights[0], x).le(2.5)).add(dot(weights[1], x).between(-1.5, 3));
    return model.maximize(dot(weights[2], x));
  });

test.each([
  ["linear models", arbitrary.milp({ disjunctions: true }), 60],
  ["nonlinear models", arbitrary.minlp({ disjunctions: true }), 20],
  ["overlapping sets", crowded, 50],
])("no cut, bound or branch loses a solution of %s", async (_, models, runs) => {
  await checkPlugin("disjunctive", { models, runs: runCount(runs), seed: 1 });
});

describe.each([true, false])("with presolve %s", (presolve) => {
  const solve = (model) => model.solve({ ...SETTINGS, presolve });

  test.each([
    ["a logarithm", (x) => log(x).ge(0), -3],
    ["a root", (x) => sqrt(x.minus(1)).le(1), -3],
    ["a quotient", (x) => x.plus(9).dividedBy(x.plus(3)).le(2), -3],
    ["a reciprocal", (x) => x.plus(3).pow(-1).le(0.25), -3],
  ])("an indicator that is off does not impose the domain of %s", async (_, constraint, least) => {
    for (const [reward, expected] of [
      [1, least],
      [100, undefined],
    ]) {
      const model = new Model();
      const x = model.continuous("x", { lower: least, upper: 5 });
      const z = model.binary("z");
      const result = await solve(model.add(constraint(x).onlyIf(z)).minimize(x.minus(z.times(reward))));
      expect(result.status).toBe("optimal");
      expect(result.values.z).toBe(expected === undefined ? 1 : 0);
      if (expected !== undefined) expect(result.objective).toBeCloseTo(expected, 6);
    }
  });

  test("indicators alone may bound a free variable", async () => {
    const model = new Model();
    const [x, z] = [model.continuous("x"), model.binary("z")];
    model
      .add(x.le(3).onlyIf(z))
      .add(x.le(7).onlyIf(z, 0))
      .maximize(x.plus(z.times(2)));
    expect(await solve(model)).toMatchObject({ status: "optimal", objective: expect.closeTo(7, 6) });
  });

  test("a set may bound an unbounded relaxation, or fail to", async () => {
    const model = new Model();
    const [x, y] = ["x", "y"].map((name) => model.continuous(name, { lower: 0 }));
    model.add(x.minus(y).le(2)).sos1([x, y]);
    expect(await solve(model.maximize(x))).toMatchObject({ status: "optimal", objective: expect.closeTo(2, 6) });
    expect(await solve(model.maximize(y))).toMatchObject({ status: "unbounded" });
  });

  test("a huge bound does not let a nearly integral trigger leak", async () => {
    const model = new Model();
    const [x, z] = [model.continuous("x", { lower: 0, upper: 1e9 }), model.binary("z")];
    model.add(x.le(0).onlyIf(z, 0)).add(x.ge(1e-3)).minimize(z.times(1000).plus(x));
    expect((await solve(model)).objective).toBeCloseTo(1000.001, 6);
  });

  test("an SOS2 set interpolates a curve", async () => {
    const model = new Model();
    const knots = Array.from({ length: 41 }, (_, k) => k / 4);
    const share = model.family("share", knots.length, "continuous", { lower: 0 });
    model.add(sum(share).eq(1)).add(dot(knots, share).eq(4.1)).sos2(share);
    const result = await solve(model.maximize(dot(knots.map(Math.sin), share)));
    expect(result.objective).toBeCloseTo(0.6 * Math.sin(4) + 0.4 * Math.sin(4.25), 6);
  });
});
