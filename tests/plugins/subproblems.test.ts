import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test, vi } from "vitest";
import { discardHighs, runtime } from "#src/lp/runtime.js";
import { seededRandom } from "#src/support/random.js";
import { Model, dot, expr, sum } from "kerf";
import { withinBudget } from "../files/subproblem-plugin.js";

function packing(rows, columns, density) {
  const random = seededRandom(3);
  const list = (length, draw) => Array.from({ length }, draw);
  const model = new Model();
  const x = model.family("x", columns, "continuous", { lower: 0, upper: 10 });
  const matrix = list(rows, () => list(columns, () => (random() < density ? 1 + 8 * random() : 0)));
  const profits = list(columns, () => 1 + 19 * random());
  model.addRows(matrix, x, { upper: 60 }, "row").maximize(dot(profits, x));
  return { model, x, profits };
}

test("solveSync can be a program's first solve, of any kind of model", async () => {
  const program = `
    import { Model } from "kerf";
    const m = new Model();
    const [x, n] = [m.continuous("x", { lower: 0, upper: 2.5 }), m.integer("n", { lower: 0, upper: 2.5 })];
    const found = [x.plus(n), x.times(n)].map((objective) => m.maximize(objective).solveSync().objective);
    console.log(...found, (await m.solve()).objective);`;
  const env = { ...process.env, NODE_OPTIONS: "" };
  const { stdout } = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", program], { env });
  expect(stdout).toBe("4.5 5 5\n");
});

test.each([
  [{ threads: 2 }, /calling thread alone/],
  [{ report: "report.html" }, /cannot wait for the option "report"/],
  [{ checkpoint: "run.ckpt" }, /cannot wait for the option "checkpoint"/],
  [{ timelimit: 1 }, /timeLimit/],
])("solveSync refuses %o", (options, message) => {
  expect(() => new Model().solveSync(options)).toThrow(message);
});

test("a callback may solve a nonlinear subproblem by a search of its own", async () => {
  const sub = new Model();
  const t = sub.continuous("t", { lower: 0, upper: 9 });
  const k = sub.integer("k", { lower: 0, upper: 4 });
  sub.add(t.times(k).le(0), "room").maximize(expr`${k} * sin(${t})`);
  const master = new Model();
  const n = master.integer("n", { lower: 0, upper: 9 });
  // k·sin t first passes 2.5 at k = 4 and t = asin(0.625), where t·k is 2.7.
  const result = await master.minimize(n).solve({
    lazy(candidate) {
      const room = candidate.value(n);
      if (sub.setSides("room", { upper: room }).solveSync().objective < 2.5) candidate.addCut(n.ge(room + 1));
    },
  });
  expect([result.status, result.objective]).toEqual(["optimal", 3]);
});

test("a plugin's hook may solve a subproblem, on a worker too", async () => {
  const [weights, profits] = [
    [23, 31, 29, 44, 53, 38, 63, 85, 89, 82],
    [92, 57, 49, 68, 60, 43, 67, 84, 87, 72],
  ];
  const solve = (tellFromWorker) => {
    const model = new Model();
    model.maximize(dot(profits, model.family("x", 10, "binary")));
    return model.use(withinBudget, { weights, most: 200, tellFromWorker }).solve({ threads: 2, eagerWorkers: true });
  };
  const whole = new Model();
  const x = whole.family("x", 10, "binary");
  const { objective } = whole.add(dot(weights, x).le(200)).maximize(dot(profits, x)).solveSync();
  expect(await solve(false)).toMatchObject({ status: "optimal", objective });
  await expect(solve(true)).rejects.toThrow(/a worker's subproblem was (optimal|infeasible)/);
});

test.each([
  ["small", 40, 60, 0.4],
  ["presolved at first", 120, 200, 0.3],
])("an edited LP starts from the last basis: %s", async (_, rows, columns, density) => {
  const { model, x, profits } = packing(rows, columns, density);
  const first = await model.solve();
  const used = x.find((variable) => first.value(variable) > 0.1);
  const edits = [
    () => model.setSides("row[0]", { upper: 59 }),
    () => model.setBounds(used, { upper: 0.95 * first.value(used) }),
    () => model.setCoefficient("row[1]", used, 2),
    () => model.add(sum(x).le(0.99 * first.value(sum(x))), "total"),
    () => model.remove("total"),
    () => {
      const extra = model.continuous("extra", { lower: 0, upper: 0.1 });
      model.setCoefficient("row[2]", extra, 1).maximize(dot(profits, x).plus(extra));
    },
  ];
  for (const edit of edits) {
    edit();
    const [warm, cold] = [model.solveSync(), model.solveSync({ engine: "tree" })];
    expect(warm.objective).toBeCloseTo(cold.objective, 6);
    expect(warm.statistics.iterations).toBeLessThan(first.statistics.iterations / 3);
  }
});

test("models that are solved and dropped do not fill HiGHS's memory, and an unloaded one is still warm", () => {
  const { model } = packing(20, 30, 0.4);
  const { objective } = model.solveSync();
  const { c } = runtime();
  const [made, freed] = [vi.spyOn(c, "_Highs_create"), vi.spyOn(c, "_Highs_destroy")];
  for (let k = 0; k < 300; k++) packing(3, 4, 1).model.solveSync();
  const held = made.mock.calls.length - freed.mock.calls.length;
  vi.restoreAllMocks();
  expect(held).toBeLessThan(70);
  const again = model.solveSync();
  expect(again.statistics.iterations).toBe(0);
  expect(again.objective).toBeCloseTo(objective, 9);
});

test("solveSync goes on after HiGHS has been discarded", () => {
  const { model } = packing(5, 8, 0.6);
  const { objective } = model.solveSync();
  discardHighs(runtime());
  expect(model.solveSync().objective).toBeCloseTo(objective, 9);
});

test("a constraint that a callback adds must be in its final form", async () => {
  const model = new Model();
  const n = model.integer("n", { lower: 0, upper: 9 });
  const lazy = () => void model.add(n.le(2), "cap").setSides("cap", { upper: 5 });
  await expect(model.maximize(n).solve({ lazy })).rejects.toThrow(/"cap" was added and then edited in a callback/);
});
