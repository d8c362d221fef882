import fc from "fast-check";
import { arbitrary, bruteForce } from "kerf/testing";
import { expect, test } from "vitest";
import { runCount } from "../runs.js";

test.each(["auto", "tree"])("a start gets a warning just if enumeration finds no completion: %s", async (engine) => {
  const verdicts = new Set();
  const shares = fc.array(fc.option(fc.integer({ min: 0, max: 99 })), { minLength: 5, maxLength: 5 });
  const property = fc.asyncProperty(arbitrary.milp({ variables: 5 }), shares, async (model, picks) => {
    const start = model.compile().problem.variables.flatMap(({ integer, lower, upper }, j) => {
      const value = Math.ceil(lower) + ((picks[j] ?? NaN) % (Math.floor(upper) - Math.ceil(lower) + 1));
      return integer && Number.isFinite(value) ? [[model.variables[j], value]] : [];
    });
    const warnings = [];
    const result = await model.solve({ engine, threads: 1, start, onWarning: (message) => warnings.push(message) });
    for (const [variable, value] of start) model.fix(variable, value);
    const isImpossible = bruteForce(model).objective === null;
    if (!isImpossible) expect(warnings).toEqual([]);
    else if (result.status === "optimal") expect(warnings).toEqual([expect.stringMatching(/^the start /)]);
    verdicts.add(isImpossible);
  });
  await fc.assert(property, { seed: 1, numRuns: runCount(25) });
  expect(verdicts.size).toBe(2);
});
