import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { formatModel, ifThenElse, log, Model, parseModel, piecewiseLinear, sum } from "kerf";
import { checkInvariance, checkSolver } from "kerf/testing";
import { expect, onTestFinished, test } from "vitest";

/** Points from a flat list of x and y. */
const points = (...flat) => flat.flatMap((x, k) => (k % 2 ? [] : [[x, flat[k + 1]]]));
const optimal = (objective, digits = 5) => ({ status: "optimal", objective: expect.closeTo(objective, digits) });
const DISCOUNT = points(0, 0, 10, 60, 10, 45, 30, 135);

test.each([
  ["a far last point", points(0, 0, 1, 0.3, 4, 0.6, 1e16, 2e15)],
  ["a steep last piece", points(0, 0, 1, 0.3, 4, 0.6, 9, 1, 9.000001, 1e12)],
  ["a far first point", points(-1e14, 7e13, 0, 0, 1, 0.3, 4, 0.6, 9, 1)],
])("%s leaves the other pieces exact, in a file too", async (_, list) => {
  const model = new Model();
  const x = model.continuous("x");
  const y = model.continuous("y", { lower: 0, upper: 1 });
  const cost = piecewiseLinear(x, list);
  const result = model.add(x.minus(y).ge(3)).minimize(cost).solveSync();
  expect(result).toMatchObject(optimal(0.5, 7));
  expect(model.fix(x, 4).solveSync().value(cost)).toBe(0.6);
  model.setBounds(x, { lower: 0, upper: 8 });
  for (const format of ["nl", "lp", "mps"])
    expect(
      (await parseModel(await formatModel(model, { format, onWarning: () => undefined }))).solveSync(),
    ).toMatchObject(optimal(0.5));
});

test("steps that are written as very narrow ramps are solved exactly", () => {
  const steps = (width, rise) =>
    [0, 1, 2, 3].flatMap((k) => points(k * width + (k && 1e-8), rise * (k + 1), (k + 1) * width, rise * (k + 1)));
  const model = new Model();
  const [x, y] = model.family("load", 2, "continuous");
  model.add(x.plus(y).ge(1700)).minimize(piecewiseLinear(x, steps(300, 5)).plus(piecewiseLinear(y, steps(400, 6))));
  // 300 and 1,600 cost 29; 600 and 1,200 cost 28; 900 and 800 cost 27.
  expect(model.solveSync()).toMatchObject(optimal(27, 3));
});

test.each([
  ["bent", points(0, 0, 2, 2, 10, 26)],
  ["straight", points(0, 0, 10, 10)],
])("setCoefficient adds to a %s function and leaves it whole", (_, list) => {
  const model = new Model();
  const x = model.continuous("x");
  model.add(piecewiseLinear(x, list).le(1.5), "limit").maximize(x);
  expect(model.setCoefficient("limit", x, 0).solveSync()).toMatchObject(optimal(1.5));
  expect(model.setCoefficient("limit", x, 2).solveSync()).toMatchObject(optimal(0.5));
});

test("one straight piece leaves a model linear", () => {
  const model = new Model();
  const result = model.maximize(piecewiseLinear(model.integer("n"), points(0, 1, 4.5, 10))).solveSync();
  expect(result).toMatchObject({ ...optimal(9), engine: "highs" });
});

test("a range that binds is in the reduced costs, of an optimum and of a Farkas ray", () => {
  const model = new Model();
  const [x, y] = model.family("x", 2, "continuous", { lower: 0, upper: 9 });
  model.add(y.ge(1), "least").maximize(piecewiseLinear(x.plus(y), points(0, 0, 1, 4, 3, 8)).minus(y));
  const best = model.solveSync();
  const prices = [best.reducedCost(x), best.dual("least") + best.reducedCost(y)];
  expect(prices).toEqual([expect.closeTo(2, 6), expect.closeTo(1, 6)]);
  const none = model.setSides("least", { lower: 5 }).solveSync();
  expect(none.status).toBe("infeasible");
  expect([none.dual("least"), none.reducedCost(y)]).toEqual([expect.closeTo(-1, 9), expect.closeTo(1, 9)]);
});

test.each(["integer", "continuous"])(
  "at a jump of an %s argument, the solver takes the value that suits it",
  (type) => {
    const model = new Model();
    const x = model[type]("x", { lower: 10, upper: 10 });
    const level = model.continuous("level");
    model.add(level.eq(piecewiseLinear(x, DISCOUNT)));
    for (const [sense, value] of [
      ["minimize", 45],
      ["maximize", 60],
    ]) {
      const result = model[sense](level).solveSync();
      expect(result).toMatchObject(optimal(value));
      expect(result.values).toEqual({ x: 10, level: expect.closeTo(value, 5) });
      expect(result.value(piecewiseLinear(x, DISCOUNT))).toBe(value);
    }
    expect(model.setBounds(level, { lower: 46, upper: 59 }).solveSync().status).toBe("infeasible");
  },
);

