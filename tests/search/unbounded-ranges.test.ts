import { abs, exp, expr, log, max, Model, sqrt, sum } from "kerf";
import { describe, expect, it } from "vitest";

/** The unit of each variable, and that of the objective. */
const UNITS = [
  [[1, 1, 1, 1], 1],
  [[0.3, 7, 1.1, 0.09], 13],
  [[1e3, 1e-3, 25, 1e2], 1e-2],
];
const [FREE, POSITIVE] = [-Infinity, 0];

/** Minimises what `build` returns, over variables with the given lower bounds that are stored in other units. */
function minimize(lowers, build, [units, objectiveUnit]) {
  const model = new Model();
  const x = lowers.map((lower, j) => expr`${units[j]} * ${model.continuous(`x${j}`, { lower, upper: Infinity })}`);
  return model.minimize(expr`${objectiveUnit} * ${build(model, ...x)}`).solve({ threads: 1, nodeLimit: 2000 });
}

const where = (model, constraints, objective) => (constraints.forEach((row) => model.add(row)), objective);

describe.each(UNITS)("in the units %j and %d", (...units) => {
  it.each([
    [
      "a saddle on a line",
      [FREE, FREE],
      (m, x, y) => where(m, [expr`${y} - ${x}`.eq(1)], expr`3 * ${x}^2 - ${y}^2 + ${x}`),
      -1.125,
    ],
    ["a product on a line", [FREE, FREE], (m, x, y) => where(m, [expr`${x} + ${y}`.eq(10)], expr`-${x} * ${y}`), -25],
    [
      "a saddle on a plane, through a variable that is in no term",
      [FREE, FREE, FREE, FREE],
      (m, x, y, z, w) =>
        where(m, [expr`${z} - ${w}`.eq(1), expr`2 * ${w} - ${x} - ${y}`.eq(0)], expr`${x}^2 + ${y}^2 - ${z}^2`),
      -2,
    ],
    [
      "a quartic less a cubic on a line",
      [FREE, FREE],
      (m, x, y) => where(m, [expr`${y} - 2 * ${x}`.eq(0)], expr`${x}^4 - ${y}^3`),
      -432,
    ],
    [
      "a saddle in a constraint",
      [FREE, FREE],
      (m, x, y) => where(m, [expr`${y} - ${x}`.eq(1), expr`2 * ${x}^2 - ${y}^2`.le(2)], x),
      -1,
    ],
    ["two poles", [POSITIVE], (_, r) => expr`${r}^-12 - 2 * ${r}^-6`, -1],
    ["two poles on both sides of 0", [FREE], (_, r) => expr`1 / ${r}^4 - 2 / ${r}^2`, -1],
    [
      "two pairs of poles",
      [POSITIVE, POSITIVE],
      (_, r, s) => sum([r, s].map((t) => expr`4 * ((3.4 / ${t})^12 - (3.4 / ${t})^6)`)),
      -2,
    ],
    ["fractional poles", [POSITIVE], (_, r) => expr`${r}^-1.5 - 3 * ${r}^-0.5`, -2],
    ["fractional powers at infinity", [POSITIVE], (_, x) => expr`${x}^2.5 - 5 / 3 * ${x}^1.5`, -2 / 3],
    [
      "a valley whose floor is level",
      [FREE, FREE],
      (_, x, y) => expr`${x}^2 - 2 * ${x} * ${y} + ${y}^2 - ${x} + ${y}`,
      -0.25,
    ],
  ])("solves %s", async (_, lowers, build, optimum) => {
    const result = await minimize(lowers, build, units);
    expect([result.status, result.message]).toEqual(["optimal", null]);
    expect(Math.abs(result.objective / units[1] / optimum - 1)).toBeLessThan(1e-3);
    expect(result.bound / units[1]).toBeLessThan(optimum + 1e-6 * Math.abs(optimum));
  });

  it.each([
    [
      "a saddle on a line",
      [FREE, FREE],
      (m, x, y) => where(m, [expr`${x} + ${y}`.eq(1)], expr`${x}^2 + 4 * ${x} * ${y} + ${y}^2`),
    ],
    [
      "a saddle",
      [FREE, FREE, FREE],
      (_, x, y, z) => expr`${x}^2 + ${y}^2 + ${z}^2 + 1.5 * (${x} * ${y} - ${y} * ${z})`,
    ],
    ["a band of abs", [POSITIVE, POSITIVE], (m, x, y) => where(m, [abs(expr`${x} - ${y}`).le(1)], expr`-${x} - ${y}`)],
    [
      "a band of max",
      [POSITIVE, POSITIVE],
      (m, x, y) => where(m, [max(expr`${x} - ${y}`, expr`${y} - ${x} - 3`).le(1)], expr`-${x}`),
    ],
    ["a valley", [POSITIVE, POSITIVE], (_, x, y) => expr`${x}^2 - 2 * ${x} * ${y} + ${y}^2 - ${x}`],
    [
      "a valley of squares",
      [FREE, FREE, FREE],
      (_, x, y, z) => expr`(${x} - 2 * ${y})^2 + (${y} + 3 * ${z} - 1)^2 + ${z}`,
    ],
    ["a cubic", [FREE], (_, x) => expr`${x}^3 + 5 * ${x}^2`],
    ["a logarithm", [POSITIVE], (_, x) => expr`1 / (${x} + 1) - ${log(x)}`],
    ["a root against a line", [POSITIVE], (_, x) => expr`9 * ${sqrt(x)} - ${x}`],
    ["an exponential against a square", [POSITIVE], (_, x) => expr`${x}^2 - ${exp(expr`0.1 * ${x} - 30`)}`],
    ["a parabola, which holds no ray", [FREE, FREE], (m, x, y) => where(m, [expr`${y} - ${x}^2`.ge(0)], x)],
    ["an exponential curve", [FREE, FREE], (m, x, y) => where(m, [expr`${y} - exp(${x})`.eq(0)], expr`-${x}`)],
    ["a hyperbola", [POSITIVE, POSITIVE], (m, x, y) => where(m, [expr`${x} * ${y}`.ge(1)], expr`${y} - ${x}`)],
    [
      "a cone",
      [FREE, FREE, POSITIVE],
      (m, x, y, z) => where(m, [expr`sqrt(${x}^2 + ${y}^2 + 1) - ${z}`.le(0)], expr`${z} - 2 * ${x}`),
    ],
  ])("proves %s unbounded", async (_, lowers, build) => {
    expect(await minimize(lowers, build, units)).toMatchObject({ status: "unbounded", message: null });
  });

  it.each([
    ["exp and a square", (m, x, y) => where(m, [expr`${y} - exp(${x})`.eq(0), expr`${x} - ${y}^2`.eq(0)], x)],
    ["two parabolas", (m, x, y) => where(m, [expr`${y} - ${x}^2`.eq(1), expr`${x} - ${y}^2`.eq(1)], x)],
    ["exp and a cube", (m, x, y) => where(m, [expr`${y} - exp(${x})`.eq(1), expr`${x} - ${y}^3`.eq(0)], y)],
  ])("proves %s infeasible", async (_, build) => {
    expect(await minimize([FREE, FREE], build, units)).toMatchObject({ status: "infeasible", message: null });
  });
});

