import fc from "fast-check";
import { abs, dot, exp, log, Model, sqrt, submodular, sum } from "kerf";
import { checkPlugin } from "kerf/testing";
import { describe, expect, it } from "vitest";
import { runCount } from "../runs.js";

/** Concave functions on t ≥ 0, as an expression and as plain arithmetic. */
const curves = [
  [(t) => exp(t.negate()).negate(), (t) => -Math.exp(-t)],
  [sqrt, Math.sqrt],
  [(t) => log(t.plus(0.5)), (t) => Math.log(t + 0.5)],
  [(t) => t.minus(2).pow(2).times(-0.25), (t) => -0.25 * (t - 2) ** 2],
  [(t) => abs(t.minus(1.3)).negate(), (t) => -Math.abs(t - 1.3)],
  [(t) => t.dividedBy(t.plus(1)), (t) => t / (t + 1)],
];
const FAMILIES = ["tangents", "exactUp", "exactDown", "concaveUp", "concaveDown", "plainUp", "plainDown"];

const N = 7;
const eighths = (min, max) =>
  fc.array(
    fc.integer({ min, max }).map((k) => k / 8),
    { minLength: N, maxLength: N },
  );
const instances = fc.record({
  terms: fc.array(fc.record({ curve: fc.nat(curves.length - 1), a: eighths(-4, 12) }), { minLength: 1, maxLength: 3 }),
  prices: eighths(-1, 3),
  weights: eighths(-2, 8),
  capacity: fc.integer({ min: 4, max: 16 }).map((k) => k / 8),
  form: fc.constantFrom("maximize", "minimize", "constraint"),
});

const inner = (a, x) => a.reduce((total, value, i) => total + value * x[i], 0);
const offsetOf = (a) => a.reduce((total, value) => total - Math.min(value, 0), 0);
const worth = ({ terms }, x) =>
  terms.reduce((total, { curve, a }) => total + curves[curve][1](inner(a, x) + offsetOf(a)), 0);
const floorOf = (instance) => worth(instance, [1, 0, 0, 0, 0, 0, 0]) - 0.01;

function build(instance) {
  const { terms, prices, weights, capacity, form } = instance;
  const model = new Model();
  const x = model.family("x", N, "binary");
  const total = sum(terms.map(({ curve, a }) => submodular(curves[curve][0], a, x, offsetOf(a))));
  model.add(dot(weights, x).le(capacity));
  if (form === "constraint") return model.add(total.ge(floorOf(instance))).maximize(dot(prices, x).negate());
  return form === "maximize"
    ? model.maximize(total.minus(dot(prices, x)))
    : model.minimize(dot(prices, x).minus(total));
}

function enumerate(instance) {
  const { prices, weights, capacity, form } = instance;
  const points = Array.from({ length: 2 ** N }, (_, bits) => prices.map((_, i) => (bits >> i) & 1));
  const feasible = points.filter(
    (x) => inner(weights, x) <= capacity && (form !== "constraint" || worth(instance, x) >= floorOf(instance)),
  );
  const best = Math.max(...feasible.map((x) => (form === "constraint" ? 0 : worth(instance, x)) - inner(prices, x)));
  return form === "minimize" ? -best : best;
}

const only = (family) => Object.fromEntries(FAMILIES.map((name) => [name, name === family]));

describe("the submodular plugin", () => {
  it.each([
    ["the default families", {}],
    ...FAMILIES.map((family) => [family, only(family)]),
    ["the paper's method", { ...only("concaveUp"), concaveDown: true, seeds: "parametric" }],
  ])("cuts off no feasible point with %s", async (_, options) => {
    await checkPlugin("submodular", { models: instances.map(build), options, runs: runCount(12), seed: 2 });
  });

  it.each([
    [1, 50],
    [2, 3],
  ])("finds the optimum of enumeration on %i thread(s)", async (threads, numRuns) => {
    const property = fc.asyncProperty(instances, async (instance) => {
      const result = await build(instance).solve({ threads, eagerWorkers: threads > 1, gap: 0 });
      expect(result.status).toBe("optimal");
      expect(result.objective).toBeCloseTo(enumerate(instance), 5);
    });
    await fc.assert(property, { seed: 4, numRuns: runCount(numRuns) });
  });
});

