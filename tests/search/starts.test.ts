import { dot, expr, Model, sum } from "kerf";
import { describe, expect, test } from "vitest";
import { seededRandom } from "#src/support/random.js";

/** Loads that one hidden choice of items meets exactly, which no short search finds unaided. The optimum is 7. */
function planted({ twins = false } = {}) {
  const random = seededRandom(11);
  const model = new Model();
  const x = model.family("x", 44, "binary");
  // Of two twins it takes the first or the second at random, whichever order a broken symmetry asks for.
  const hidden = x.map(() => Number(random() < 0.5));
  const misses = [];
  for (let i = 0; i < 5; i++) {
    const weights = x.map(() => 1 + Math.floor(200 * random()));
    if (twins) for (let j = 0; j < 12; j += 2) weights[j + 1] = weights[j];
    const miss = model.continuous(`miss${i}`, { lower: 0 });
    const excess = dot(weights, x).minus(weights.reduce((total, weight, j) => total + weight * hidden[j], 0));
    model.add(excess.le(miss)).add(excess.ge(miss.times(-1)));
    misses.push(miss);
  }
  model.maximize(sum(misses).times(-3).plus(7));
  return { model, misses, integers: x.map((item, j) => [item, hidden[j]]) };
}

const SHORT = { threads: 1, nodeLimit: 1 };
const SOLVED = { status: "optimal", engine: "highs", objective: expect.closeTo(7, 5) };

describe.each([
  ["solve", (model, options) => model.solve(options)],
  ["its own thread", (model, options) => model.solve({ ...options, ownThread: true })],
  ["solveSync", (model, options) => model.solveSync(options)],
])("HiGHS's MIP solver, under %s,", (_, solve) => {
  test.each([
    ["every integer", false, 0],
    ["most integers", false, 7],
    ["integers that a broken symmetry would forbid", true, 0],
  ])("completes a start of %s", async (_, twins, missing) => {
    const { model, integers } = planted({ twins });
    expect(await solve(model, { ...SHORT, start: integers.slice(missing) })).toMatchObject(SOLVED);
  });
});

test("the tree completes a start of integers that a broken symmetry would forbid", async () => {
  const { model, integers } = planted({ twins: true });
  const result = await model.solve({ threads: 1, nodeLimit: 20, start: integers, engine: "tree" });
  expect(result).toMatchObject({ ...SOLVED, engine: "tree" });
});

test("the planted optimum is out of reach without a start", async () => {
  expect((await planted().model.solve(SHORT)).objective ?? 0).toBeLessThan(6);
});

test("a whole start is kept with no time to search, and mended if its continuous values are wrong", async () => {
  const { model, misses, integers } = planted({ twins: true });
  const start = (miss) => [...integers, ...misses.map((variable) => [variable, miss])];
  expect((await model.solve({ timeLimit: 0, start: start(1) })).objective).toBe(-8);
  expect(await model.solve({ ...SHORT, start: start(-1) })).toMatchObject(SOLVED);
});

test.each(["auto", "tree"])("a start, good or bad, changes no optimum and no bound: %s", async (engine) => {
  const random = seededRandom(5);
  const below = (count) => Math.floor(count * random());
  for (let round = 0; round < 40; round++) {
    const model = new Model();
    const x = model.family("x", 5, "integer", { lower: -1, upper: 2 });
    const y = model.continuous("y", { lower: 0, upper: 50 });
    const [weights, profits] = [0, 1].map(() => x.map(() => 1 + below(3)));
    const capacity = below(12) + 0.5;
    model.add(dot(weights, x).minus(y).le(capacity)).maximize(dot(profits, x).minus(y.times(1.75)));
    let optimum = -Infinity;
    for (let code = 0; code < 4 ** 5; code++) {
      const at = (factors) => factors.reduce((total, factor, j) => total + factor * (((code >> (2 * j)) & 3) - 1), 0);
      optimum = Math.max(optimum, at(profits) - 1.75 * Math.max(0, at(weights) - capacity));
    }
    const start = [...x, y].filter(() => random() < 0.7).map((variable) => [variable, below(12) / 2 - 2]);
    // Any integer values can be completed.
    const onWarning = (message) => expect(message).not.toMatch(/admit no completion/);
    const best = expect.closeTo(optimum, 5);
    expect(await model.solve({ engine, gap: 0, start, onWarning })).toMatchObject({
      status: "optimal",
      objective: best,
      bound: best,
    });
  }
});

