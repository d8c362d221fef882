import fc from "fast-check";
import { dot, exp, log, Model, sqrt, sum, sumOfProducts } from "kerf";
import { checkInvariance, checkPlugin } from "kerf/testing";
import { describe, expect, it } from "vitest";
import { evaluate } from "#src/expression/evaluate.js";
import { seededRandom } from "#src/support/random.js";
import { runCount } from "../runs.js";

const N = 3;
const RUNS = 15;
const tenths = (min, max) => fc.integer({ min: 10 * min, max: 10 * max }).map((k) => k / 10);
const vector = (min, max) => fc.array(tenths(min, max), { minLength: N, maxLength: N });

/** Concave parts between −1.5 and 1.5 on the unit cube, one for each way of solving the problems in x. */
const bends = {
  linear: () => 0,
  separable: (x, d) =>
    dot(
      d,
      x.map((v) => v.pow(2)),
    ).times(-0.5),
  coupled: (x, d) => x[0].times(x[1]).minus(x[0].pow(2)).minus(x[1].pow(2)).times(d[0]),
  smooth: (x, d) => log(dot(d, x).plus(1)).minus(exp(x[2]).times(0.3 * d[2])),
  steep: (x, d) => sqrt(x[0]).times(d[1]),
};

const factor = fc.record({ b: vector(-1, 1), d: vector(0.1, 1), margin: tenths(0.1, 2) });
const instances = (overrides = {}) =>
  fc.record({
    sense: fc.constantFrom("maximize", "minimize"),
    bend: fc.constantFrom("separable", "coupled", "smooth", "steep"),
    first: fc.option(factor, { nil: undefined }),
    products: fc.array(fc.array(factor, { minLength: 2, maxLength: 3 }), { minLength: 1, maxLength: 2 }),
    rows: fc.array(fc.record({ a: vector(-1, 1), slack: tenths(0, 0.5), equal: fc.nat(5) }), { maxLength: 2 }),
    extra: fc.constantFrom("none", "none", "ball", "proxies"),
    target: fc.constant(undefined),
    ...overrides,
  });

function build({ sense, bend, first, products, rows, extra, target }) {
  const model = new Model();
  const x = Array.from({ length: N }, (_, j) =>
    extra === "integer" && j === 1 ? model.binary("z") : model.continuous(`x${j}`, { lower: 0, upper: 1 }),
  );
  const sign = sense === "maximize" ? 1 : -1;
  const make = ({ b, d, margin }, k) => {
    const lift = extra === "negative" ? 0 : b.reduce((total, slope) => total - Math.min(slope, 0), 1.5 + margin);
    const f = dot([1, 1, sign], [lift, dot(b, x), bends[k === 1 ? "linear" : bend](x, d)]);
    if (extra !== "proxies") return f;
    const y = model.continuous(`y${model.variables.length}`, { lower: 0, upper: 10 });
    model.add(sign > 0 ? y.le(f) : y.ge(f));
    return y;
  };
  const total = sumOfProducts([...products, ...(first ? [[first]] : [])].map((factors) => factors.map(make)));
  if (target === undefined) model[sense](total);
  else {
    // Two factors of three variables make a constraint smaller in outcome space. Some point of the cube meets it.
    const pair = make(products[0][0], 0).times(make(products[0][1], 1));
    const side = evaluate(pair, target.at, () => true) - sign * 0.01;
    model.add(sign > 0 ? pair.ge(side) : pair.le(side));
    model[sense](target.objective === "products" ? total : dot(target.cost, x));
  }
  for (const { a, slack, equal } of rows) {
    const middle = (a[0] + a[1] + a[2]) / 2;
    model.add(equal === 0 ? dot(a, x).eq(middle) : dot(a, x).le(middle + slack));
  }
  const distance = sum(x.map((v) => v.minus(0.4).pow(2)));
  if (extra === "ball") model.add(distance.le(0.2));
  if (extra === "hole") model.add(distance.ge(0.5));
  return model;
}

const mixed = { extra: fc.constantFrom("integer", "hole") };
const target = fc.record({ at: vector(0, 1), cost: vector(-1, 1), objective: fc.constantFrom("products", "linear") });
const constrained = { target, extra: fc.constantFrom("none", "ball", "integer", "hole") };

