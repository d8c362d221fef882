import fc from "fast-check";
import { arbitrary, bruteForce } from "kerf/testing";
import { expect, test } from "vitest";
import { properties } from "../properties.js";
import { runCount } from "../runs.js";

test.each(properties)("%s", (_, check) => check({ runs: runCount(10), seed: 1 }));

test.each([
  ["HiGHS", { engine: "auto" }, 30],
  ["one thread", { engine: "tree", threads: 1 }, 30],
])("the optimum on %s equals enumeration", async (_, options, numRuns) => {
  const property = fc.asyncProperty(arbitrary.milp({ variables: 7 }), async (model) => {
    const { objective, exact } = bruteForce(model);
    const result = await model.solve({ ...options, gap: 0 });
    expect([exact, result.status]).toEqual([true, objective === null ? "infeasible" : "optimal"]);
    expect(result.objective).toEqual(objective === null ? null : expect.closeTo(objective, 4));
  });
  await fc.assert(property, { seed: 1, numRuns: runCount(numRuns) });
});

test("the optimum on two threads equals enumeration", async () => {
  const options = {
    engine: "tree",
    presolve: false,
    gap: 0,
    plugins: { gomory: false, mir: false, "lp-tightening": false },
  };
  const models = arbitrary.minlp({ variables: 6, types: ["integer"] });
  let byWorkers = 0;
  let solved = 0;
  for (const model of fc.sample(models, { seed: 1, numRuns: 200 })) {
    if ((await model.solve({ ...options, threads: 1 })).nodes < 3) continue;
    const result = await model.solve({ ...options, threads: 2, eagerWorkers: true });
    const { objective } = bruteForce(model);
    expect(result.objective).toEqual(objective === null ? null : expect.closeTo(objective, 4));
    byWorkers += result.statistics.workers[1]?.nodes ?? 0;
    if (++solved === 3) break;
  }
  expect([solved, byWorkers > 0]).toEqual([3, true]);
});