describe.each([
  ["highs", {}],
  ["tree", { engine: "tree" }],
])("a start that %s cannot use", (engine, options) => {
  async function warningsOf(start, more = {}) {
    const model = new Model();
    const [a, b, c] = ["a", "b", "c"].map((name) => model.integer(name, { lower: 0, upper: 9 }));
    const [u, v] = ["u", "v"].map((name) => model.continuous(name, { lower: 0, upper: 4 }));
    model.add(dot([3, 5, 7, 1], [a, b, c, u]).le(40), "budget");
    model.add(u.plus(v).ge(a), "cover").add(u.plus(v.times(2)).le(b.plus(5)), "room");
    model.maximize(dot([4, 6, 9, 1, 1], [a, b, c, u, v]));
    const warnings = [];
    const onWarning = (message) => warnings.push(message);
    const result = await model.solve({ threads: 1, start, onWarning, ...options, ...more });
    expect(result).toMatchObject({ engine, status: "optimal", objective: (await model.solve()).objective });
    return warnings;
  }

  test.each([
    [
      { a: 1, b: 9, c: 1, u: 1, v: 0 },
      /cannot be used: it misses constraint "budget" by 16; its integer values admit no/,
    ],
    [{ b: 9, c: 1 }, /cannot be used: it misses constraint "budget" by at least 12; its integer values admit no/],
    [{ a: 7, b: 0 }, /^the start cannot be used: its integer values admit no completion$/],
    [{ a: -2, b: 1.25 }, /was changed: it misses a bound of "a" by 2, the integrality of "b" by 0.25$/],
    [{ gone: 1 }, /the model has none of its names, such as "gone"/],
  ])("says why: %j", async (start, message) => {
    expect(await warningsOf(start, { skipUnknownNames: true })).toEqual([expect.stringMatching(message)]);
  });

  test("is not one that needs only new continuous values, or has a name to skip", async () => {
    expect(await warningsOf({ a: 2, b: 1, c: 1, u: 0, v: 0, gone: 1 }, { skipUnknownNames: true })).toEqual([]);
    await expect(warningsOf({ a: 2, gone: 1 })).rejects.toThrow(/"gone".*skipUnknownNames/);
  });
});

test("a start that a callback rejects says so, and one that there is no time for claims no proof", async () => {
  const model = new Model();
  const [a, b] = ["a", "b"].map((name) => model.integer(name, { lower: 0, upper: 9 }));
  model.add(a.plus(b).le(12)).maximize(a.times(b));
  const warnings = [];
  const onWarning = (message) => warnings.push(message);
  await model.solve({ start: { a: 5, b: 5 }, lazy: () => a.le(3), onWarning });
  await model.solve({ start: { a: 5 }, timeLimit: 0, onWarning });
  expect(warnings).toEqual([
    expect.stringMatching(/"lazy" callback rejects it/),
    expect.stringMatching(/stopped before a completion/),
  ]);
});

test.each([-1, 1])("the local solver completes a start from its continuous values, with no LP: %d", async (side) => {
  const model = new Model();
  const n = model.integer("n", { lower: 1, upper: 9 });
  const [x, y] = ["x", "y"].map((name) => model.continuous(name, { lower: -10, upper: 10 }));
  model
    .add(expr`${x}^2 + ${x} * ${y}`.eq(n))
    .add(expr`${y} * exp(${y})`.eq(0))
    .minimize(expr`${n} + ${x} / 10`);
  const { values, statistics } = await model.solve({ threads: 1, nodeLimit: 0, start: { n: 4, x: 3 * side, y: 0.5 } });
  expect(values).toMatchObject({ n: 4, x: expect.closeTo(2 * side, 4) });
  expect(statistics.lps).toBe(0);
});

test.each(["auto", "tree"])("a sound start is not blamed when time runs out, with the engine %s", async (engine) => {
  const m = new Model();
  const [a, b] = [m.integer("a", { lower: 0, upper: 5 }), m.continuous("b", { lower: 0, upper: 1e6 })];
  m.add(a.times(1000).plus(b.times(0.001)).le(3500)).maximize(a.times(5000).plus(b.times(0.001)));
  const warnings = [];
  await m.solve({ engine, threads: 1, timeLimit: 0, start: { a: 2 }, onWarning: (text) => warnings.push(text) });
  expect(warnings).toEqual(["the start cannot be used: the solve stopped before a completion of it was found"]);
});
