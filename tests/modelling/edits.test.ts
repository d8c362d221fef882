import { expect, test } from "vitest";
import { Model, ModelError, dot, log, piecewiseLinear, quadratic, sqrt, sum } from "kerf";

function workshop() {
  const model = new Model();
  const [x, y, z] = ["x", "y", "z"].map((name) => model.continuous(name, { lower: 0, upper: 10 }));
  const wood = x.plus(y.times(2)).le(8);
  model.add(wood, "wood").maximize(dot([1, 3], [x, y]));
  return { model, x, y, z, wood };
}

test("an earlier result does not change, even if it is first read after the edits", () => {
  const { model, x, y, wood } = workshop();
  const first = model.solveSync();
  model.setSides(wood, { upper: 30 }).setCoefficient("wood", y, 6).fix(x, 6);
  const second = model.solveSync();
  model.remove("wood").continuous("late");
  const read = (result) => [result.objective, result.value(y), result.dual(wood), result.reducedCost(x)];
  expect([read(first), read(second)]).toEqual([
    [12, 4, 1.5, -0.5],
    [18, 4, 0.5, 0.5],
  ]);
  expect([x.lower, x.upper, wood.upper]).toEqual([6, 6, 8]);
});

test("an edit does not reach a solve that has begun", async () => {
  const { model, y } = workshop();
  const solves = [model.solve(), model.fix(y, 1).solve(), model.fix(y, 2).solve({ engine: "tree" })];
  expect((await Promise.all(solves)).map(({ objective }) => objective)).toEqual([12, 9, 10]);
});

test("a read-only field throws, outside strict mode too", () => {
  const { x, wood } = workshop();
  const assign = new Function("target", "key", "target[key] = 2");
  expect(() => assign(x, "upper")).toThrow(/read-only; use model.setBounds/);
  expect(() => assign(wood, "upper")).toThrow(/read-only; use model.setSides/);
  expect(() => (x.name = "w")).toThrow(TypeError);
});

test("any name is a key of the values", () => {
  const model = new Model();
  for (const name of ["__proto__", "toString"]) model.continuous(name, { lower: 2, upper: 2 });
  expect(JSON.stringify(model.solveSync().values)).toBe('{"__proto__":2,"toString":2}');
});

test("a repeated name solves, but picks no row", () => {
  const { model, x, y, wood } = workshop();
  expect(model.add(y.le(3), "wood").solveSync().objective).toBe(11);
  expect(() => model.setSides("wood", { upper: 1 })).toThrow(/2 constraints are named "wood"/);
  expect(() => model.setCoefficient("wood", x, 1)).toThrow(/2 constraints are named "wood"/);
  expect(() => model.remove("wood")).toThrow(/2 constraints are named "wood"/);
  expect(model.remove(wood).setSides("wood", { upper: 1 }).solveSync().objective).toBe(13);
});

test("fixing a semicontinuous variable takes its 0 away until it is freed", () => {
  const model = new Model();
  const x = model.continuous("x", { lower: 2, upper: 5, semicontinuous: true });
  expect(model.minimize(x).fix(x, 3).solveSync().objective).toBe(3);
  expect(model.setBounds(x, { lower: 2, upper: 5 }).solveSync().objective).toBe(0);
});

test("a grid nests arrays and maps, and its options may depend on the keys", () => {
  const model = new Model();
  const x = model.grid("x", [2, ["a", "bb"], 3], "integer", (i, key, k) => ({ lower: i + key.length + k }));
  const { name, lower } = x[1].get("bb")[2];
  expect([name, lower, model.variables.length]).toEqual(["x[1,bb,2]", 5, 12]);
});

test("matrices, dense or sparse, state what their terms do", () => {
  const dense = [
    [2, 0, -1],
    [3, 1, 0],
    [0, 4, 0],
  ];
  const sparse = dense.map((row) => ({ indices: [2, 0, 1], values: [row[2], row[0], row[1]] }));
  for (const matrix of [dense, sparse, dense.map((row) => Float64Array.from(row))]) {
    const model = new Model();
    const x = model.family("x", 3, "continuous", (j) => ({ lower: j + 1, upper: j + 1 }));
    const result = model.addRows(matrix, x, { lower: -1, upper: [0, 7, 20] }, "r").solveSync();
    expect([0, 1, 2].map((i) => result.slack(`r[${i}]`))).toEqual([0, 2, 9]);
    expect(result.value(quadratic(matrix, x))).toBe(-1 + 2 * 5 + 3 * 8);
    expect(result.value(quadratic(matrix, [x[0].plus(x[1]), 2, x[2].times(-1)]))).toBe(3 * 9 + 2 * 11 - 3 * 8);
  }
});

const through = (xs, f) => xs.map((t) => [t, f(t)]);

test("a piecewise-linear function keeps its operand between its ends, for as long as the model uses it", () => {
  const { model, x, y } = workshop();
  const rising = piecewiseLinear(x.plus(y), through([1, 2, 3], Math.sqrt));
  expect(model.maximize(rising).solveSync().objective).toBeCloseTo(Math.sqrt(3), 6);
  expect(model.minimize(rising).solveSync().objective).toBeCloseTo(1, 6);
  const apart = piecewiseLinear(x.plus(y), through([4, 5], Math.sqrt));
  expect(model.minimize(rising.plus(apart)).solveSync().status).toBe("infeasible");
  expect(model.maximize(x).solveSync().objective).toBe(8);
});

