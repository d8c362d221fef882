import { execFileSync } from "node:child_process";
import { defineFunction, dot, expr, log, Model, ModelError, sqrt, sum, sumOfProducts } from "kerf";
import { describe, expect, it } from "vitest";
import { family, generateMultiplicative } from "#bench/families/multiplicative.js";
import { Random } from "#bench/random.js";
import { PAPER, paperExample, traceRelaxation } from "#bench/suites/outcome-space.js";

const tight = { threads: 1, gap: 1e-7 };
const alone = [expect.stringMatching(/^a sum of products in \d+ outcomes$/)];
const outcomeNotes = ({ structures }) => structures.filter((text) => text.includes("outcomes"));

/** Solves the model that `state` builds on two variables. */
function solve(state, range = { lower: 0, upper: 2 }, options = {}) {
  const model = new Model();
  state(model, model.continuous("x", range), model.continuous("y", range));
  return model.solve({ ...tight, ...options });
}

async function expectOptimum(solving, objective, notes) {
  const result = await solving;
  expect(result.status).toBe("optimal");
  expect(result.objective).toBeCloseTo(objective, 5);
  expect(outcomeNotes(result)).toEqual(notes);
  return result;
}

describe("outcome space", () => {
  it("solves the paper's example", async () => {
    const { values } = await expectOptimum(paperExample().solve(tight), 16.4375, alone);
    expect(values.x1).toBeCloseTo(2.5, 5);
    expect(values.x2).toBeCloseTo(0, 5);
  });

  it("follows the paper's iterations under the published relaxation", async () => {
    const { result, iterations } = await traceRelaxation(60);
    expect([result.status, result.objective, result.nodes]).toEqual(["optimal", expect.closeTo(16.4375, 4), 1]);
    expect(iterations.length).toBeLessThanOrEqual(PAPER.length);
    const near = (vector) => vector.map((entry) => expect.closeTo(entry, 2));
    for (const k of [0, 1, 2, 3, 4]) expect(iterations[k].weights).toEqual(near(PAPER[k].weights));
    for (const k of [0, 1, -1]) expect(iterations.at(k).y).toEqual(near(PAPER.at(k).y));
  });

  it("finds the better of two local optima", async () => {
    const state = (m, x, y) =>
      m.add(x.plus(y).le(2)).maximize(expr`${x} * (${x} + sqrt(${x})) + 1.1 * ${y} * (${y} + sqrt(${y}))`);
    await expectOptimum(solve(state), 2.2 * (2 + Math.SQRT2), alone);
  });

  it("minimises a product of convex factors that only the oracle can prove positive", async () => {
    const state = (m, x, y) =>
      m.add(x.plus(y).eq(2)).minimize(expr`(${x}^2 - 2 * ${x} + 1.5) * (${y}^2 - 2 * ${y} + 3)`);
    await expectOptimum(solve(state), 1, alone);
  });

  it("takes black boxes, and a set with a nonlinear constraint", async () => {
    const hill = defineFunction({
      name: "hill",
      shape: "concave",
      value: ([x, y]) => 10 - (x - 2) ** 2 - (y - 2) ** 2,
      gradient: ([x, y], out) => out.set([4 - 2 * x, 4 - 2 * y]),
    });
    const state = (m, x, y) =>
      m.add(expr`${x}^2 + ${y}^2`.le(2)).maximize(sumOfProducts([[hill(x, y), sum([x, y, 1])]]));
    await expectOptimum(solve(state), 24, alone);
  });

  it("reads variables that only name factors, and keeps their bounds", async () => {
    const state = (m, x, y) => {
      const [u, v] = [m.continuous("u", { lower: 0, upper: 0.5 }), m.continuous("v", { lower: 0 })];
      m.add(u.le(sqrt(x)))
        .add(v.le(sqrt(y)))
        .add(x.plus(y).le(2))
        .maximize(u.times(v));
    };
    await expectOptimum(solve(state, undefined, { presolve: false }), 0.5 * Math.sqrt(1.75), alone);
  });

  it("takes no tangent from a product of roots at the origin", async () => {
    const state = (m, x, y) => m.add(x.plus(y).le(2)).maximize(expr`(1 + sqrt(${x}) * sqrt(${y})) * (4 - ${x} - ${y})`);
    expect((await solve(state)).objective).toBeCloseTo(4.5, 5);
  });

  it("takes linear factors where they are few beside the variables", async () => {
    const model = new Model();
    const x = model.family("x", 12, "continuous", { lower: 0, upper: 1 });
    const rising = x.map((_, j) => j + 1);
    model.add(sum(x).eq(1)).minimize(dot(rising, x).times(dot(rising.toReversed(), x)));
    await expectOptimum(model.solve(tight), 12, alone);
  });

  it("gives cuts only where a variable is an integer", async () => {
    const state = (m, x) => {
      const z = m.integer("z", { lower: 0, upper: 3 });
      m.add(x.plus(z).le(2.5)).maximize(log(x.plus(1)).times(sqrt(z)));
    };
    await expectOptimum(solve(state), Math.log(2.5), [expect.stringContaining("cuts only")]);
  });

  it("copes with an outcome that has no spread at the ideal points", async () => {
    const model = new Model();
    const [x, y, z] = [model.binary("x"), model.binary("y"), model.integer("z", { lower: -2, upper: 1 })];
    model.maximize(expr`0.1 * ${y} + ${x}^2 - max(${z}, ${x}) * (${x} + max(${z}, ${x}))`);
    const result = await model.solve({ threads: 1, presolve: false });
    expect([result.status, result.objective]).toEqual(["optimal", 0.1]);
  });

  it("leaves factors that change sign or are not concave to the general solver", async () => {
    await expectOptimum(
      solve((m, x, y) => m.maximize(expr`(1 - ${x}^2) * (1 - ${y}^2)`)),
      9,
      [],
    );
    await expectOptimum(
      solve((m, x, y) => m.maximize(expr`((${x} - 0.5)^2 + 1) * (5 - ${y}^2)`)),
      16.25,
      [],
    );
  });

  it("leaves an unbounded set to the general solver", async () => {
    const result = await solve((m, x, y) => m.minimize(expr`(${x}^2 + 1) * ((${y} - 1)^2 + 2)`), {});
    await expectOptimum(result, 2, []);
  });

  it("reports an empty set", async () => {
    const state = (m, x, y) =>
      m
        .add(expr`${x}^2 + ${y}^2`.le(2))
        .add(x.plus(y).ge(2.05))
        .maximize(expr`(5 - ${x}^2) * (5 - ${y}^2)`);
    expect((await solve(state, undefined, { presolve: false })).status).toBe("infeasible");
  });

  it("agrees on one thread and on two", async () => {
    const { model } = family.build(generateMultiplicative(new Random(1), 20, 3));
    const [one, two] = [await model.solve({ threads: 1 }), await model.solve({ threads: 2, eagerWorkers: true })];
    expect([one.status, two.status]).toEqual(["optimal", "optimal"]);
    expect(two.objective / one.objective).toBeCloseTo(1, 3);
  });

  it("runs the pricing example", () => {
    expect(execFileSync(process.execPath, ["dist/examples/pricing.js"], { encoding: "utf8" })).toContain(
      "Profit 93.91 (optimal",
    );
  });

  it("refuses bad input", async () => {
    expect(() => sumOfProducts([[1], []])).toThrow(ModelError);
    const solving = paperExample().solve({ plugins: { "outcome-space": { maxOutcomes: -1 } } });
    await expect(solving).rejects.toThrow(/"maxOutcomes".* at least 0/);
    const options = (method) => ({ plugins: { "outcome-space": { method } } });
    await expect(paperExample().solve(options("fast"))).rejects.toThrow(/"method".* auto or relaxation, not "fast"/);
    const triple = (m, x, y) => m.maximize(expr`(5 - ${x}^2) * (5 - ${y}^2) * (1 + ${x} + ${y})`);
    await expect(solve(triple, undefined, options("relaxation"))).rejects.toThrow(/needs products of two factors/);
  });
});

describe("an objective that is itself an outcome", () => {
  it.each([
    ["minimize", (x, y) => expr`1 / (${y} - ${x} + 5)`],
    ["maximize", (x, y) => expr`log(${y} + 1) - ${x}^2`],
  ])("is relaxed where x stays in the LP: %s", async (sense, objective) => {
    const model = new Model();
    const [x, y] = model.family("x", 2, "continuous", { lower: 0, upper: 4 });
    const n = model.integer("n", { lower: 0, upper: 3 });
    model.add(expr`sqrt(${x} + ${n} + 1) * (20 - ${y}^2)`.ge(38)).add(expr`sin(${x}) + ${n}`.le(2.5));
    model[sense](objective(x, y));
    const general = await model.solve({ ...tight, plugins: { "outcome-space": false } });
    await expectOptimum(model.solve(tight), general.objective, [expect.stringMatching(/for cuts only/)]);
  });
});
