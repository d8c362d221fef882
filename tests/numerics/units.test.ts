import { Model, definePlugin, exp, expr, log, max, min, sum } from "kerf";
import { describe, expect, test } from "vitest";

const tree = { engine: "tree", threads: 1 };
const range = (lower, upper = Infinity) => ({ lower, upper });

function expectOptimum(result, optimum) {
  expect([result.status, result.message]).toEqual(["optimal", null]);
  for (const value of [result.objective, result.bound]) expect(value / optimum).toBeCloseTo(1, 3);
}

/** Each builds a model and returns its optimum, worked out by hand. */
const MODELS = {
  "a tiny coefficient on a huge cube"(model) {
    const [x, y] = [model.continuous("x", range(0, 3e6)), model.continuous("y", range(0, 1))];
    model.add(expr`${y} + 1e-6 * ${x}`.le(3.25)).maximize(expr`2e-18 * ${x}^3 + ${y}`);
    return 54.25;
  },
  "a square in hertz"(model) {
    const [f, spare] = [model.continuous("f", range(2e8, 5e9)), model.binary("spare")];
    model.add(expr`1e-18 * ${f}^2 + 9 * ${spare}`.ge(9)).minimize(expr`${f} / 1e9 + 7 * ${spare}`);
    return 3;
  },
  "a product of picofarads and gigaohms"(model) {
    const [c, r] = [model.continuous("c", range(1e-12, 1e-10)), model.continuous("r", range(1e8, 1e10))];
    model.add(c.times(r).ge(0.04)).minimize(expr`1e12 * ${c} + 1e-9 * ${r}`);
    return 2 * Math.sqrt(40);
  },
  "a rate that is a tiny exponential"(model) {
    const [t, v] = [model.continuous("t", range(280, 360)), model.continuous("v", range(0.01, 100))];
    model.add(expr`${v} * 1e14 * ${exp(expr`-12000 / ${t}`)}`.ge(1)).minimize(v);
    return 1 / (1e14 * Math.exp(-12000 / 360));
  },
  "a fourth power in kelvin"(model) {
    const [t, area] = [model.continuous("t", range(250, 2000)), model.continuous("area", range(0.5, 3))];
    model.maximize(expr`5e-11 * ${area} * ${t}^4 - 0.1 * ${t} - 30 * ${area}`);
    return 2400 - 200 - 90;
  },
  "a tiny objective"(model) {
    const x = model.continuous("x", range(0.1, 9));
    model.maximize(expr`1e-9 * (${log(x)} - ${x} / 4)`);
    return 1e-9 * (Math.log(4) - 1);
  },
  "a row whose every term is below the tolerance"(model) {
    const [x, y] = [model.continuous("x", range(0, 5)), model.continuous("y", range(0, 5))];
    model.add(expr`1e-8 * ${x}^2 + 1e-8 * ${y}^2`.le(2e-8)).maximize(x.plus(y));
    return 2;
  },
  "a small objective with one wide term"(model) {
    const [n, x] = [model.integer("n", range(-1, 2)), model.continuous("x", range(0, 4))];
    model.maximize(expr`3e-4 * (2.7 * ${n} - ${x} - 6 * (1.25 / (${x} + 0.5))^4 - 1.5)`);
    const best = (24 * 1.25 ** 4) ** 0.2;
    return 3e-4 * (5.4 - (best - 0.5) - 6 * (1.25 / best) ** 4 - 1.5);
  },
  "a product with a factor that must be 0"(model) {
    const [x, n] = [model.continuous("x", range(3, 35503)), model.integer("n", range(118, 119))];
    const [a, b] = [x.minus(3), n.minus(117)];
    model.add(a.times(b).times(5.63e-5).eq(0));
    model.add(expr`2.89 * ${b} * ${log(b)} - 1.26e-18 * ${a}^4`.between(-1.5, 4.25));
    model.minimize(
      expr`(2.8e-10 * ${model.continuous("y", range(44600001, 891000001))} + ${b}) * (59.75 - 0.5 * ${n})`,
    );
    return (2.8e-10 * 44600001 + 2) / 4;
  },
  "integers in billions against a side that has been rounded"(model) {
    const [m, n, z] = [model.integer("m", range(-3, 1)), model.integer("n", range(-3, -2)), model.binary("z")];
    model.add(expr`-2745600000 * ${m} - 7488000000 * ${n} + 4992000000 * ${z}`.eq(36.3 * 832e6)).minimize(n.pow(2));
    return 9;
  },
  "a root that vanishes at a rounded bound"(model) {
    const x = model.continuous("x", range(-3 / 4.68e-6, 1 / 4.68e-6));
    const lead = expr`4.68e-6 * ${x} + 3.5`;
    model.add(expr`4 * ${lead} * (${lead} + (4 - 1.872e-5 * ${x})^0.5)`.between(79.5, 81)).maximize(lead);
    return 4.5;
  },
  "an equation that holds to rounding wherever its exponential is negligible"(model) {
    const [x, n] = [model.continuous("x", range(2.81e-6, 2.6e-5)), model.integer("n", range(1, 3))];
    const decay = exp(expr`-0.0017984 / ${x}`);
    model.add(expr`2.63e13 * ${n} * ${decay} - 5.08 * ${n} / (${n} + 0.046875)`.eq((-5.08 * 3) / 3.046875));
    model.maximize(expr`68.3 * ${x}^0.6 * ${n}^1.5`);
    return 68.3 * 2.6e-5 ** 0.6 * 3 ** 1.5;
  },
  "an equation in billions"(model) {
    const [x, y] = [model.continuous("x", range(0.1, 5)), model.continuous("y", range(0.1, 5))];
    model.add(expr`3e9 * ${x}^2 * ${y} - 7e9 * ${y}^2`.eq(0)).minimize(expr`${x} + 1 / ${y}`);
    return 1.5 * Math.cbrt(14 / 3);
  },
  "a small cost over a long range, beside a huge one"(model) {
    const [a, b] = [model.continuous("a", range(0, 1)), model.continuous("b", range(0, 4e8))];
    const c = model.continuous("c", range(0, 10));
    model.add(expr`${a} + ${c}`.ge(3)).add(expr`${b} - 1e8 * ${c}`.le(2e8));
    model.minimize(expr`1e8 * ${a} - 2e-6 * ${b} + ${c}`);
    return -797;
  },
  "an equation that holds at a bound of a narrow, far-off range, and only to rounding"(model) {
    const x = model.continuous("x", range(4.67e-7 - 189, 9.33e-6 - 189));
    const [t, u] = [x.plus(189), expr`107181.13612 * ${x} + ${107181.13612 * 189}`];
    const [least, leastU] = [x.lower + 189, 107181.13612 * x.lower + 107181.13612 * 189];
    const side = 1.18e6 * least * Math.log(leastU) - 2.3e10 * least ** 2;
    model.add(expr`1.18e6 * ${t} * ${log(u)} - 2.3e10 * ${t}^2`.eq(side)).add(t.le(1e-6));
    model.maximize(t.times(1e7));
    return 4.67;
  },
  "a root that vanishes at a corner of two far-off ranges"(model) {
    const [x, y] = [model.continuous("x", range(1, 2880001)), model.continuous("y", range(73, 73.00117))];
    const room = expr`1 - (${x} - 1) / 2880000 - (${y} - 73) / 0.00117`;
    model.add(expr`${room}^0.5 + 4.06 * (${y} - 73) / (${y} - 73 + 1.828125e-5)`.le(0)).minimize(x);
    return 2880001;
  },
  "times counted from 1970"(model) {
    const [a, b] = ["a", "b"].map((name) => model.continuous(name, range(1.7e9)));
    model.add(b.minus(a).ge(2.5)).minimize(expr`(${a} - 1700000004)^2 + (${b} - 1700000005)^2`);
    return 1.125;
  },
};

