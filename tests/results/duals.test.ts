import { evaluate } from "#src/expression/evaluate.js";
import { loadHighs } from "#src/lp/runtime.js";
import { Duals } from "#src/solve/duals/index.js";
import { abs, acos, ceil, defineSigmoid, dot, exp, expr, floor, ifThenElse, log, max, Model, sqrt, sum } from "kerf";
import { describe, expect, test } from "vitest";

const near = (values, digits = 5) => values.map((value) => expect.closeTo(value, digits));

function workshop() {
  const model = new Model();
  const [chairs, tables, stools] = ["chairs", "tables", "stools"].map((name) => model.continuous(name, { lower: 0 }));
  const wood = dot([2, 4, 2], [chairs, tables, stools]).le(40);
  model.add(wood, "wood").add(dot([3, 2, 1], [chairs, tables, stools]).le(36), "labour");
  model.add(tables.between(1, 9), "orders").maximize(dot([5, 6, 1], [chairs, tables, stools]));
  return { model, chairs, tables, stools, wood };
}

/** A model of x and y in [0, 5] with the rows that `build` returns as r0, r1, … after the objective to minimise. */
function plane(build) {
  const model = new Model();
  const [x, y] = ["x", "y"].map((name) => model.continuous(name, { lower: 0, upper: 5 }));
  const [objective, ...rows] = build(x, y, model);
  rows.forEach((row, i) => model.add(row, `r${i}`));
  return { model: model.minimize(objective), x, y };
}

test.each([{}, { engine: "tree" }, { presolve: false }])("an LP has its textbook duals with %o", async (options) => {
  const { model, chairs, stools, wood } = workshop();
  const result = await model.solve(options);
  expect([wood, "wood", "labour", "orders"].map(result.dual)).toEqual(near([1, 1, 1, 0]));
  expect([chairs, stools].map(result.reducedCost)).toEqual(near([0, -2]));
  expect(["wood", "orders"].map(result.slack)).toEqual(near([0, 3]));
});

test("a result keeps its duals when the model grows", async () => {
  const { model, chairs } = workshop();
  const result = await model.solve();
  const late = model.add(chairs.le(1), "late").continuous("z");
  expect(result.dual("labour")).toBeCloseTo(1, 6);
  expect(() => result.dual("late")).toThrow(/no constraint "late" when it was solved/);
  expect(() => result.reducedCost(late)).toThrow(/"z" was not in the model/);
});

const bent = defineSigmoid({
  name: "bent",
  value: (t) => Math.max(t, 9 * t - 8),
  derivative: (t) => (t < 1 ? 1 : 9),
  inflections: [],
});

