import { and, dot, floor, ifThenElse, log, Model, sqrt, sum } from "kerf";
import { expect, test, vi } from "vitest";
import { search } from "#src/cli/search.js";
import { Graph } from "#src/expression/graph.js";

/** Each gives the next state from the last and two decisions. */
const recurrences = {
  "whose condition reads the state": (s) => ifThenElse(s.ge(2), log(s.minus(1)), s.plus(1)),
  "that needs its state in two of three branches": (s, a, b) => ifThenElse(a, sqrt(s), ifThenElse(b, log(s), 3)),
  "that needs it where a conjunction holds": (s, a) => ifThenElse(and(a, s.ge(1)), sqrt(s.minus(1)), 3),
  "that needs it where a conjunction fails": (s, a) => ifThenElse(and(a, s.ge(1)), 3, sqrt(s.minus(1))),
  "that is a chain of else-ifs": (s, a, b) => ifThenElse(a, log(b.minus(a).plus(1)), s),
};

function unrolled(next, steps) {
  const model = new Model();
  let state = model.continuous("start", { lower: -2, upper: 5 });
  for (let t = 0; t < steps; t++) model.add((state = next(state, model.binary(`a${t}`), model.binary(`b${t}`))).le(4));
  return model.maximize(state);
}

test.each(Object.entries(recurrences))("the graph of a recurrence %s grows linearly", (_, next) => {
  const [short, long] = [10, 100].map((steps) => unrolled(next, steps).compile().graph.nodes.length);
  expect(long).toBeLessThan(12 * short);
});

test("the walks over a recurrence's graph before its search grow linearly", () => {
  const [short, long] = [100, 400].map((steps) => {
    const model = new Model();
    let state = model.continuous("start", { lower: -2, upper: 5 });
    for (let t = 0; t < steps; t++) state = ifThenElse(state.ge(2), log(state.minus(1)), state.plus(1));
    const walks = vi.spyOn(Graph.prototype, "subgraph");
    try {
      model.maximize(state).solveSync({ nodeLimit: 0 });
      return walks.mock.results.reduce((total, { value }) => total + value.length, 0);
    } finally {
      walks.mockRestore();
    }
  });
  expect(long).toBeLessThan(5 * short);
});

test("the command compiles under its time limit", async () => {
  const model = unrolled(Object.values(recurrences)[1], 3000).add(new Model().binary("stranger").le(1));
  // The last constraint would throw, were it reached.
  expect(await search(model, { timeLimit: 1 }, performance.now() - 60_000)).toMatchObject({ status: "time-limit" });
});

test("a limit that is overdue ends the compilation", async () => {
  const model = unrolled(Object.values(recurrences)[1], 3000).add(new Model().binary("stranger").le(1));
  const clock = vi.spyOn(performance, "now");
  let now = performance.now();
  clock.mockImplementation(() => (now += 20));
  try {
    // The last constraint would throw, were it reached.
    expect(model.solveSync({ timeLimit: 0.01 })).toMatchObject({ status: "time-limit", objective: null, bound: null });
  } finally {
    clock.mockRestore();
  }
  await expect(model.solve()).rejects.toThrow(/another model/);
});

test.each([
  ["x ≤ x", (x) => ifThenElse(x.le(x), 1, 0), 1],
  ["x + 0.3 ≥ x + 0.1 + 0.2", (x) => ifThenElse(x.plus(0.3).ge(x.plus(0.1).plus(0.2)), 1, 0), 1],
  ["x + 1 ≤ x", (x) => ifThenElse(x.plus(1).le(x), 1, 0), 0],
  ["floor(2x − x − x + 3)", (x) => floor(sum([x.times(2), x.negate(), x.negate(), 3])), 3],
])("the constants decide %s", (_, formula, value) => {
  const model = new Model();
  const f = formula(model.continuous("x", { lower: -1, upper: 8 }));
  for (const sense of ["minimize", "maximize"])
    expect(model[sense](f).solveSync()).toMatchObject({ status: "optimal", objective: value });
});

test("a branch or a constraint with no value anywhere is never taken, and any other such formula is an error", () => {
  const model = new Model();
  const [n, on] = [model.integer("n", { lower: 0, upper: 9 }), model.binary("on")];
  const nothing = dot([0], [n]);
  for (const never of [log(nothing), n.dividedBy(nothing), ifThenElse(on, sqrt(nothing.minus(1)), log(nothing))]) {
    const inner = ifThenElse(n.le(6), n, never);
    expect(model.maximize(inner).solveSync().objective).toBe(6);
    expect(model.maximize(ifThenElse(n.eq(8), 20, inner)).solveSync().objective).toBe(20);
    expect(() => model.maximize(never).solveSync()).toThrow(/in the objective/);
  }
  expect(model.add(log(nothing).ge(0).onlyIf(on)).maximize(on).solveSync().objective).toBe(0);
});

test("a weight of 0 drops a term with its domain", () => {
  const model = new Model();
  const x = model.continuous("x", { lower: -4, upper: 4 });
  expect(model.minimize(log(x).times(0).plus(x)).solveSync().objective).toBe(-4);
});

test("a conflict does not blame a branch for a domain that another constraint imposes", async () => {
  const model = new Model();
  const x = model.continuous("x");
  model
    .add(ifThenElse(x.ge(1), log(x), 0).le(9), "branch")
    .add(x.le(-1), "negative")
    .add(log(x).le(9), "logarithm");
  expect((await model.findConflict()).constraints).toEqual(["negative", "logarithm"]);
});