describe.each([
  ["by default", {}],
  ["without presolve", { presolve: false }],
  ["beside a callback, which keeps the user's units", { cuts: () => undefined }],
])("%s", (_, options) => {
  test.each(Object.entries(MODELS))("%s is solved", async (_, build) => {
    const model = new Model();
    const optimum = build(model);
    expectOptimum(await model.solve({ ...tree, ...options }), optimum);
  });
});

test("progress, incumbents and values are in the user's units", async () => {
  const model = new Model();
  const x = model.continuous("x", range(0, 4e9));
  model.maximize(x.times(x.minus(6e9)).negate());
  const [seen, bounds] = [[], []];
  const result = await model.solve({
    ...tree,
    onIncumbent: ({ objective, values }) => seen.push(objective / (values.x * (6e9 - values.x) || objective || 1)),
    onProgress: ({ bound }) => bounds.push(bound),
  });
  expectOptimum(result, 9e18);
  expect(result.values.x / 3e9).toBeCloseTo(1, 1);
  expect(seen.at(-1)).toBeCloseTo(1, 9);
  expect(bounds.at(-1)).toBe(result.bound);
});

test("a big M excuses no violation of the rest of its row", async () => {
  const model = new Model();
  const [start, first] = [model.continuous("start", range(0, 10)), model.binary("first")];
  model.add(expr`${start} - 1e12 * ${first}`.ge(0.5 - 1e12)).add(first.eq(1));
  model.minimize(start);
  expectOptimum(await model.solve({ ...tree, start: { start: 0, first: 1 } }), 0.5);
});

