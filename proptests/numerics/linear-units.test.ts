import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { solveMip } from "#src/lp/mip.js";
import { loadHighs } from "#src/lp/runtime.js";
import {
  fixedChargePrograms,
  gatedPrograms,
  inOddUnits,
  integerPoints,
  linearPrograms,
  packingPrograms,
  toModel,
} from "../models/linear-models.js";
import { runCount } from "../runs.js";

beforeAll(loadHighs);

const ways = fc.constantFrom({}, {}, { engine: "tree" }, { engine: "tree", presolve: false });
const options = { presolve: "off", mip_heuristic_run_feasibility_jump: false };

/** The optimum of a well-scaled program by HiGHS alone: Infinity if there is no solution. Unbounded ones are skipped. */
function optimumOf(program) {
  const { status, objective } = solveMip(program, { gap: 0, feasibility: 1e-9, options });
  fc.pre(status === "optimal" || status === "infeasible");
  return objective;
}

async function expectOptimum(program, way, expected) {
  const unit = program.objective ?? 1;
  const result = await toModel(program).solve({ threads: 1, gap: 1e-7, absoluteGap: 1e-6 * unit, ...way });
  expect(result.status).toBe(expected < Infinity ? "optimal" : "infeasible");
  if (expected < Infinity) expect(result.objective / unit).toBeCloseTo(expected, 2);
}

test("a big M of any size gives the best optimum over the settings of its binaries", async () => {
  const programs = gatedPrograms(fc.oneof(linearPrograms(undefined, 5), fixedChargePrograms()));
  await fc.assert(
    fc.asyncProperty(programs, ways, async (program, way) => {
      const { lower, upper, plain, gates } = program;
      const optima = integerPoints(lower.slice(-gates), upper.slice(-gates)).map((setting) =>
        optimumOf({
          ...program,
          lower: [...lower.slice(0, -gates), ...setting],
          upper: [...upper.slice(0, -gates), ...setting],
          rows: plain.filter(({ when }) => when.every(([gate, value]) => setting[gate] === value)),
        }),
      );
      await expectOptimum(program, way, Math.min(...optima));
    }),
    { seed: 1, numRuns: runCount(60) },
  );
});

test("a linear model has the same optimum in odd units", async () => {
  const lps = linearPrograms(["continuous"]);
  const programs = inOddUnits(fc.oneof(lps, linearPrograms(), packingPrograms(), fixedChargePrograms()));
  await fc.assert(
    fc.asyncProperty(programs, ways, (program, way) => expectOptimum(program, way, optimumOf(program.original))),
    { seed: 1, numRuns: runCount(80) },
  );
});
