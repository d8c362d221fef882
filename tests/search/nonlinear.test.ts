import { abs, defineFunction, defineOperator, expr, max, Model, ModelError, sum } from "kerf";
import { defaultPlugins } from "#src/solve/default-plugins.js";
import { Feasibility } from "#src/expression/feasibility.js";
import { IntervalPropagator } from "#src/plugin/index.js";
import { describe, expect, it } from "vitest";

const FREE = [-Infinity, Infinity];

/** Minimises what `build` returns over variables x0, x1, … with the given ranges. */
function minimize(ranges, build, options = {}) {
  const model = new Model();
  const x = ranges.map(([lower, upper, type = "continuous"], j) => model[type](`x${j}`, { lower, upper }));
  return model.minimize(build(...x, model)).solve({ threads: 1, nodeLimit: 20_000, ...options });
}

function expectOptimum(result, optimum) {
  expect([result.status, result.message]).toEqual(["optimal", null]);
  expect(Math.abs(result.objective - optimum)).toBeLessThan(2e-4 * Math.max(1, Math.abs(optimum)));
  expect(result.bound).toBeLessThan(optimum + 1e-6 * Math.max(1, Math.abs(optimum)));
}

const alone = Object.fromEntries(["sigmoidal", "convex", "lp-tightening", "rlt"].map((name) => [name, false]));

describe.each([
  ["by default", {}],
  ["with the factorable relaxation alone", { plugins: alone, presolve: false }],
])("hard edges %s", (_, options) => {
  it.each([
    ["a free variable under a quartic", [FREE], (x) => expr`${x}^4 - 2 * ${x}^2`, -1],
    ["a pole inside the range", [[-1, 2]], (x) => expr`${x}^-2 + ${x}^2`, 2],
    ["a pole that a constraint fences off", [[-1, 1]], (x, m) => (m.add(expr`1 / ${x}`.le(-2)), x), -0.5],
    [
      "a quotient across its pole",
      [
        [1, 2],
        [-1, 1],
      ],
      (x, y) => expr`abs(${x} / ${y} - 4) + ${x}`,
      1,
    ],
    ["an integer beside a pole", [[-3, 3, "integer"]], (n) => expr`1 / ${n}`, -1],
    [
      "an integer denominator",
      [
        [1, 2],
        [-3, 3, "integer"],
      ],
      (x, n) => expr`${x} / ${n}`,
      -2,
    ],
    ["a logarithm at zero", [[0, 5]], (x) => expr`${x} - log(${x})`, 1],
    ["a logarithm of a free variable", [FREE], (x) => expr`${x}^2 / 2 - log(${x})`, 0.5],
    ["entropy at zero", [[0, 1]], (x) => expr`${x} * log(${x})`, -1 / Math.E],
    [
      "a root at zero",
      [
        [0, 4],
        [0, 4],
      ],
      (x, y) => expr`sqrt(${x}) + ${y} - 0.1 * sqrt(${y})`,
      -0.0025,
    ],
    ["the domain of a root", [[-2, 2]], (x) => expr`sqrt(${x}^2 - 1) + ${x}^2`, 1],
    ["an overflow in exp", [[-1e4, 1e4]], (x) => expr`exp(${x}) - 2 * ${x}`, 2 - 2 * Math.LN2],
    ["a tower of exp", [FREE], (x) => expr`exp(exp(${x})) - ${Math.E} * ${x}`, Math.E],
    ["a fixed factor of a free one", [[3, 3], FREE], (x, y) => expr`${x} * ${y} + ${y}^2`, -2.25],
    ["a variable exponent", [[0.1, 2]], (x) => expr`${x}^${x}`, Math.exp(-1 / Math.E)],
    [
      "the concave side of max",
      [
        [0, 3],
        [0, 3],
      ],
      (x, y) => expr`${x}^2 + ${y}^2 - max(${x}, 2 * ${y}, 0.5)`,
      -1,
    ],
    ["many waves", [[0, 40]], (x) => expr`${x} * cos(${x})`, -34.571977],
  ])("solves %s", async (_, ranges, build, optimum) => expectOptimum(await minimize(ranges, build, options), optimum));

  it.each([
    ["a pole", [[-1, 1]], (x) => expr`1 / ${x}`],
    ["a logarithm", [[0, 1]], (x) => expr`log(${x})`],
  ])("names the variable where %s has no lower bound", async (_, ranges, build) => {
    const result = await minimize(ranges, build, options);
    expect(result).toMatchObject({ status: "unproven", bound: null });
    expect(result.message).toContain('"x0"');
  });

  it("finds an empty domain infeasible", async () => {
    expect((await minimize([[-3, -1]], (x) => expr`sqrt(${x})`, options)).status).toBe("infeasible");
  });
});