test("a row of integers in trillions is missed by 4", async () => {
  const model = new Model();
  const [a, b] = [model.binary("a"), model.binary("b")];
  model.add(expr`3e12 * ${b} - 3e12 * ${a}`.le(3e12 - 4)).maximize(expr`2 * ${b} - ${a}`);
  expectOptimum(await model.solve(tree), 1);
});

test.each([0.999, 0.9, 0.75])("a start at %d, less than an objective step short, is improved", async (share) => {
  const model = new Model();
  const x = model.family("x", 3, "continuous", range(0, 1));
  model.maximize(expr`2 * ${x[0]} * ${x[1]} + 2 * ${x[1]} * ${x[2]} - 2 * ${x[0]} * ${x[2]} + 2 * ${x[0]}`);
  expectOptimum(await model.solve({ ...tree, start: { "x[0]": 1, "x[1]": share, "x[2]": 0 } }), 4);
});

test.each([
  ["span 1e9", (x, y) => expr`1e-5 * ${x} + 1e4 * ${y}`.ge(3), 3e5],
  ["span 1e12", (x, y) => expr`${x} + 1e12 * ${y}`.ge(0.25), 0.25],
  ["hold noise", (x, y, z) => sum([x, y, z.times(1e-16)]).ge(2), 2],
])("a lazy row whose coefficients %s is enforced", async (_, row, optimum) => {
  const model = new Model();
  const [x, y, z] = [model.continuous("x", range(0)), model.binary("y"), model.continuous("z", range(0))];
  model.minimize(expr`${x} + 1e7 * ${y} + ${z}`);
  expectOptimum(await model.solve({ lazy: (candidate) => void candidate.addCut(row(x, y, z)) }), optimum);
});

test("a node's box lies within the global box, also in a plunge", async () => {
  const model = new Model();
  const x = model.family("x", 14, "integer", range(0, 9));
  const weights = x.map((_, j) => 20 + ((37 * j * j) % 61));
  model.add(sum(x.map((item, j) => item.times(weights[j]))).le(1003));
  model.maximize(sum(x.map((item, j) => item.times(weights[j] + 0.37 * ((5 * j) % 7)))));
  let [nodes, outside] = [0, 0];
  const propagate = ({ lower, upper, globalLower, globalUpper }) => {
    nodes++;
    if (lower.some((bound, j) => bound < globalLower[j] || upper[j] > globalUpper[j])) outside++;
  };
  model.use(definePlugin({ name: "watch", create: () => ({ propagate }) }));
  const off = [
    "rounding",
    "diving",
    "fix-and-propagate",
    "feasibility-pump",
    "rens",
    "rins",
    "one-opt",
    "gomory",
    "mir",
  ];
  await model.solve({ ...tree, gap: 0, plugins: Object.fromEntries(off.map((name) => [name, false])) });
  expect(nodes).toBeGreaterThan(20);
  expect(outside).toBe(0);
});

