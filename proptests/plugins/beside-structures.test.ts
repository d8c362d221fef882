/** The special methods stay on beside a user's cuts and hidden constraints, and the answer stays right. */
import fc from "fast-check";
import { dot } from "kerf";
import { arbitrary } from "kerf/testing";
import { describe, expect, test } from "vitest";
import { onOffData, onOffModel } from "../models/on-off-models.js";
import { runCount } from "../runs.js";

const structures = {
  "tangent-plane": arbitrary.maxMin(),
  sigmoidal: arbitrary.sigmoidal(),
  "outcome-space": arbitrary.sumOfProducts(),
  submodular: arbitrary.submodular(),
  "kinked-majorant": arbitrary.envelope(),
  "on-off": onOffData(6).map((data) => onOffModel(data, true)),
};
const options = { engine: "tree", threads: 1, gap: 1e-4, nodeLimit: 2000 };
const directions = fc.array(fc.array(fc.integer({ min: -3, max: 3 }), { minLength: 5, maxLength: 5 }), {
  minLength: 1,
  maxLength: 3,
});

/** Rows over the bounded variables. Each passes the optimum by `margin` times its range, on the far side if that is negative. */
function rowsNear(model, result, weights, margin) {
  const x = model.variables.filter(({ lower, upper }) => upper > lower && upper - lower < Infinity);
  const rows = weights.flatMap((own) => {
    const values = x.map(({ lower, upper }, j) => own[j % own.length] / (upper - lower));
    const form = dot(values, x);
    return values.some(Boolean) ? form.le(result.value(form) + margin * Math.hypot(...own)) : [];
  });
  return { rows, locks: { both: x } };
}

/** Neither result's bound may pass the other's solution. Returns whether both are conclusive. */
function expectAgreement(one, other) {
  const sense = Math.sign(one.objective - one.bound || other.objective - other.bound);
  const isProven = [one, other].every(({ status }) => status === "optimal" || status === "infeasible");
  if (isProven) expect(one.status).toBe(other.status);
  if (one.objective === null || other.objective === null) return isProven;
  const margin = 1e-3 * (1 + Math.abs(other.objective));
  if (isProven) expect(Math.abs(one.objective - other.objective)).toBeLessThan(margin);
  else
    expect(Math.max(sense * (one.bound - other.objective), sense * (other.bound - one.objective))).toBeLessThan(margin);
  return isProven;
}

describe.each(Object.entries(structures))("%s", (name, models) => {
  async function check(margin, compare) {
    const counts = { runs: 0, proven: 0, active: 0 };
    const property = fc.asyncProperty(models, directions, async (model, weights) => {
      const plain = await model.solve(options);
      fc.pre(plain.status === "optimal");
      const [result, expected] = await compare(model, rowsNear(model, plain, weights, margin), plain);
      counts.runs++;
      if (expectAgreement(result, expected)) counts.proven++;
      if (name in result.statistics.plugins) counts.active++;
    });
    // A run adds rows to its model, so a failing one cannot be shrunk.
    await fc.assert(property, { seed: 1, numRuns: runCount(60), endOnFailure: true });
    expect(counts.proven).toBeGreaterThan(0.9 * counts.runs);
    expect(counts.active).toBeGreaterThan(0.3 * counts.runs);
  }

  test("cuts that keep the optimum leave it as it is", () =>
    check(0.01, async (model, { rows, locks }, plain) => [
      await model.solve({ ...options, cuts: () => rows, locks }),
      plain,
    ]));

  test("lazy rows that remove the optimum give what the stated rows give", () =>
    check(-0.05, async (model, { rows, locks }) => {
      const lazy = await model.solve({ ...options, lazy: () => rows, locks });
      for (const row of rows) model.add(row);
      return [lazy, await model.solve({ ...options, plugins: { [name]: false } })];
    }));
});
