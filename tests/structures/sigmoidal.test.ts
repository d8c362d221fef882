import { execFile } from "node:child_process";
import { promisify } from "node:util";
import {
  admittance,
  atan,
  bidProfit,
  defineSigmoid,
  dot,
  exp,
  expr,
  hill,
  log,
  logistic,
  max,
  min,
  Model,
  ModelError,
  nonconvexityBound,
  sum,
} from "kerf";
import { describe, expect, it } from "vitest";
import { family as bidding, randomBidding } from "#bench/families/bidding.js";
import { family as marketing } from "#bench/families/marketing.js";
import { mediaMix, responseTargets, sharedResources } from "#bench/families/responses.js";
import { Random } from "#bench/random.js";

const solve = (model, options = {}) => model.solve({ threads: 1, engine: "tree", ...options });
const sigma = (t) => 1 / (1 + Math.exp(-t));
const slope = (t) => sigma(t) * sigma(-t);

function single(build, range) {
  const model = new Model();
  return model.maximize(build(model.continuous("x", range)));
}

/** Three equal terms and a budget of 5. */
function shared(build, range = { lower: 0, upper: 5 }) {
  const model = new Model();
  const x = model.family("x", 3, "continuous", range);
  return model.add(sum(x).le(5)).maximize(sum(x.map((each) => build(each))));
}