describe("far from the origin", () => {
  it("takes no point that meets a row only because its terms cancel", async () => {
    // The row says min(y, 4x − 4) = 0, so x = 1. At x = 1e16, rounding hides y.
    const model = new Model();
    const [x, y] = model.family("v", 2, "continuous", { lower: 0 });
    model.add(expr`2 * ${x} + 0.5 * ${y} - 0.5 * abs(${y} - 4 * ${x} + 4)`.eq(2));
    model.add(y.between(0.25, 0.5)).maximize(x);
    const result = await model.solve({ threads: 1, nodeLimit: 200, presolve: false });
    expect(result.objective).toBeCloseTo(1, 4);
  });

  it("reports an unbounded model with a solution that has not run off", async () => {
    const model = new Model();
    const [x, y] = model.family("v", 2, "continuous");
    const z = model.integer("z", { lower: 96, upper: 97 });
    model.add(expr`1241000 * ${x} - 73100 * ${y} - 8 * ${z}`.ge(-16.15));
    const product = expr`(51000 * ${y} + 2 * ${z} + 299) * (51000 * ${y} + ${z} + 395)`;
    model.minimize(expr`1105000 * ${x} - 85000 * ${y} + 9 * ${z} - 7 * ${product}`);
    const result = await model.solve({ threads: 1, nodeLimit: 200 });
    expect(result.status).toBe("unbounded");
    expect(Math.abs(result.value(y))).toBeLessThan(1e9);
  });

  it.each(["eq", "le", "ge"])("still takes an optimum at e^60, by a row of sense %s", async (sense) => {
    const model = new Model();
    const [x, y] = [model.integer("x", { lower: 0, upper: 60 }), model.continuous("y")];
    model.add(y.minus(exp(x))[sense](0)).maximize(sense === "ge" ? exp(x).times(2).minus(y) : y);
    const result = await model.solve({ threads: 1, nodeLimit: 200 });
    expect(result.status).toBe("optimal");
    expect(result.objective / Math.exp(60)).toBeCloseTo(1, 4);
  });
});