describe("convexity", () => {
  const free = (n) => Array.from({ length: n }, () => FREE);
  it.each([
    ["a quadratic form", free(2), (x, y) => expr`${x}^2 + ${x} * ${y} + ${y}^2 - 3 * ${x}`, -3],
    ["a norm", free(2), (x, y) => expr`sqrt(${x}^2 + ${y}^2 + 1) - 0.6 * ${x}`, 0.8],
    [
      "a cone",
      [...free(2), [0, Infinity]],
      (x, y, t, m) => (m.add(expr`${x}^2 + ${y}^2`.le(t.pow(2))), m.add(x.plus(y).eq(2)), t),
      Math.SQRT2,
    ],
    [
      "a rotated cone",
      [
        [0, Infinity],
        [0, Infinity],
      ],
      (y, z, m) => (m.add(y.times(z).ge(4)), y.plus(z.times(4))),
      8,
    ],
    [
      "a geometric mean",
      [
        [0, 9],
        [0, 9],
        [0, 9],
      ],
      (x, y, z, m) => (m.add(sum([x, y, z]).le(6)), expr`-(${x} * ${y} * ${z})^(1/3)`),
      -2,
    ],
    [
      "relative entropy",
      [
        [0.01, 1],
        [0.01, 1],
      ],
      (x, y) => expr`${x} * (log(${x} / ${y}) + 1) + ${y} / 100 - ${x}`,
      0.01 - 1 / Math.E,
    ],
    ["log-sum-exp", [[-9, 9]], (x) => expr`log(exp(${x}) + exp(-${x}))`, Math.LN2],
    [
      "a product of roots from the origin",
      [
        [0, 9],
        [0, 9],
      ],
      (x, y) => expr`${x} + ${y} - 4 * ${x}^0.25 * ${y}^0.25`,
      -2,
    ],
  ])("solves %s with next to no branching", async (_, ranges, build, optimum) => {
    const result = await minimize(ranges, build);
    expectOptimum(result, optimum);
    expect(result.nodes).toBeLessThanOrEqual(3);
  });
});

it("solves an expression nested thousands deep", { timeout: 60_000 }, async () => {
  const nest = (x) => Array.from({ length: 6000 }).reduce((inner, _, k) => (k % 2 ? abs(inner) : max(inner, 1)), x);
  expectOptimum(await minimize([[-5, 5]], nest), 1);
});

describe("custom functions", () => {
  const bowl = {
    name: "bowl",
    shape: "convex",
    value: (x) => x.reduce((total, t) => total + Math.cosh(t - 1), 0),
    gradient: (x, out) => x.forEach((t, k) => (out[k] = Math.sinh(t - 1))),
  };
  const box = [
    [-1, 2],
    [0, 3],
  ];

  it("minimises and maximises a black box", async () => {
    const f = defineFunction(bowl);
    expectOptimum(await minimize(box, (x, y) => f(x, y)), 2);
    expectOptimum(await minimize([FREE], (x) => f(x)), 1);
    expectOptimum(await minimize(box, (x, y, m) => (m.add(x.eq(y)), f(x, y).negate())), -2 * Math.cosh(1));
  });

  it("refuses a black box that breaks its declared shape", async () => {
    for (const operands of [1, 2]) {
      const f = defineFunction({ ...bowl, shape: "concave" });
      const solving = minimize(box, (x, y) => f([x, y].slice(0, operands)));
      await expect(solving).rejects.toThrow(ModelError);
      await expect(solving).rejects.toThrow(/"bowl" is declared concave/);
    }
  });

  it("solves with an operator that has only values, gradients and intervals", async () => {
    const gap = defineOperator({
      name: "gap",
      value: ([a, b]) => Math.cbrt(a - b),
      gradient: ([a, b], out) => out.set([1, -1].map((sign) => sign / 3 / Math.cbrt(a - b) ** 2)),
      interval: ([a, b]) => ({
        lower: Math.cbrt(a.lower - b.upper) - 1e-12,
        upper: Math.cbrt(a.upper - b.lower) + 1e-12,
      }),
    });
    expectOptimum(await minimize(box, (x, y) => gap(x, y).plus(y)), -1);
  });

  it("refuses an incomplete definition", () => {
    expect(() => defineFunction({ ...bowl, shape: "round" })).toThrow(/"convex" or "concave"/);
    expect(() => defineOperator({ name: "f", curve: { value: Math.atan } })).toThrow(/needs a derivative method/);
    expect(() => defineFunction(bowl)()).toThrow(ModelError);
  });
});

