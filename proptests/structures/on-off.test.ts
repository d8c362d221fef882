import fc from "fast-check";
import { checkPlugin } from "kerf/testing";
import { expect, test } from "vitest";
import { largestDiagonal } from "#oracles/squares/diagonal.js";
import { finish } from "#oracles/support/index.js";
import { semidefiniteLdl } from "#src/numerics/dense.js";
import { narrowOnOffModels, onOffData, onOffModel } from "../models/on-off-models.js";
import { runCount } from "../runs.js";

const options = { engine: "tree", threads: 1, gap: 1e-5, nodeLimit: 300 };

test("the optimum in any units is the one that LPs find in plain units", async () => {
  const counts = { runs: 0, open: 0, used: 0 };
  const property = fc.asyncProperty(onOffData(7), fc.boolean(), async (data, isUsed) => {
    const factor = data.sign * data.objectiveScale;
    const expected = await onOffModel(data, true).solve({
      ...options,
      plugins: { "on-off": false, perspective: false },
    });
    const absoluteGap = 1e-6 * data.objectiveScale;
    const result = await onOffModel(data).solve({ ...options, absoluteGap, plugins: { "on-off": isUsed } });
    counts.runs++;
    if (result.statistics.plugins["on-off"]?.branchings > 0) counts.used++;
    if ([expected, result].some(({ status }) => status === "unproven" || status === "node-limit")) counts.open++;
    else expect(result.status).toBe(expected.status);
    if (expected.status !== "optimal") return;
    const margin = 1e-4 * (1 + Math.abs(expected.objective));
    expect(result.bound / factor).toBeLessThan(expected.objective + margin);
    if (result.status === "optimal")
      expect(Math.abs(result.objective / factor - expected.objective)).toBeLessThan(margin);
  });
  await fc.assert(property, { seed: 1, numRuns: runCount(100) });
  expect(counts.used).toBeGreaterThan(0);
  expect(counts.open).toBeLessThan(0.03 * counts.runs + 1);
});

test.each([false, true])("no bound, fixing or split loses a feasible point (presolve: %s)", async (presolve) => {
  const models = fc.oneof(
    narrowOnOffModels,
    onOffData(3).map((data) => onOffModel(data, true)),
  );
  const claims = await checkPlugin("on-off", { models, runs: runCount(60), solve: { presolve } });
  expect(claims.bounds).toBeGreaterThan(0);
});

test("the diagonal leaves a semidefinite rest, and is nearly as large as a planted one", () => {
  const entry = fc.integer({ min: -9, max: 9 });
  const row = fc.record({
    loads: fc.tuple(entry, entry),
    own: fc.integer({ min: 0, max: 9 }),
    unit: fc.constantFrom(1, 1e-6, 1e9),
  });
  const property = fc.property(fc.array(row, { minLength: 1, maxLength: 12 }), (rows) => {
    const matrix = rows.map((a, i) =>
      Float64Array.from(
        rows,
        (b, j) => a.unit * b.unit * (a.loads[0] * b.loads[0] + a.loads[1] * b.loads[1] + (i === j ? a.own : 0)),
      ),
    );
    fc.pre(matrix.every((line, i) => line[i] > 0));
    const weights = rows.map(({ unit }) => unit ** -2);
    const diagonal = finish(largestDiagonal(Float64Array.from(matrix.flatMap((line) => [...line])), weights, Infinity));
    matrix.forEach((line, i) => (line[i] -= diagonal[i]));
    expect(Math.min(...diagonal)).toBeGreaterThanOrEqual(0);
    expect(semidefiniteLdl(matrix)).toBeDefined();
    const planted = rows.reduce((total, { own }) => total + own, 0);
    const found = weights.reduce((total, weight, i) => total + weight * diagonal[i], 0);
    if (rows.every(({ own }) => own > 0)) expect(found).toBeGreaterThan(0.95 * planted);
  });
  fc.assert(property, { seed: 1, numRuns: runCount(300) });
});