/** Sharp factors that couple six variables, which tangents follow slowly, so that halfspaces pay below the root too. */
const coupledModels = fc.noBias(fc.integer()).map((seed) => {
  const random = seededRandom(seed);
  const draw = (length, lower, upper) => Array.from({ length }, () => lower + (upper - lower) * random());
  const model = new Model();
  const x = model.family("x", 6, "continuous", { lower: 0, upper: 1 });
  const open = model.family("open", 3, "binary");
  x.forEach((variable, j) => model.add(variable.le(open[j % 3])));
  const bowl = () => sqrt(sum([0.01, ...x.map((variable) => variable.minus(0.5 * random()).pow(2))]));
  const make = () => sum([6, dot(draw(6, 0, 1), x)]).minus(bowl().times(2));
  return model.maximize(
    make()
      .times(make())
      .minus(dot(draw(3, 1, 5), open)),
  );
});

describe("the outcome-space plugin", () => {
  it.each([
    ["alone in the model", {}],
    ["beside integers and nonconvex constraints", mixed],
    ["with products in a constraint", constrained],
  ])("cuts off no feasible outcome, %s", async (_, overrides) => {
    await checkPlugin("outcome-space", { models: instances(overrides).map(build), runs: runCount(RUNS), seed: 3 });
  });

  it("cuts off no feasible outcome by local halfspaces", async () => {
    const solve = { nodeLimit: 12 };
    const claims = await checkPlugin("outcome-space", {
      models: coupledModels,
      runs: runCount(6),
      seed: 3,
      solve,
      shrink: false,
    });
    expect(claims.cuts).toBeGreaterThan(runCount(6));
  });

  it("cuts off no feasible outcome by the published relaxation", async () => {
    const products = fc.array(fc.array(factor, { minLength: 2, maxLength: 2 }), { minLength: 1, maxLength: 1 });
    const models = fc.oneof(instances({ products }), instances({ products, ...mixed })).map(build);
    await checkPlugin("outcome-space", { models, options: { method: "relaxation" }, runs: runCount(8), seed: 3 });
  });

  it("gives the same answer in other units", async () => {
    const models = fc.oneof(instances(), instances(mixed), instances(constrained), instances(constrained)).map(build);
    await checkInvariance({ models, changes: "all", runs: runCount(RUNS), seed: 3 });
  });

  it.each([
    ["convex sets", {}],
    ["other sets", mixed],
    ["products in a constraint", constrained],
    ["factors that change sign", { extra: fc.constant("negative") }],
  ])("agrees with the general solver on %s", async (_, overrides) => {
    const property = fc.asyncProperty(instances(overrides), async (instance) => {
      const on = await build(instance).solve({ threads: 1, timeLimit: 10 });
      const off = await build(instance).solve({ threads: 1, timeLimit: 10, plugins: { "outcome-space": false } });
      expect(on.status).toBe(off.status);
      if (on.status === "infeasible") return;
      const sign = instance.sense === "maximize" ? 1 : -1;
      const slack = 1e-5 * Math.max(1, Math.abs(off.objective));
      expect(on.status).toBe("optimal");
      expect(sign * on.bound).toBeGreaterThanOrEqual(sign * off.objective - slack);
      expect(sign * on.objective).toBeLessThanOrEqual(sign * off.bound + slack);
    });
    await fc.assert(property, { seed: 5, numRuns: runCount(RUNS), endOnFailure: true });
  });
});

it("a product constraint has the same optimum without the plugin, also where the objective is one of its outcomes", async () => {
  const objectives = {
    factor: ({ first }) => first,
    product: ({ first, second }) => first.times(second),
    concave: ({ x }) => log(x[1].plus(1)).minus(x[0].pow(2)),
    convex: ({ x }) => x[1].plus(0.5).pow(-1),
  };
  const data = fc.record({
    objective: fc.constantFrom(...Object.keys(objectives)),
    sense: fc.constantFrom("maximize", "minimize"),
    b: vector(0.1, 1),
    at: vector(0, 1),
    semicontinuous: fc.boolean(),
  });
  await fc.assert(
    fc.asyncProperty(data, async ({ objective, sense, b, at, semicontinuous }) => {
      const model = new Model();
      const x = model.family("x", N, "continuous", (j) =>
        semicontinuous && j === 2 ? { lower: 0.05, upper: 1, semicontinuous } : { lower: 0, upper: 1 },
      );
      const [first, second] = [sqrt(dot(b, x).plus(1)), x[1].pow(2).negate().plus(3)];
      const pair = first.times(second);
      model.add(pair.ge(evaluate(pair, at, () => true) - 0.01));
      model[sense](objectives[objective]({ x, first, second }));
      const general = await model.solve({ threads: 1, plugins: { "outcome-space": false } });
      const { status, objective: value } = await model.solve({ threads: 1 });
      expect([status, value]).toEqual(["optimal", expect.closeTo(general.objective, 2)]);
    }),
    { seed: 1, numRuns: runCount(30) },
  );
});
