import fc from "fast-check";
import { Tape } from "kerf/plugin";
import { arbitrary, bruteForce, checkSolver } from "kerf/testing";
import { expect, test } from "vitest";
import { Feasibility } from "#src/expression/feasibility.js";
import { variableRange } from "#src/expression/problem.js";
import { Annealer } from "#src/heuristics/graph/annealer.js";
import { LivePoint } from "#src/heuristics/graph/live-point.js";
import { seededRandom } from "#src/support/random.js";
import { fixedChargePrograms, inOddUnits, linearPrograms, toModel } from "../models/linear-models.js";
import { awkward, quadratics } from "../models/nonlinear-models.js";
import { runCount } from "../runs.js";

const runs = (numRuns) => ({ seed: 1, numRuns: runCount(numRuns) });
const tolerances = { feasibility: 1e-6, integrality: 1e-6 };
const plain = fc.oneof(
  arbitrary.minlp({ variables: 4, constraints: 3, disjunctions: true }),
  arbitrary.milp({ disjunctions: true }),
  quadratics,
  fixedChargePrograms().map(toModel),
);
const rough = fc.oneof(
  plain,
  awkward,
  arbitrary.minlp({ singular: true }),
  inOddUnits(linearPrograms(), [1, 1e-3, 1e3]).map(toModel),
);

function annealerOf(model, seed) {
  const { problem, graph } = model.compile();
  const ends = (side, round) =>
    Float64Array.from(problem.variables, (v) => (v.integer ? round : Number)(variableRange(v)[side]));
  const box = { lower: ends("lower", Math.ceil), upper: ends("upper", Math.floor) };
  const annealer = new Annealer({ model: problem, graph, tolerances }, box, seededRandom(seed));
  const feasibility = new Feasibility(problem, graph, tolerances);
  const cost = (x) => (problem.sense === "minimize" ? 1 : -1) * feasibility.objective(x);
  return { annealer, feasibility, cost, size: problem.variables.length };
}

test("after any moves and undoing, the rows have the values of a fresh evaluation", () => {
  let [compared, lost] = [0, 0];
  const steps = fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 1, -1, 0.5, 2, -3.25, 7), fc.boolean()));
  fc.assert(
    fc.property(rough, steps, (model, moves) => {
      const { recording, rows, free } = annealerOf(model, 0).annealer.circuit;
      fc.pre(free.length > 0);
      const outputs = rows.map(({ node }) => node);
      const [point, tape] = [new LivePoint(recording, outputs), new Tape(recording, outputs)];
      const x = new Float64Array(free.length);
      point.evaluate();
      let largest = 1;
      for (const [pick, value, isUndone] of moves) {
        const { mark } = point;
        point.set(pick % x.length, value);
        if (isUndone) point.undo(mark);
        else x[pick % x.length] = value;
        tape.evaluate(x);
        largest = point.values.reduce((most, t) => (Number.isFinite(t) ? Math.max(most, Math.abs(t)) : most), largest);
        outputs.forEach((node, k) => {
          const error = Math.abs(point.values[node] - tape.output(k));
          if (Number.isFinite(error)) expect(error).toBeLessThanOrEqual(1e-10 * largest);
          if (!Number.isFinite(tape.output(k))) return;
          compared++;
          lost += Number(!Number.isFinite(error));
        });
      }
    }),
    runs(600),
  );
  // An update rounds differently, which now and then takes an argument over the edge of its domain.
  expect(lost).toBeLessThan(compared / 1000);
});

test("the best point of a search is a solution, with the objective that it claims", () => {
  let found = 0;
  fc.assert(
    fc.property(rough, fc.nat(), (model, seed) => {
      const { annealer, feasibility, cost, size } = annealerOf(model, seed);
      fc.pre(annealer.circuit.free.length > 0);
      annealer.restart(new Float64Array(size));
      for (const temperature of [Infinity, 1, 0.01]) Array.from(annealer.run(temperature, 3e4, 1e4));
      if (annealer.best === Infinity) return;
      found++;
      const { solution } = annealer;
      // At a pole the search may find a value where the solver's evaluation has none, and `submit` refuses that.
      fc.pre(feasibility.violations(solution).every(({ amount }) => amount < Infinity));
      expect(feasibility.violations(solution)).toEqual([]);
      expect(Math.abs(annealer.best - cost(solution))).toBeLessThanOrEqual(1e-6 * (1 + Math.abs(annealer.best)));
    }),
    runs(600),
  );
  expect(found).toBeGreaterThan(runCount(300));
});

test("defining variables by their rows makes no solution worse", () => {
  let defined = 0;
  fc.assert(
    fc.property(plain, (model) => {
      const { annealer, cost, size } = annealerOf(model, 0);
      for (const x of bruteForce(model).points.slice(0, 3)) {
        annealer.restart(x);
        expect(annealer.best).toBeLessThanOrEqual(cost(x) + 1e-6 * (1 + Math.abs(cost(x))));
        defined += Number(annealer.circuit.free.length < size);
      }
    }),
    runs(250),
  );
  expect(defined).toBeGreaterThan(runCount(40));
});

test("a solve that leans on the graph search is right", async () => {
  const solve = { plugins: { "graph-search": { effort: 2, delay: 0 } } };
  await checkSolver({ models: plain, runs: runCount(60), seed: 1, solve });
});
