import { parseModel } from "kerf";
import { afterEach, expect, test, vi } from "vitest";
import { runtime } from "#src/lp/runtime.js";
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