describe.each([true, false])("a solution that holds only to rounding is kept, with presolve %s", (presolve) => {
  it("at the end of a parabola's range", async () => {
    const ranges = [
      [1, 4, "integer"],
      [0, 1, "integer"],
      [2, 4, "integer"],
    ];
    const build = (a, b, c, m) => (
      m.add(expr`-0.6 * ${a} + 9 * ${b} - 2 * ${c} + 8 * ${c} * (${b} + ${c})`.eq(64.2)),
      sum([a, b, c])
    );
    expectOptimum(await minimize(ranges, build, { presolve }), 6);
  });

  it("at an isolated point of a curve", async () => {
    const ranges = [
      [-1, 0, "integer"],
      [0, 2, "integer"],
    ];
    const build = (a, b, m) => (m.add(expr`sin(abs(3 * ${a} + 2 * ${b} + 1))`.le(0)), expr`7 * ${a} - ${b}`);
    expectOptimum(await minimize(ranges, build, { presolve }), -8);
  });
});

it("ranges too narrow to divide by do not derail the cuts for products", async () => {
  const ranges = [
    [0, 1e-200],
    [0, 1e-200],
    [0, 1],
    [0, 1],
    [0, 1],
  ];
  const build = (a, b, c, d, e) =>
    expr`${a} * ${b} + ${b} * ${c} + ${c} * ${a} + ${c} * ${d} + ${d} * ${e} + ${e} * ${c} - (${c} + ${d} + ${e})`;
  expectOptimum(await minimize(ranges, build, { presolve: false, plugins: { "local-search": false } }), -1);
});

it("an optimum under a vertical tangent is found on its bound", async () => {
  const aids = defaultPlugins
    .filter(({ stage }) => ["linear-cuts", "heuristics"].includes(stage))
    .map(({ name }) => [name, false]);
  const options = { presolve: false, plugins: Object.fromEntries(aids), gap: 1e-6 };
  const ranges = [
    [0, 1, "integer"],
    [-1.5, -1],
  ];
  expectOptimum(await minimize(ranges, (b, x) => expr`13 * sqrt(10 * ${x} + 15) / (${b} + 0.5)`, options), 0);
});

it("an objective near overflow does not close a node that has no bound", async () => {
  const m = new Model();
  const x = m.continuous("x");
  m.maximize(x.pow(2).plus(x.pow(-1)));
  const start = { x: Math.sqrt(0.99999 * Number.MAX_VALUE) };
  const { status, objective } = await m.solve({ start, nodeLimit: 20 });
  expect(objective).toBeGreaterThan(1e308);
  expect(status).not.toBe("optimal");
});

it.each([
  ["exp", [-900, -800], (x) => expr`exp(${x})`],
  ["the logistic", [-900, -800], (x) => expr`logistic(${x})`],
  ["a power of two", [-2000, -1500], (x) => expr`2^${x}`],
  ["a negative power", [1e8, 1e9], (x) => expr`${x}^-50`],
  ["a high power", [1e-9, 1e-8], (x) => expr`${x}^50`],
])("propagation keeps the points at which %s underflows to zero", (_, [lower, upper], build) => {
  const m = new Model();
  const { graph, problem } = m.minimize(build(m.continuous("x"))).compile();
  const { objective } = problem;
  const propagator = new IntervalPropagator(graph, [objective], new Uint8Array(graph.nodes.length));
  const x = graph.nodes.findIndex(({ op }) => op === "variable");
  expect(propagator.narrow(x, lower, upper) && propagator.narrow(objective, 0, 0) && propagator.run(5)).toBe(true);
  expect(propagator.range(x)).toEqual({ lower, upper });
});

it("rounding excuses a miss in a large row, but not at a point that has run away", () => {
  const m = new Model();
  const [x, y] = [m.continuous("x"), m.continuous("y")];
  m.add(x.minus(y).le(0));
  const { problem, graph } = m.compile();
  const feasibility = new Feasibility(problem, graph, { feasibility: 1e-6, integrality: 1e-6 });
  expect([1e10, 1e60].map((size) => feasibility.holds([size * (1 + 1e-15), size]))).toEqual([true, false]);
});