describe("sums of sigmoids", () => {
  it("closes a thousand bids at the root, with no LP over the terms", async () => {
    const result = await solve(bidding.build(randomBidding(1000, new Random(1))).model);
    expect([result.status, result.nodes, result.statistics.lps]).toEqual(["optimal", 1, 0]);
  });

  it("needs no LP for the cheapest way to a total response, nor for identical terms", async () => {
    const model = new Model();
    const x = model.family("x", 100, "continuous", { lower: 0, upper: 10 });
    model.add(sum(x.map((t) => hill(t, { halfSaturation: 4, exponent: 2 }))).ge(20.2)).minimize(sum(x));
    const result = await solve(model);
    // Forty terms share the response evenly, each a little beyond its tangent point at 4.
    expect(result.objective).toBeCloseTo(40 * 4 * Math.sqrt(0.505 / 0.495), 1);
    expect([result.status, result.statistics.lps]).toEqual(["optimal", 0]);
  });

  it("allocates whole units as dynamic programming does, with no LP", async () => {
    const random = new Random(2);
    const items = Array.from({ length: 80 }, () => ({ price: 3 + random.index(9), mid: random.uniform(2, 6) }));
    const model = new Model();
    const x = model.family("x", items.length, "integer", { lower: 0, upper: 10 });
    model.add(
      dot(
        items.map(({ price }) => price),
        x,
      ).le(1000),
    );
    const result = await solve(model.maximize(sum(items.map(({ mid }, i) => logistic(x[i].minus(mid))))), {
      gap: 1e-3,
    });
    let best = new Array(1001).fill(0);
    for (const { price, mid } of items) {
      const gains = Array.from({ length: 11 }, (_, k) => sigma(k - mid));
      best = best.map((_, left, before) =>
        Math.max(...gains.map((gain, k) => gain + (before[left - k * price] ?? -Infinity))),
      );
    }
    expect(result.bound).toBeGreaterThanOrEqual(best[1000] - 1e-9);
    expect([result.status, result.statistics.lps]).toEqual(["optimal", 0]);
  });

  it("finds the same optimum of many terms over few variables with and without the LP", async () => {
    const { model } = marketing.build(marketing.generate(1)["marketing-n20-m3"]);
    model.add(sum(model.variables).between(-1, 1));
    const [cells, lp] = [await solve(model), await solve(model, { plugins: { sigmoidal: { cellSearch: false } } })];
    expect([cells.status, lp.status, cells.statistics.lps]).toEqual(["optimal", "optimal", 0]);
    expect(cells.objective / lp.objective).toBeCloseTo(1, 3);
  });

  it("closes many terms over few variables in a ball, at the root", async () => {
    const { model } = marketing.build(marketing.generate(1)["marketing-n20-m3"]);
    model.add(sum(model.variables.map((x) => x.pow(2))).le(0.5));
    const [cells, lp] = [await solve(model), await solve(model, { plugins: { sigmoidal: { cellSearch: false } } })];
    expect([cells.status, lp.status, cells.statistics.lps]).toEqual(["optimal", "optimal", 0]);
    expect(cells.objective / lp.objective).toBeCloseTo(1, 3);
  });

  it.each([
    ["under many rows", () => sharedResources(new Random(1), 30, 16)],
    ["in constraints", () => responseTargets(new Random(1), 14, 3)],
    ["linked over time, with minimum bursts", () => mediaMix(new Random(1), 2, 5)],
  ])("finds the same optimum of terms %s on polylines and on the node LP", async (_, build) => {
    const lines = await solve(build());
    const lp = await solve(build(), { plugins: { sigmoidal: { separableSearch: false } } });
    expect([lines.status, lp.status, lines.statistics.lps]).toEqual(["optimal", "optimal", 0]);
    expect(lines.objective / lp.objective).toBeCloseTo(1, 3);
  });

  it("takes a logistic that is spelled out, far beyond where exp overflows", async () => {
    const result = await solve(shared((x) => expr`(6 - ${x}) / (1 + exp(2000 - 1000 * ${x}))`));
    expect(result.structures.join()).toContain("3 sigmoidal");
    expect(result.status).toBe("optimal");
    expect(result.objective).toBeCloseTo(7.981, 2);
  });

  it("takes the summands of a polynomial together", async () => {
    const result = await solve(
      single((x) => expr`${x}^4 - ${x}^6 - ${x}^2 / 8`, { lower: -2, upper: 2 }),
      { gap: 1e-7 },
    );
    const square = (2 + Math.sqrt(2.5)) / 6;
    expect(result.structures.join()).toContain("1 sigmoidal");
    expect(result.objective).toBeCloseTo(square ** 2 - square ** 3 - square / 8, 5);
  });

  it("leaves a term with a pole or a domain edge in its range to the general relaxation", async () => {
    const result = await solve(
      single((x) => log(x).dividedBy(x), { lower: -1, upper: 9 }),
      { presolve: false },
    );
    expect(result.structures.join()).not.toContain("sigmoidal");
    expect(result.objective).toBeCloseTo(1 / Math.E, 4);
  });

  it("works in a constraint, mirrored, with integers and a convex side constraint", async () => {
    const model = new Model();
    const [x, n] = [model.continuous("x", { lower: 0, upper: 9 }), model.integer("n", { lower: 0, upper: 9 })];
    const load = (t) => hill(t, { halfSaturation: 2, exponent: 2 });
    model.add(load(x).plus(load(n)).le(1)).add(expr`${x}^2 + ${n}^2`.le(30));
    const result = await solve(model.maximize(x.plus(n.times(1.1))));
    // The loads add up to 1 where x·n = 4.
    expect(result.values).toEqual({ x: expect.closeTo(0.8, 3), n: 5 });
  });

  it("takes a concave penalty beside the terms", async () => {
    const model = new Model();
    const x = model.family("x", 2, "continuous", { lower: 0, upper: 10 });
    const result = await solve(
      model.maximize(sum(x.map((t) => logistic(t.minus(4)))).minus(sum(x).pow(2).times(0.005))),
    );
    const along = Array.from({ length: 1001 }, (_, k) => k / 100).flatMap((t) => [
      2 * sigma(t - 4) - 0.02 * t * t,
      sigma(t - 4) + sigma(-4) - 0.005 * t * t,
    ]);
    expect(result.objective).toBeCloseTo(Math.max(...along), 3);
  });

  it.each([
    ["admittance", (x) => admittance(x, { threshold: 1.5, width: 1.25 })],
    ["a clamp", (x) => max(0, min(1, x.minus(1.5).times(0.8)))],
    ["a clamp with min outside", (x) => min(1, max(0, x.minus(1.5).times(0.8)))],
  ])("is exact for %s, in both senses", async (_, build) => {
    const model = shared(build, { lower: 0 });
    const result = await solve(model);
    expect(result.structures.join()).toContain("3 admittance");
    expect(result.objective).toBeCloseTo(1.6, 6);
    model.add(sum(model.variables).ge(5)).minimize(sum(model.variables.map((x) => build(x))));
    expect((await solve(model)).objective).toBeCloseTo(0.4, 6);
  });
});

