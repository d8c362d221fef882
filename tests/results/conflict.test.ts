import fc from "fast-check";
import { dot, KerfError, log, Model, sum } from "kerf";
import { arbitrary, bruteForce } from "kerf/testing";
import { expect, test } from "vitest";
import { explore } from "#src/testing/brute-force.js";
import { Region } from "#src/testing/region.js";

test("it picks the conflict out of many constraints, with the bounds that take part", async () => {
  const model = new Model();
  const x = model.family("x", 100, "continuous", { lower: 0, upper: 10 });
  for (let j = 0; j + 1 < x.length; j++) model.add(x[j].plus(x[j + 1]).le(15), `pair${j}`);
  model.add(x[40].times(x[41]).ge(60), "area").minimize(sum(x));
  const conflict = await model.findConflict();
  expect(conflict).toMatchObject({ constraints: ["pair40", "area"], minimal: true });
  expect(conflict.bounds).toEqual([{ variable: expect.stringMatching(/x\[4[01]\]/), side: "lower", value: 0 }]);
  expect(conflict.text).toMatch(/^pair40: x\[40\] \+ x\[41\] <= 15\narea: x\[40\]\*x\[41\] >= 60\nx\[4[01]\] >= 0$/);
});

test("a feasible model has none, even if it is unbounded", async () => {
  const model = new Model();
  const x = model.continuous("x");
  expect(await model.add(x.le(1)).minimize(x).findConflict()).toBeNull();
});

test("a variable's own range can be the conflict", async () => {
  const model = new Model();
  model.integer("n", { lower: 0.2, upper: 0.8 });
  model.add(model.continuous("x").ge(1));
  expect(await model.findConflict()).toMatchObject({ constraints: [], text: "n >= 0.2\nn <= 0.8\nn integer" });
});

test("so can the objective's domain", async () => {
  const model = new Model();
  const x = model.continuous("x", { lower: -5, upper: 5 });
  const { text } = await model.add(x.le(-1), "negative").maximize(log(x)).findConflict();
  expect(text).toBe("the objective is defined: log(x)\nnegative: x <= -1");
});

test("sets and indicators take part by name", async () => {
  const model = new Model();
  const [x, y] = model.family("x", 2, "continuous", { lower: 0, upper: 5 });
  const on = model.binary("on");
  model.add(x.ge(1), "first").add(y.ge(1).onlyIf(on), "second").add(y.le(4), "idle").add(on.ge(1), "forced");
  const { constraints } = await model.sos1([x, y], "one").findConflict();
  expect(constraints).toEqual(["first", "second", "forced", "one"]);
});

test("with no proof of infeasibility it says so", async () => {
  const model = new Model();
  const x = model.family("x", 30, "binary");
  for (const i of [1, 2, 3, 4]) {
    const weights = x.map((_, j) => Math.floor(1e4 * Math.abs(Math.sin(97 * i + j * j))) % 100);
    model.add(dot(weights, x).eq(Math.floor(weights.reduce((a, b) => a + b) / 2)));
  }
  await expect(model.findConflict({ engine: "tree", nodeLimit: 1 })).rejects.toThrow(KerfError);
});

test("by enumeration, a conflict is infeasible, and feasible without any one of its constraints", async () => {
  const withTarget = arbitrary
    .milp({ variables: 5, constraints: 6, types: ["binary"] })
    .map((model) => model.add(sum(model.variables).eq(1)));
  let conflicts = 0;
  const property = fc.asyncProperty(withTarget, async (model) => {
    const { problem, graph } = model.compile();
    const isFeasible = (names) => {
      const constraints = problem.constraints.filter(({ name }) => names.includes(name));
      return explore(new Region({ ...problem, constraints }, graph)).objective !== null;
    };
    const conflict = await model.findConflict({ engine: "tree" });
    expect(conflict === null).toBe(bruteForce(model).objective !== null);
    if (conflict === null) return;
    conflicts++;
    expect([conflict.minimal, isFeasible(conflict.constraints)]).toEqual([true, false]);
    for (const name of conflict.constraints)
      expect(isFeasible(conflict.constraints.filter((other) => other !== name))).toBe(true);
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
  expect(conflicts).toBeGreaterThan(15);
});