test.each([
  ["a disc", (x, y) => [x.plus(y).negate(), expr`${x}^2 + ${y}^2`.le(8)], [-0.25]],
  ["a nonconvex equality", (x, y) => [x.plus(y.times(4)), x.times(y).eq(4)], [1]],
  ["logarithms", (x, y) => [log(x).plus(log(y).times(3)).negate(), x.plus(y).le(4), exp(x).le(50)], [-1, 0]],
  ["a kink of max", (x, y) => [max(x, y.times(2)), x.plus(y).ge(3)], [2 / 3]],
  ["a kink of abs", (x, y) => [abs(x.minus(1)).times(5).plus(y.pow(2)), x.plus(y).ge(3)], [4]],
  ["a kink that a row pushes up", (x, y) => [x.plus(y), max(x, x).times(9).plus(x).ge(5)], [0.1]],
  ["a vertical tangent", (x, y) => [sqrt(x).times(9).plus(y.pow(2)), x.plus(y).ge(2)], [4]],
  ["a vertical tangent of a difference", (x, y) => [expr`9 * sqrt(${x} - ${y}) + ${x}`, x.plus(y).ge(2)], [0.5]],
  ["the end of an arc", (x, y) => [expr`9 * ${acos(x.minus(1))} + (${y} - 1)^2`, x.plus(y).ge(4)], [2]],
  ["a root of abs", (x, y) => [expr`9 * sqrt(abs(${x} - 1)) + ${y}^2`, x.plus(y).ge(3)], [4]],
  ["a root in a slack row", (x, y) => [y.minus(x), x.le(0), sqrt(x).plus(y).le(9)], [-1, 0]],
  ["the edge of a domain", (x, y) => [expr`(${x} - ${y})^1.5 + 3 * ${x} + ${y}`, x.plus(y).ge(2)], [2]],
  ["the apex of a norm", (x, y) => [expr`5 * sqrt((${x} - 1)^2 + (${y} - 2)^2) + ${y}`, x.plus(y).le(9)], [0]],
  ["a geometric mean at 0", (x, y) => [expr`0.1 * (${x} + ${y}) - sqrt(${x} * ${y})`, x.plus(y).le(1)], [-0.4]],
  ["a kink of the user's curve", (x, y) => [bent(x).plus(y.pow(2)), x.plus(y).ge(3)], [4]],
  ["a ceiling at its jump", (x, y) => [dot([7, 3], [ceil(x.dividedBy(2)), y.pow(2)]), x.plus(y).ge(2.5)], [3]],
  ["a row that binds at a jump", (x) => [floor(x).times(9).plus(x), x.ge(3)], [1]],
  ["a threshold", (x, y) => [ifThenElse(x.le(1), x, x.plus(20)).plus(y.times(2)), x.plus(y).ge(3)], [2]],
  ["a jump in a branch not taken", (x, y) => [ifThenElse(x.ge(9), floor(y), y.pow(2)), y.ge(2)], [4]],
  [
    "indicators",
    (x, y, model) => {
      const on = model.binary("on");
      return [dot([2, 3, 1], [x, y, on]), x.ge(1).onlyIf(on), y.ge(4).onlyIf(on, 0)];
    },
    [2, 0],
  ],
])("the multipliers of %s", async (_, build, expected) => {
  const result = await plane(build).model.solve({ threads: 1 });
  expect(expected.map((_value, i) => result.dual(`r${i}`))).toEqual(near(expected, 4));
});

test("a solution far from the stationary point is optimal beside a large constant, and has its duals", async () => {
  const { model } = plane((x, y) => [
    expr`(${x} - 4)^2 + 2 * (${y} - 4)^2 + 1e9`,
    x
      .plus(y)
      .plus(1e8)
      .le(1e8 + 5),
  ]);
  await loadHighs();
  expect(new Duals(model.compile(), { status: "optimal", x: Float64Array.of(0, 0) }).dual("r0")).toBeCloseTo(-4, 4);
});

test("a large cost on a binary hides neither the duals nor the binary's reduced cost", async () => {
  const model = new Model();
  const [x, y] = model.family("x", 2, "continuous");
  const built = model.binary("built");
  model.add(x.plus(y).le(built.times(5)), "room").minimize(expr`(${x} - 300)^2 + (${y} - 5)^2 + 1e11 * ${built}`);
  await loadHighs();
  const duals = new Duals(model.compile(), { status: "optimal", x: Float64Array.of(0, 0, 1) });
  expect([duals.dual("room"), duals.reducedCost(built) - 1e11]).toEqual(near([-300, -1500], 2));
});

test("a row is priced beside the apex of a cone in many dimensions", async () => {
  const model = new Model();
  const x = model.family("x", 150, "continuous", { lower: -3, upper: 3 });
  const bought = model.continuous("bought", { lower: 0 });
  model.add(sum([bought, ...x]).ge(2), "need").minimize(
    sqrt(sum(x.map((v) => v.pow(2))))
      .times(13)
      .plus(bought),
  );
  expect((await model.solve({ threads: 1 })).dual("need")).toBeCloseTo(1, 4);
});