test("a row in tiny units binds though its variables are far from 0", async () => {
  const model = new Model();
  const [x, y] = [model.continuous("x", range(260, 262)), model.continuous("y", range(0, 2))];
  model.add(expr`2.95e-4 * (${x} + ${y}^2)`.le(2.95e-4 * 261)).maximize(x.plus(y));
  const start = { x: 260.753, y: 0.5 };
  expect((await model.solve({ ...tree, start })).objective).toBeLessThan(261.251);
});

test("a node outside a root's domain is no error without interval propagation", async () => {
  const model = new Model();
  const x = model.continuous("x", range(-1));
  model.maximize(expr`-6 * ${x} - 2 * min(${x}, ${x})^1.5`);
  const result = await model.solve({ ...tree, nodeLimit: 200, plugins: { "interval-propagation": false } });
  expect(result.bound).toBeGreaterThanOrEqual(0);
});

test("two parallel equations that pin a far-off variable at a curve's centre are feasible", async () => {
  const model = new Model();
  const u = model
    .continuous("x", range(88 / 4.47e-5, 91 / 4.47e-5))
    .times(4.47e-5)
    .minus(87);
  const n = model.integer("n", range(-8, -4));
  const row = expr`7 * ${u} + 6 * (${n} + 2)`;
  model.add(row.times(-5.75e8).eq(-5.75e8 * 10.75)).add(row.times(2).eq(21.5));
  model.minimize(exp(u.times(0.5).minus(1.625)).plus(n));
  // Only n = −4 leaves u ≤ 4, and then u = 3.25.
  expectOptimum(await model.solve(tree), -3);
});

test.each([1, 3, 5])("two curves that meet in a narrow far-off range keep their point (%i)", async (k) => {
  const model = new Model();
  const t = model.continuous("x", range(-700, -700 + 2e-5)).plus(700);
  const at = 2.9e-6 * k;
  model.add(expr`1e9 * ${t}^2`.eq(1e9 * at ** 2));
  model.add(expr`3.7e6 * ${t} + 3e5 * ${t} * ${log(t)}`.eq(3.7e6 * at + 3e5 * at * Math.log(at)));
  // No double may be near enough to that point to be a solution, but the bound must admit it.
  const { status, bound } = await model.minimize(t.times(1e5)).solve(tree);
  expect(status).not.toBe("infeasible");
  expect(bound).toBeCloseTo(1e5 * at, 3);
});

test.each([
  ["exp(−a) − 1", (a) => exp(a.negate()).minus(1)],
  ["log(1 + a)", (a) => log(a.plus(1))],
  ["√(1 + a) − 1", (a) => a.plus(1).pow(0.5).minus(1)],
])("%s is as small as an unbounded a in small units", async (_, f) => {
  const model = new Model();
  const [a, b] = ["a", "b"].map((name) => model.continuous(name, range(0)));
  const cost = (x) => exp(x.times(-1e5)).plus(x.times(1e5 / Math.E));
  model.add(f(a).times(b).eq(0)).minimize(cost(a).plus(cost(b)));
  // One of them is 0 and costs 1; the other is best at 1e-5.
  expectOptimum(await model.solve(tree), 1 + 2 / Math.E);
});

test.each([3, 5, 7, 10])("a clamp of height %i may be held at its foot", async (height) => {
  for (const [foot, slope] of [
    [-2, 1],
    [-3, 1],
    [0.7, 7],
    [11, 0.3],
  ]) {
    const model = new Model();
    const x = model.continuous("x", range(foot, foot + 20));
    model.add(max(0, min(height, x.minus(foot).times(slope))).eq(0)).maximize(x);
    expectOptimum(await model.solve(tree), foot);
  }
});