test("a convex piecewise-linear cost needs no branching, though rounding bends its points, and has duals", () => {
  const model = new Model();
  const x = model.family("x", 3, "continuous");
  const tenths = Array.from({ length: 31 }, (_, k) => 0.1 * k);
  const costs = x.map((output, j) =>
    piecewiseLinear(
      output,
      through(tenths, (t) => 0.7 * (j + 1) * Math.max(t, 5 * t - 4)),
    ),
  );
  const result = model.add(sum(x).eq(2.55), "demand").minimize(sum(costs)).solveSync();
  expect(result).toMatchObject({ status: "optimal", nodes: 1, structures: [] });
  expect(result.objective).toBeCloseTo(0.7 + 1.4 + 2.1 * 0.55, 6);
  expect(result.dual("demand")).toBeCloseTo(2.1, 6);
  expect(model.variables).toEqual(x);
});

test.each([
  [({ model }) => model.continuous("q", 0, 1), /"q" takes its bounds as one object/],
  [({ model }) => model.integer("q", [0, 1]), /"q" takes its bounds as one object/],
  [({ model }) => model.continuous("q", { lower: "0" }), /"q" has the bounds \["0", Infinity\]/],
  [({ model }) => model.family("q", 2, "continuous", () => undefined), /return nothing/],
  [({ model }) => model.family("q", 2, 3, "binary"), /Several indices go in a list/],
  [({ model }) => model.grid("q", 3, "binary"), /needs a list of axes/],
  [({ x, y, z }) => x.plus(y, z), /plus takes one argument, but got 2/],
  [({ x, y }) => x.times(y, 0), /times takes one argument/],
  [({ x }) => x.le(3, "cap"), /name goes to model.add/],
  [({ x, y }) => sum(x, y), /put the terms in one list/],
  [({ x, y }) => sum([x, [y]]), /term 1 of sum.*a list/],
  [({ x, y }) => dot([1, NaN], [x, y]), /weight 1 of dot.*NaN/],
  [({ x, y }) => dot([x, y], [1, 2]), /weight 0 of dot.*variable "x"/],
  [({ x }) => log(x, 10), /log takes one argument/],
  [({ model, x }) => model.add(x), /end the expression with le/],
  [({ model, x }) => model.add("cap", x.le(1)), /constraint first/],
  [({ model, x, y }) => model.add(x.le(1), y.le(1)), /one constraint at a time/],
  [({ model, x, y }) => model.minimize(x, y), /one objective/],
  [({ model, x }) => model.setBounds(x, 0, 1), /takes \{ lower, upper \}/],
  [({ model, x }) => model.setBounds(x, { ub: 1 }), /no option "ub"/],
  [({ model }) => model.fix("x", 1), /model.variable\(name\)/],
  [({ model }) => model.fix(workshop().x, 1), /a variable of this model/],
  [({ model, x }) => model.fix(x, NaN), /fix "x" must be a finite number/],
  [({ model }) => model.setSides("steel", { upper: 1 }), /no constraint "steel"/],
  [({ model, x }) => model.setCoefficient("wood", x, undefined), /coefficient of "x" in "wood"/],
  [({ model, x, y }) => model.addRows([[1, 2], [3]], [x, y], { upper: 1 }), /row 1 .* has 1 entries for 2/],
  [({ x }) => piecewiseLinear(x, [[0, 1]]), /at least two points/],
  [({ x }) => piecewiseLinear(x, [0, 1], [2, 3]), /points as one list/],
  [({ x }) => piecewiseLinear(x, [0, 1]), /point 0 of piecewiseLinear, a pair/],
  [
    ({ x }) =>
      piecewiseLinear(
        x,
        [2, 1].map((t, k) => [t, k]),
      ),
    /point 1 .* x must increase/,
  ],
  [
    ({ x }) =>
      piecewiseLinear(
        x,
        [1, NaN].map((y, k) => [k, y]),
      ),
    /y of point 1 .* NaN/,
  ],
  [({ x }) => quadratic([[NaN]], [x]), /entry 0 in row 0/],
])("a slip names its cause and changes nothing: %s", (slip, message) => {
  const parts = workshop();
  const before = String(parts.model);
  expect(() => slip(parts)).toThrow(ModelError);
  expect(() => slip(parts)).toThrow(message);
  expect(String(parts.model)).toBe(before);
});

test("functions still serve as callbacks of map, forEach and Array.from", () => {
  const { model, x, y } = workshop();
  const roots = [...[x, y].map(sqrt), ...Array.from([x, y], sqrt), ...[[x], [y]].map(sum)];
  expect(roots.join(" ")).toBe("sqrt(x) sqrt(y) sqrt(x) sqrt(y) x y");
  [x.le(1), y.le(1)].forEach(model.add, model);
  expect(model.solveSync().objective).toBe(4);
});
