import { dot, Model, sum } from "kerf";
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
    const best = expect.closeTo(optimum, 5);
    expect(await model.solve({ engine, gap: 0, start })).toMatchObject({
      status: "optimal",
      objective: best,
      bound: best,
    });
  }
});
