import { dive, fractionalAt, lpPoint, rounding, type Decision } from "../../oracles/dive.js";
import { Budget, type Hooks, type Relaxation } from "../../src/plugin/index.js";
import { chooseViolated, type Disjunction } from "./disjunction.js";

/** A dive is given up after this many decisions, or this many simplex iterations beyond the tree's own. */
const LONGEST = 500;
const ITERATIONS = 5000;
/** These dives are often the only source of solutions, so a failure counts as this part of an attempt. */
const ATTEMPT = 0.2;

/** Looks for solutions by following one child after another. The general dives do not, as they see only integrality. */
export function diver(disjunctions: readonly Disjunction[], problem: Relaxation, effort: number): Hooks["heuristic"] {
  const budget = new Budget(effort);
  let dives = 0;
  return function* (node) {
    if (!budget.allows(node, Math.min(1, budget.merit)) || !chooseViolated(disjunctions, node, Math.abs)) return;
    // In turn: the nearly met disjunctions first, as in rounding; and the same with noise, for variety.
    const noise = dives++ % 2;
    const score = (violation: number): number => -violation * (1 - noise * node.random());
    const before = node.work;
    const probe = node.probe();
    let decisions = 0;
    // The rule reads the probe itself, whose last LP is the dive's point since there are no batches.
    const select = (x: Float64Array): Decision[] | undefined => {
      if (++decisions > LONGEST || probe.iterations > ITERATIONS + node.iterations) return undefined;
      const ways = chooseViolated(disjunctions, probe, score)?.split(probe) ?? leastFractional(x, problem);
      return ways.length > 0 ? [ways] : [];
    };
    const relax = (): ReturnType<typeof lpPoint> => lpPoint(probe, ITERATIONS);
    const start = yield* relax();
    const end = start && (yield* dive(probe, start, { select, relax, backtracks: Infinity }));
    budget.record(node.work - before, end !== undefined && node.submit(end), ATTEMPT);
  };
}

/** The two ways to round the least fractional variable, the nearer first; none if the point is integral. */
function leastFractional(x: Float64Array, { branchable, tolerances }: Relaxation): Decision {
  const distance = (column: number): number => Math.abs(x[column] - Math.round(x[column]));
  const fractional = fractionalAt(x, branchable, tolerances.integrality);
  if (fractional.length === 0) return [];
  const column = fractional.reduce((best, other) => (distance(other) < distance(best) ? other : best));
  return rounding(column, x[column], Math.round(x[column]) > x[column]);
}
