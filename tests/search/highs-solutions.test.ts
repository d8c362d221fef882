import { dot, Model, parseModel, sum } from "kerf";
import { afterEach, expect, test, vi } from "vitest";
import { runtime } from "#src/lp/runtime.js";
import { seededRandom } from "#src/support/random.js";
import { marketSplit } from "../files/market-split.js";

afterEach(() => vi.restoreAllMocks());

test("a focus on solutions raises HiGHS's heuristic effort, and keeps the engine", async () => {
  const model = await parseModel(marketSplit(2, 8));
  const { objective } = model.solveSync();
  const { highs } = runtime();
  const create = highs.createModel.bind(highs);
  const efforts = [];
  vi.spyOn(highs, "createModel").mockImplementation(() => {
    const made = create();
    const dispose = made.dispose.bind(made);
    made.dispose = () => (efforts.push(made.options.get("mip_heuristic_effort")), dispose());
    return made;
  });
  for (const focus of ["proof", "solutions"])
    expect(model.solveSync({ focus })).toMatchObject({ engine: "highs", objective: expect.closeTo(objective, 6) });
  expect(new Set(efforts)).toEqual(new Set([0.05, 0.5]));
});

/** Picks some items for each of several shelves, and pays for how far each shelf's load is from its target. */
function shelves() {
  const random = seededRandom(3);
  const model = new Model();
  const x = model.grid("x", [4, 8], "binary");
  const weights = x[0].map(() => 3 + Math.floor(40 * random()));
  x[0].forEach((_, j) => model.add(sum(x.map((shelf) => shelf[j])).eq(1)));
  const misses = x.map((shelf) => dot(weights, shelf).minus(40.5));
  const slacks = misses.map((miss, i) => {
    const slack = model.continuous(`slack${i}`, { lower: 0 });
    model.add(slack.ge(miss)).add(slack.ge(miss.negate()));
    return slack;
  });
  const cost = ({ value }) => misses.reduce((total, miss) => total + Math.abs(value(miss)), 0);
  const start = [
    ...x.flatMap((shelf, i) => shelf.map((item) => [item, Number(i === 0)])),
    ...slacks.map((t) => [t, 900]),
  ];
  return { model: model.minimize(sum(slacks)), cost, start };
}

test.each([false, true])("every solution of HiGHS's has tight slacks, with ownThread: %s", async (ownThread) => {
  const { model, cost, start } = shelves();
  const seen = [];
  const result = await model.solve({ nodeLimit: 0, ownThread, start, onIncumbent: (found) => seen.push(found) });
  expect(result.engine).toBe("highs");
  expect(seen[0].objective).toBe(3600);
  for (const found of [...seen.slice(1), result]) expect(found.objective).toBeCloseTo(cost(found), 6);
});