test("the hidden binary of a jump shows in no start, pool, callback or dual", async () => {
  const model = new Model();
  const [x, n] = [model.continuous("x", { lower: 0, upper: 30 }), model.integer("n", { lower: 0, upper: 2 })];
  const cost = piecewiseLinear(x, DISCOUNT);
  model.add(x.plus(n).ge(13), "demand").minimize(cost.plus(n.times(5)));
  expect(model.solveSync({ start: { x: 20, n: 0 }, nodeLimit: 0 }).objective).toBe(90);
  const pooled = model.solveSync({ solutions: 9 });
  expect(pooled.solutions.map(({ objective }) => objective)).toEqual([58.5, 59, 59.5].map((v) => expect.closeTo(v, 2)));
  expect(model.solveSync().dual("demand")).toBeCloseTo(4.5, 6);
  const seen = [];
  model.fix(x, 10).remove("demand").maximize(cost);
  await model.solve({ ownThread: true, lazy: (candidate) => void seen.push(candidate.value(cost)) });
  expect(seen).toContain(60);
});

test("extended end pieces go on without limit", () => {
  const model = new Model();
  const x = model.continuous("x");
  const f = piecewiseLinear(x, points(0, 1, 1, 0, 2, 2, 3, 2.5), { extend: true });
  expect(model.minimize(f).solveSync()).toMatchObject(optimal(0));
  expect(model.maximize(f).solveSync().status).toBe("unbounded");
  expect(model.add(f.le(10)).maximize(x).solveSync()).toMatchObject(optimal(18));
  expect(model.minimize(x).solveSync()).toMatchObject(optimal(-9));
  expect(String(f)).toBe("piecewiseLinear(x, [[0, 1], [1, 0], [2, 2], [3, 2.5]], extended)");
});

test("the range holds in a branch that is not taken, in a constraint that is off and under a weight of 0", () => {
  const uses = [
    (model, f, on) => model.add(ifThenElse(on, log(f), 0).le(9)),
    (model, f, on) => model.add(f.ge(1).onlyIf(on)),
    (model, f, on) => model.add(sum([f.times(0), on]).le(1)),
  ];
  for (const use of uses) {
    const model = new Model();
    const [x, on] = [model.continuous("x", { upper: 50 }), model.binary("on")];
    use(model.fix(on, 0), piecewiseLinear(x, points(0, 1, 2, 5, 6, -1)), on);
    expect(model.maximize(x).solveSync()).toMatchObject(optimal(6));
  }
});

test.each([
  [points(0, 0, 1, 1, 1, 2, 1, 3), undefined, /point 3 .* third with x = 1/],
  [points(0, 0, 0, 1, 1, 2), { extend: true }, /cannot extend an end that is a jump/],
  [points(0, 0, 1, 1), { extended: true }, /no option "extended"/],
  [points(0, 0, 1, 1), { extend: 1 }, /must be true or false/],
])("a slip in the points or options is named: %j %j", (list, options, message) => {
  expect(() => piecewiseLinear(new Model().continuous("x"), list, options)).toThrow(message);
});

/** Each of three depots costs nothing while it is idle, and 10 plus its load otherwise. */
function depots() {
  const model = new Model();
  const loads = [0, 1, 2].map((k) => model.continuous(`load${k}`, { lower: 0, upper: 8 }));
  const cost = sum(loads.map((load) => piecewiseLinear(load, points(0, 0, 0, 10, 8, 18))));
  return { model: model.add(sum(loads).ge(5)).minimize(cost), loads, cost };
}

test("a start or a debugSolution on a jump takes the value that suits it", () => {
  const { model, cost } = depots();
  const point = { load0: 0, load1: 5, load2: 0 };
  expect(model.solveSync({ start: point, nodeLimit: 0 }).objective).toBe(15);
  model.add(cost.le(16));
  expect(model.solveSync({ debugSolution: point })).toMatchObject(optimal(15));
  expect(model.solveSync({ start: { load0: 0, load2: 0 } })).toMatchObject(optimal(15));
});

test("a model with a jump prints, reports and evaluates like any other", async () => {
  const { model, loads } = depots();
  expect(String(model)).not.toContain("jump");
  const folder = mkdtempSync(join(tmpdir(), "kerf-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const result = await model.solve({ report: join(folder, "report.html") });
  const page = readFileSync(join(folder, "report.html"), "utf8");
  expect(page).toContain("load2");
  expect(page).not.toContain("piecewiseLinear jump");
  expect(result.value(piecewiseLinear(sum(loads), points(0, 0, 1, 1, 2, 3)))).toBeCloseTo(9, 5);
});

test("kerf/testing checks a model with jumps", async () => {
  const models = fc.constant(0).map(() => depots().model);
  await expect(checkInvariance({ models, runs: 3, shrink: false })).resolves.toBeUndefined();
  await expect(checkSolver({ models, runs: 2, shrink: false })).resolves.toBeUndefined();
});

test("a result reads the side that was taken at a jump in a function of a function", () => {
  const model = new Model();
  const x = model.continuous("x");
  const outer = piecewiseLinear(piecewiseLinear(x, points(0, 0, 1, 3, 2, 4)), points(0, 0, 3, 6, 3, 1, 4, 2));
  expect(model.maximize(outer).solveSync().value(outer)).toBeCloseTo(6, 5);
});