test("a bound at a vertical tangent has an infinite reduced cost, and the edge of a domain acts as a bound", async () => {
  const { model, x, y } = plane((x, y) => [expr`sqrt(${x}) + (${y} - 2)^1.5 + 3 * ${y}`]);
  const result = await model.solve({ threads: 1 });
  expect([x, y].map(result.reducedCost)).toEqual([Infinity, expect.closeTo(3, 2)]);
});

test("the residue that an interior-point method leaves in a product gives no huge multiplier", async () => {
  const model = new Model();
  const [w, q, y, t, z] = model.family("x", 5, "continuous", { lower: 0, upper: 1 });
  model
    .add(w.eq(q.times(y)), "a")
    .add(w.eq(t.times(z)), "b")
    .add(q.plus(t).le(1), "c");
  model.minimize(dot([-0.5, -1, 1, -0.5, 1], [w, q, y, t, z]));
  await loadHighs();
  const duals = new Duals(model.compile(), { status: "optimal", x: Float64Array.of(0, 1, 1e-9, 1e-9, 1e-9) });
  for (const name of ["a", "b", "c"]) expect(Math.abs(duals.dual(name))).toBeLessThan(10);
});

test("a Farkas ray weighs the rows and bounds that conflict", async () => {
  const { model, x, y } = plane((x, y) => [x, x.plus(y.times(2)).ge(14), x.le(3), x.minus(y).le(40)]);
  const result = await model.solve();
  const ray = [...["r0", "r1", "r2"].map(result.dual), ...[x, y].map(result.reducedCost)];
  expect(ray).toEqual(near([1, -1, 0, 0, -2]));
  expect(() => result.slack("r0")).toThrow(/"infeasible" with no solution/);
});

describe("where there is no dual, the error says why", () => {
  test.each([
    [/unbounded/, (x, _, model) => [model.continuous("free"), x.le(1)]],
    [/only linear constraints have a Farkas ray/, (x, y) => [x, x.times(y).ge(30)]],
    [/its LP relaxation is not/, (x, _, model) => [x, model.integer("n", { lower: 0, upper: 3 }).times(2).eq(3)]],
    [/KKT conditions/, (x, y) => [sqrt(x).negate(), x.plus(y).le(0)]],
    [/"time-limit"/, (x, y) => [x.plus(y), x.times(y).ge(3)], { timeLimit: 0 }],
  ])("%s", async (message, build, options = {}) => {
    const result = await plane(build).model.solve({ threads: 1, nodeLimit: 200, ...options });
    expect(() => result.dual("r0")).toThrow(message);
  });

  test("a lazy constraint that binds", async () => {
    const { model, chairs } = workshop();
    const limited = (most) => model.solve({ lazy: (candidate) => candidate.addCut(chairs.le(most)) });
    expect((await limited(20)).dual("wood")).toBeCloseTo(1, 6);
    const result = await limited(2);
    expect(() => result.dual("wood")).toThrow(/rests on a lazy constraint/);
  });

  test("a key that picks no single row", async () => {
    const { model, chairs, wood } = workshop();
    const result = await model.add(chairs.le(99), "wood").solve();
    expect(result.dual(wood)).toBeCloseTo(1, 6);
    expect(() => result.dual("wood")).toThrow(/several constraints are named "wood"/);
    expect(() => result.dual(chairs.le(99))).toThrow(/pass the object that was added/);
    expect(() => result.dual(model)).toThrow(/model.add returns the model/);
    expect(() => result.reducedCost("chairs")).toThrow(/takes a variable/);
  });
});

test("evaluating an expression touches nothing of the model's size", () => {
  const x = new Model().family("x", 1000, "continuous");
  const read = [];
  const point = new Proxy([], { get: (_, key) => (read.push(key), Number(key)) });
  expect(evaluate(x[900].times(x[3]).plus(x[3]), point, () => true)).toBe(2703);
  expect(read).toEqual(["3", "900"]);
});