describe("defineSigmoid", () => {
  const smooth = { name: "response", value: sigma, derivative: slope };
  const range = { lower: -4, upper: 4 };

  it("finds a steep inflection, with parameters for each term", async () => {
    const response = defineSigmoid({
      name: "response",
      value: (t, { centre }) => sigma(300 * (t - centre)),
      derivative: (t, { centre }) => 300 * slope(300 * (t - centre)),
    });
    const model = new Model();
    const x = model.family("x", 3, "continuous", { lower: 0, upper: 500 });
    model.add(sum(x).le(500)).maximize(
      dot(
        [2, 3, 4],
        [130, 270, 410].map((centre, i) => response(x[i], { centre })),
      ),
    );
    expect((await solve(model)).objective).toBeCloseTo(5, 3);
  });

  it("finds an inflection at a kink, and keeps to the domain", async () => {
    const root = defineSigmoid({
      name: "root",
      domain: { lower: 0 },
      value: (t) => (t < 0 ? NaN : Math.log(Math.max(t, 1.7) / 1.7)),
      derivative: (t) => (t < 1.7 ? 0 : 1 / t),
    });
    expect((await solve(shared(root, { lower: -1, upper: 5 }))).objective).toBeCloseTo(Math.log(5 / 1.7), 3);
  });

  it.each([
    [{ derivative: (t) => 1.02 * slope(t) }, /response\(x\) has the derivative \S+ at \S+, but its values give/],
    [{ value: (t) => (t > 3 ? NaN : sigma(t)) }, /response\(x\) has the value NaN at 3\.25/],
    [{ derivative: () => NaN }, /response\(x\) has the derivative NaN at/],
    [{ inflections: [1] }, /response\(x\) does not have its declared shape at \S+: it should be convex on/],
    [{ value: (t) => Math.sin(2 * t), derivative: (t) => 2 * Math.cos(2 * t) }, /does not have its declared shape/],
    [{ inflections: [1, 0] }, /increasing numbers/],
  ])("names the term and the point where a shape is broken (%#)", async (change, message) => {
    const attempt = async () => solve(single(defineSigmoid({ ...smooth, ...change }), range));
    await expect(attempt()).rejects.toThrow(message);
    await expect(attempt()).rejects.toBeInstanceOf(ModelError);
  });

  it("works inside a larger expression", async () => {
    const chance = defineSigmoid(smooth);
    const result = await solve(single((x) => expr`(2 - ${x}) * ${chance(x)}`, range));
    expect([result.status, result.objective]).toEqual(["optimal", expect.closeTo(1, 3)]);
  });

  it("ends unproven, with the best point, where the argument has no finite range", async () => {
    const response = defineSigmoid(smooth);
    const result = await solve(single((x) => response(x).minus(x.times(0.1)), { lower: -3 }));
    const share = (1 + Math.sqrt(0.6)) / 2;
    expect(result.status).toBe("unproven");
    expect(result.objective).toBeCloseTo(share - 0.1 * Math.log(share / (1 - share)), 3);
  });

  it("refuses a bad definition or parameter at once", () => {
    expect(() => defineSigmoid({ ...smooth, inflection: 0 })).toThrow(/unknown key "inflection"/);
    expect(() => defineSigmoid({ name: "f", value: sigma })).toThrow(/needs a value and a derivative/);
    expect(() => admittance(1, { width: 0 })).toThrow(/positive width/);
    expect(() => hill(1, { halfSaturation: 1 })).toThrow(/positive exponent/);
    expect(() => bidProfit(1, { value: NaN, slope: 1, offset: 0 })).toThrow(/finite value/);
  });
});