test("equations that pin a far-off variable at its bound and a binary at 0 are feasible", async () => {
  const model = new Model();
  const u = model.continuous("x", range(1 / 2.14e-5, 4 / 2.14e-5)).times(2.14e-5);
  const [n, on] = [model.integer("n", range(2, 6)), model.binary("on")];
  model.add(expr`1.9 * ${on} + 8 * ${n} - ${u}`.times(-0.00105).eq(-0.00105 * 23));
  model.add(expr`2 * ${on} - 5 * ${n} - 5 * ${u}`.times(0.000741).eq(0.000741 * -20));
  // Eliminating u leaves 7.5·on + 45·n = 135.
  expectOptimum(await model.maximize(expr`5 * ${u} + ${on} - 7 * ${n}`).solve(tree), -16);
});

test.each([5.9, 6.1, 6.3, 7.7])("a big M does not round the shift of a far-off variable (%d)", async (limit) => {
  for (const isOnSide of [false, true]) {
    const model = new Model();
    const u = model.continuous("x", range(5500, 27500)).dividedBy(5500);
    const on = model.binary("on");
    const [body, M] = [u.times(2.3).plus(on.times(1e13)), 1e13];
    model.add(isOnSide ? body.le(M + limit) : body.minus(M).le(limit)).maximize(u.plus(on.times(9)));
    const { bound } = await model.solve(tree);
    const optimum = 9 + (isOnSide ? M + limit - M : limit) / 2.3;
    expect(bound).toBeGreaterThan(optimum - 1e-9);
    expect(bound).toBeCloseTo(optimum, 2);
  }
});

test.each([1, 0.646])(
  "a root that vanishes at two corners of a far-off box is 0 at the whole one (%d)",
  async (unit) => {
    const model = new Model();
    const u = model
      .continuous("y", range(2 / unit, 2.000178 / unit))
      .times(unit)
      .minus(2);
    const k = model.integer("k", range(2, 3));
    const root = expr`sqrt(3 - ${k} - ${u} / 0.000178)`;
    const rest = expr`-3900 * ${u} * log(${u}) - 1.18e12 * ${u} * exp(-0.00356 / (${u} + 0.00002225))`;
    model.add(rest.plus(root.times(8)).between(-4.5, 0));
    expectOptimum(await model.minimize(k).solve(tree), 3);
  },
);

test("a far-off variable keeps a solution at the bound opposite to its domain's edge", async () => {
  const most = 8.51e-6;
  for (const unit of [5.37e-6, 5.38e-6, 1.1e-5, 3.3e-4, 0.7]) {
    const model = new Model();
    const y = model.continuous("y", range((1 - most) / unit, 1 / unit));
    const [u, v] = [y.times(-unit).plus(1), model.continuous("v", range(0.00029, 0.00145))];
    model.add(expr`-90600 * ${u} * log(${u})`.eq(-90600 * most * Math.log(most))).add(v.le(3.5 / 4830));
    model.minimize(expr`-8110 * ${v} * log(${v} / 0.00145) - 7.29e8 * ${v} * ${u}`);
    expectOptimum(await model.solve(tree), -0.41906694);
  }
});

test.each([true, false])("an equation may pin a far-off variable at a root's edge (presolve: %s)", async (presolve) => {
  const model = new Model();
  const u = model.continuous("y", range(-2, -2 + 0.0000513)).plus(2);
  const pinned = 0.00002565;
  model.add(u.times(19500).eq(19500 * pinned));
  model.maximize(expr`-5 * sqrt(1 - ${u.times(1 / pinned)}) - 0.0000707 * ${u} / (${u} + 0.0000064125)^2`);
  expectOptimum(await model.solve({ ...tree, presolve }), -1.7640546);
});
