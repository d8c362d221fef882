import fc from "fast-check";
import { dot, expr, Model, sqrt } from "kerf";
import { checkPlugin } from "kerf/testing";
import { Accumulator } from "#cuts/product-cuts/products.js";
import { describe, expect, it } from "vitest";
import { runCount } from "../runs.js";

const whole = (min, max) => fc.integer({ min, max });
const list = (item, length) => fc.array(item, { minLength: length, maxLength: length });
const unit = whole(-50, 60).map((n) => 10 ** (n / 10));

/** Dense quadratics over a box with one row, each variable in a unit of its own. */
const quadratics = fc
  .tuple(list(whole(-4, 4), 10), list(whole(-4, 4), 4), list(whole(0, 3), 4), list(unit, 4))
  .map(([q, cost, row, units]) => {
    const model = new Model();
    const x = units.map((size, j) =>
      model.continuous(`x${j}`, { lower: (j - 2) * size, upper: (j + 1) * size }).times(1 / size),
    );
    const products = x.flatMap((a, i) => x.slice(i).map((b) => a.times(b)));
    return model.add(dot(row, x).le(3)).minimize(dot(q, products).plus(dot(cost, x)));
  });

describe("in odd units", { timeout: 120_000 }, () => {
  it.each([
    ["lp-tightening", { rlt: false }, "tightenings"],
    ["rlt", { "lp-tightening": false }, "cuts"],
    ["odd-cycle", { "lp-tightening": false, rlt: false }, "cuts"],
    ["minor", { "lp-tightening": false, rlt: false }, "cuts"],
  ])("%s acts and loses no feasible point", async (name, plugins, kind) => {
    const solve = { plugins, nodeLimit: 50, presolve: false };
    const claims = await checkPlugin(name, { models: quadratics, runs: runCount(12), seed: 1, solve });
    expect(claims[kind]).toBeGreaterThan(0);
  });

  it("a cut allows for a coefficient that cancels, over its column's whole range", () => {
    const property = fc.property(whole(1e6, 1e9), whole(1, 1e6), whole(1, 1e9), (large, tiny, reach) => {
      // large·x + small·x − large·x ≥ small·reach holds with equality at x = reach.
      const small = tiny / 2 ** 40;
      const sum = new Accumulator();
      for (const weight of [large, small, -large]) sum.add(0, weight);
      sum.addConstant(-small * reach);
      const cut = sum.nonnegative({ lower: [0], upper: [reach] });
      expect((cut.values[0] ?? 0) * reach).toBeGreaterThanOrEqual(cut.lower);
    });
    fc.assert(property, { seed: 1 });
  });

  it.each([
    ["quadratic", (bowl, u, model) => model.minimize(bowl.plus(u)), -1 / 3],
    ["norm", (bowl, _, model) => model.minimize(sqrt(bowl.plus(1))), 1],
    [
      "cone",
      (bowl, u, model) => {
        const t = model.continuous("t", { lower: 0, upper: 3 });
        return model.add(bowl.minus(t.times(t)).le(0)).minimize(u);
      },
      -Math.sqrt(12),
    ],
  ])("a %s is solved far from the origin", async (_, build, optimum) => {
    const centre = whole(40, 80).map((n) => 10 ** (n / 10) + 0.3);
    const property = fc.asyncProperty(list(centre, 2), fc.boolean(), async (centres, free) => {
      const model = new Model();
      const [u, v] = centres.map((c, j) =>
        model.continuous(`x${j}`, { lower: free ? -Infinity : 0, upper: free ? Infinity : 3 * c }).minus(c),
      );
      const result = await build(expr`${u}^2 + ${u} * ${v} + ${v}^2`, u, model).solve({ threads: 1, nodeLimit: 500 });
      expect(result.bound).toBeLessThan(optimum + 1e-6);
      expect(result.status).toBe("optimal");
      expect(result.objective).toBeCloseTo(optimum, 3);
    });
    await fc.assert(property, { seed: 1, numRuns: runCount(10), endOnFailure: true });
  });
});