describe("nonconvexityBound", () => {
  it("adds up as many of the largest nonconvexities as there are constraints", () => {
    const model = new Model();
    const x = model.family("x", 3, "continuous", { lower: 0, upper: 2 });
    model
      .add(sum(x).le(3))
      .add(x[0].le(x[1]))
      .maximize(
        dot(
          [1, 3, 2],
          x.map((t) => t.pow(2)),
        ),
      );
    const { gap, nonconvexities, constraints } = nonconvexityBound(model);
    expect([gap, ...nonconvexities, constraints]).toEqual([5, 3, 2, 1, 2].map((value) => expect.closeTo(value, 6)));
    expect(nonconvexityBound(model.minimize(sum(x.map((t) => exp(t))))).gap).toBe(0);
  });

  it("says why a model is outside the theorem", () => {
    const model = shared(logistic);
    expect(() => nonconvexityBound(model.maximize(model.variables[0].times(model.variables[1])))).toThrow(
      /"x\[0\]", "x\[1\]"/,
    );
    expect(() => nonconvexityBound(single(logistic, {}))).toThrow(/finite range/);
    model.binary("open");
    expect(() => nonconvexityBound(model)).toThrow(/"open"/);
  });
});

it.each([
  ["bidding", /within 1\.275 of the optimum\.\noptimal: an expected profit of 22\.9[12]/],
  ["network-utility", /optimal: a utility of 8\.50/],
  ["targeted-marketing", /Marketing, optimal: 83\.1 .*Election, optimal: 125\.7 of 237/s],
  ["lottery-design", /optimal: a profit of 9\.4[45] .*prizes: [89]\.\d+, [89]\.\d+, 0\./s],
  ["economies-of-scale", /optimal: a profit of 110\.8/],
])("runs the %s example", async (name, output) => {
  const { stdout } = await promisify(execFile)(process.execPath, [`dist/examples/${name}.js`]);
  expect(stdout).toMatch(output);
});

it("the cell search splits a fractional binary before it narrows the other variables", async () => {
  const model = new Model();
  const x = model.family("x", 3, "continuous", { lower: -2, upper: 3 });
  const open = model.family("open", 2, "binary");
  open.forEach((on, j) => model.add(x[j].le(on.times(30))));
  const slopes = (k) => x.map((_, j) => 2 * Math.sin(k * k + 3 * j * k + j));
  const votes = Array.from({ length: 12 }, (_, k) => logistic(dot(slopes(k), x).plus(Math.cos(k))).times(1 + (k % 5)));
  model.maximize(sum(votes).minus(sum(open)));
  const plain = await model.solve({ threads: 1, plugins: { sigmoidal: { cellSearch: false } } });
  const result = await model.solve({ threads: 1, nodeLimit: 2 });
  expect([result.status, result.objective]).toEqual(["optimal", expect.closeTo(plain.objective, 2)]);
});

describe("a polyline search that cannot close a region", () => {
  it("leaves the runners-up to the node LP", async () => {
    const model = new Model();
    const spend = model.family("spend", 5, "continuous", { lower: 0, upper: 6 });
    const open = model.family("open", 3, "binary");
    open.forEach((on, j) => model.add(spend[j].le(on.times(9))));
    const reach = spend.map((amount, j) => atan(amount.minus(1 + j / 3)).times(5 - j / 2));
    model.add(sum(spend).le(7)).maximize(sum(reach).minus(dot([0.5, 0.7, 0.9], open)));
    const options = { threads: 1, solutions: 5, nodeLimit: 100, timeLimit: 20 };
    const plain = await model.solve({ ...options, plugins: { sigmoidal: { separableSearch: false } } });
    const result = await model.solve(options);
    expect(result.status).toBe("optimal");
    expect(result.solutions.map(({ objective }) => objective)).toEqual(
      plain.solutions.map(({ objective }) => expect.closeTo(objective, 2)),
    );
  });
});
