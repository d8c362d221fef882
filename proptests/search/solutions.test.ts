import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { solveMip } from "#src/lp/mip.js";
import { loadHighs } from "#src/lp/runtime.js";
import { solve } from "#src/solve/solve.js";
import { families } from "../models/families.js";
import {
  fixedChargePrograms,
  inOddUnits,
  integerPoints,
  linearPrograms,
  packingPrograms,
  toModel,
} from "../models/linear-models.js";
import { maxCuts, switched } from "../models/nonlinear-models.js";
import { runCount } from "../runs.js";

beforeAll(loadHighs);

const counts = fc.constantFrom(2, 3, 7, 20, Infinity);
const ways = fc.constantFrom({}, {}, { presolve: false });

/** The bounds of each problem that has the integers fixed. */
function assignments(lower, upper, integer) {
  const points = integerPoints(
    lower.map((bound, j) => (integer[j] ? Math.ceil(bound) : 0)),
    upper.map((bound, j) => (integer[j] ? Math.floor(bound) : 0)),
  );
  const fixed = (bounds, point) => bounds.map((bound, j) => (integer[j] ? point[j] : bound));
  return points.map((point) => ({ lower: fixed(lower, point), upper: fixed(upper, point) }));
}

const countOf = (lower, upper, integer) => integer.reduce((n, flag, j) => n * (flag ? upper[j] - lower[j] + 1 : 1), 1);

/** `optima` has the least objective of every assignment, in `unit`, which is negative in a maximisation. */
function expectBest(result, k, optima, integers, unit) {
  const expected = optima.filter(Number.isFinite).sort((a, b) => a - b);
  expect(result.status).toBe(expected.length > 0 ? "optimal" : "infeasible");
  expect(result.solutions.length).toBe(Math.min(k, expected.length));
  result.solutions.forEach(({ objective }, rank) =>
    expect(Math.abs(objective / unit - expected[rank])).toBeLessThan(1e-3 * (1 + Math.abs(expected[rank]))),
  );
  const keys = result.solutions.map(({ values }) => integers.map((name) => values[name]).join());
  expect(new Set(keys).size).toBe(keys.length);
  if (expected.length > 0)
    expect(Math.abs(result.bound / unit - expected[0])).toBeLessThan(1e-3 * (1 + Math.abs(expected[0])));
}

test("the k best of a linear model are those of enumeration", async () => {
  const programs = inOddUnits(fc.oneof(linearPrograms(), linearPrograms(), packingPrograms(), fixedChargePrograms()));
  await fc.assert(
    fc.asyncProperty(programs, counts, ways, async (program, k, way) => {
      const { original, objective } = program;
      const { lower, upper, integer } = original;
      fc.pre(countOf(lower, upper, integer) <= 256);
      const optima = assignments(lower, upper, integer).map((box) => {
        if (integer.every(Boolean)) return valueAt(original, box.lower);
        const lp = { ...original, ...box, integer: integer.map(() => 0) };
        const { status, objective: optimum } = solveMip(lp, { feasibility: 1e-9, options: { presolve: "off" } });
        fc.pre(status === "optimal" || status === "infeasible");
        return optimum;
      });
      const result = await toModel(program).solve({ threads: 1, absoluteGap: 1e-6 * objective, solutions: k, ...way });
      const integers = integer.flatMap((flag, j) => (flag ? [`x${j}`] : []));
      expectBest(result, k, optima, integers, objective);
    }),
    { seed: 1, numRuns: runCount(100) },
  );
});

function valueAt({ cost, rows }, x) {
  const holds = rows.every(({ indices, values, lower, upper }) => {
    const activity = indices.reduce((total, j, k) => total + values[k] * x[j], 0);
    return activity >= lower - 1e-9 && activity <= upper + 1e-9;
  });
  return holds ? cost.reduce((total, c, j) => total + c * x[j], 0) : Infinity;
}

test.each(Object.entries({ ...families, maxCuts, switched }))(
  "the k best of %s are those of solving each assignment alone",
  async (_name, models) => {
    await fc.assert(
      fc.asyncProperty(models, counts, async (model, k) => {
        const { variables, sense } = model.compile().problem;
        const [lower, upper, integer] = ["lower", "upper", "integer"].map((key) => variables.map((v) => v[key]));
        if (variables.some((v) => v.integer && v.semicontinuous) || countOf(lower, upper, integer) > 128) return;
        const sign = sense === "minimize" ? 1 : -1;
        const optima = [];
        for (const box of assignments(lower, upper, integer)) {
          const compiled = model.compile();
          const fixed = variables.map((v, j) => ({ ...v, lower: box.lower[j], upper: box.upper[j] }));
          const one = await solve({ ...compiled, problem: { ...compiled.problem, variables: fixed } }, { threads: 1 });
          if (one.status !== "optimal" && one.status !== "infeasible") return;
          optima.push(one.objective === null ? Infinity : sign * one.objective);
        }
        const integers = variables.filter((v) => v.integer).map(({ name }) => name);
        expectBest(await model.solve({ threads: 1, solutions: k, nodeLimit: 20000 }), k, optima, integers, sign);
      }),
      { seed: 1, numRuns: runCount(10), endOnFailure: true },
    );
  },
);