describe("a concave function that the model wants small", () => {
  const scale = fc.constantFrom(1e-5, 1, 3e6);
  const cases = fc.record({ instance: instances, loose: fc.nat(N), unit: scale, height: scale, inRow: fc.boolean() });

  /** The first `loose` items are continuous, in their own unit. The cheapest point is still a corner of the cube. */
  function buildRisk({ instance: { terms, prices }, loose, unit, height, inRow }) {
    const model = new Model();
    const z = prices.map((_, i) =>
      i < loose
        ? model
            .continuous(`y${i}`, { lower: unit, upper: 3 * unit })
            .times(0.5 / unit)
            .minus(0.5)
        : model.binary(`x${i}`),
    );
    const risks = terms.map(({ curve, a }) => curves[curve][0](dot(a, z).plus(offsetOf(a) + 0.01)));
    const cost = sum(risks).minus(dot(prices, z)).times(height);
    if (!inRow) return model.minimize(cost);
    const most = model.continuous("most", { lower: -1000 * height, upper: 1000 * height });
    return model.add(cost.le(most)).minimize(most);
  }

  it("loses no point to an extended polymatroid inequality", async () => {
    await checkPlugin("submodular", { models: cases.map(buildRisk), runs: runCount(20), seed: 3 });
  });

  it("has the optimum of enumeration, in any units", async () => {
    const property = fc.asyncProperty(cases, async (given) => {
      const { terms, prices } = given.instance;
      const points = Array.from({ length: 2 ** N }, (_, bits) => prices.map((_, i) => (bits >> i) & 1));
      const risk = (z) =>
        terms.reduce((total, { curve, a }) => total + curves[curve][1](inner(a, z) + offsetOf(a) + 0.01), 0);
      const best = Math.min(...points.map((z) => risk(z) - inner(prices, z)));
      const result = await buildRisk(given).solve({ threads: 1, gap: 1e-6, absoluteGap: 1e-6 * given.height });
      expect(result.status).toBe("optimal");
      expect(result.objective / given.height).toBeCloseTo(best, 3);
      expect(result.bound / given.height).toBeLessThan(best + 1e-7);
    });
    await fc.assert(property, { seed: 5, numRuns: runCount(30) });
  });
});

describe("wide terms and targets", () => {
  const WIDTH = 26;
  const list = (item) => fc.array(item, { minLength: WIDTH, maxLength: WIDTH });
  const size = fc.oneof(fc.integer({ min: 1, max: 20 }), fc.integer({ min: 1, max: 300 })).map((k) => k / 100);
  const cases = fc.record({
    terms: fc.array(fc.record({ curve: fc.constantFrom(0, 1, 2, 5), a: list(size) }), { minLength: 2, maxLength: 5 }),
    prices: list(fc.integer({ min: 1, max: 50 }).map((k) => k / 100)),
    height: fc.constantFrom(1, 1e-2, 3e6),
    inRow: fc.boolean(),
    options: fc.constantFrom({}, { ...only("concaveUp"), concaveDown: true, tangents: true, aggregate: false }),
  });
  const items = [...Array(WIDTH).keys()];
  const pairs = items.flatMap((i) => items.slice(i).map((j) => items.map((k) => Number(k === i || k === j))));

  it("have the optimum of enumeration, in any unit", async () => {
    const property = fc.asyncProperty(cases, async ({ terms, prices, height, inRow, options }) => {
      const model = new Model();
      const x = model.family("x", WIDTH, "binary");
      const total = sum(terms.map(({ curve, a }) => submodular(curves[curve][0], a, x))).times(height);
      const floor = worth({ terms }, pairs[1]) - 0.001;
      model.add(sum(x).between(1, 2));
      if (inRow) model.add(total.ge(floor * height)).maximize(dot(prices, x).times(-height));
      else model.maximize(total.minus(dot(prices, x).times(height)));
      const value = (z) =>
        (!inRow ? worth({ terms }, z) : worth({ terms }, z) >= floor ? 0 : -Infinity) - inner(prices, z);
      const best = Math.max(...pairs.map(value));
      const result = await model.solve({
        threads: 1,
        gap: 1e-7,
        absoluteGap: 1e-7 * height,
        plugins: { submodular: options },
      });
      expect(result.status).toBe("optimal");
      expect(result.objective / height).toBeCloseTo(best, 5);
    });
    await fc.assert(property, { seed: 6, numRuns: runCount(20) });
  });
});
