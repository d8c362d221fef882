import fc from "fast-check";
import { definePlugin, dot } from "kerf";
import { expect, test } from "vitest";
import { fixedChargePrograms, inOddUnits, linearPrograms, packingPrograms, toModel } from "../models/linear-models.js";
import { runCount } from "../runs.js";

const programs = inOddUnits(
  fc.oneof(linearPrograms(["continuous"]), linearPrograms(), packingPrograms(), fixedChargePrograms()),
  [1, 1e-9, 1e-6, 1e-3, 1e3, 1e6, 1e9],
  // A row without variables shows no unit, stated or not.
).filter(({ rows }) => rows.every(({ values }) => values.some((value) => value !== 0)));

/** The ways to hand rows to the search. Each gives the options of the solve. */
const ways = {
  rows: (_, rows) => ({ lazy: () => rows }),
  constraints: ({ variables }, rows) => ({
    lazy(candidate) {
      for (const { indices, values, lower, upper } of rows) {
        const terms = indices.map((j) => variables[j]);
        candidate.addCut(dot(values, terms).between(lower, upper));
      }
    },
  }),
  "lazy and cuts": (_, rows) => ({ lazy: () => rows, cuts: () => rows }),
  plugin(model, rows, { original, factors }) {
    // The plugin owns its tolerance, so it tests the rows in their plain units.
    const holds = (x, { indices, values, lower, upper }) => {
      const value = indices.reduce((total, j, k) => total + (values[k] * x[j]) / factors[j], 0);
      return value >= lower - 1e-6 && value <= upper + 1e-6;
    };
    const check = (x) => original.rows.every((row) => holds(x, row));
    const enforce = (node) => rows.forEach((row) => node.addCut(row));
    model.use(definePlugin({ name: "rows", create: () => ({ check, enforce }) }));
    return {};
  },
};

test.each(Object.entries(ways))("rows in odd units give the optimum of the plain, stated rows: %s", async (_, way) => {
  const property = fc.asyncProperty(programs, fc.nat(2), async (program, stated) => {
    const expected = await toModel(program.original).solve({ threads: 1, gap: 0 });
    fc.pre(expected.status !== "unbounded");
    const unit = program.objective;
    const model = toModel({ ...program, rows: program.rows.slice(0, stated) });
    const options = way(model, program.rows.slice(stated), program);
    const result = await model.solve({ gap: 1e-7, absoluteGap: 1e-6 * unit, nodeLimit: 2000, ...options });
    // The LP's columns get their units before any of these rows is seen, and one without bounds shows no size.
    const hidesSize = program.factors.some((factor, j) => factor !== 1 && program.upper[j] === Infinity);
    if (hidesSize && result.status === "unproven") {
      expect((result.bound ?? -Infinity) / unit).toBeLessThanOrEqual((expected.objective ?? Infinity) + 1e-4);
      return;
    }
    expect(result.status).toBe(expected.status);
    if (expected.objective !== null) expect(result.objective / unit).toBeCloseTo(expected.objective, 2);
  });
  await fc.assert(property, { seed: 1, numRuns: runCount(150) });
});
