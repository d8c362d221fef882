/** From a start that is partial or infeasible to a solution. */
import type { Problem } from "../expression/problem.js";
import { Coordinator, type Observer } from "../parallel/coordinator.js";
import type { Limits } from "../parallel/limits.js";
import type { RosterEntry } from "../reformulate/reformulate.js";
import { waitFor, type Task } from "../support/task.js";
import type { CompiledModel } from "./compiled-model.js";
import type { SolveOptions } from "./options.js";
import { prepare } from "./prepare.js";

/** The nodes spent on completing a start that is not feasible as it stands. */
export const COMPLETION_NODES = 200;

const UNOBSERVED: Observer = {
  onIncumbent: () => undefined,
  onTurn: () => waitFor(undefined),
  onBusy: () => undefined,
};

interface Solve {
  readonly model: CompiledModel;
  readonly plugins: readonly RosterEntry[];
  readonly options: SolveOptions;
  readonly limits: Limits;
}

/** Gives the tree the start as it is, or else searches briefly with its integer values fixed. */
export function* useStart(coordinator: Coordinator, start: Float64Array, solve: Solve): Task {
  const { incumbent, relaxation } = coordinator.engine;
  if (incumbent.adopt(start)) return;
  const x = incumbent.project(start);
  const fixings = relaxation.model.variables.flatMap(({ integer }, j) =>
    integer && Number.isFinite(x[j]) ? [j, Math.round(x[j]), Math.round(x[j])] : [],
  );
  if (fixings.length === 0) return;
  const isExhausted = yield* coordinator.explore(fixings, COMPLETION_NODES);
  if (!isExhausted || coordinator.engine.incumbent.solution !== undefined) return;
  // A user's plugin or callback expects one search, and `debugSolution` need not obey the fixings.
  if (solve.plugins.some(({ custom }) => custom) || solve.options.debugSolution !== undefined) return;
  const solution = yield* completeBeforePresolve(start, solve);
  if (solution !== undefined) coordinator.engine.incumbent.adopt(solution);
}

/** A dual reduction or a broken symmetry may forbid integer values that the model allows. */
function* completeBeforePresolve(
  start: Float64Array,
  { model, plugins, options, limits }: Solve,
): Task<Float64Array | undefined> {
  const integers = model.problem.variables.flatMap(({ integer }, j) => (integer && Number.isFinite(start[j]) ? j : []));
  const problem = withFixed(model.problem, integers, start);
  const prepared = yield* prepare({ ...model, problem }, plugins, options, limits);
  if (prepared === "infeasible") return undefined;
  const coordinator = new Coordinator(prepared.setup, prepared.code, limits, UNOBSERVED);
  try {
    yield* coordinator.explore([], COMPLETION_NODES);
    return coordinator.engine.incumbent.solution;
  } finally {
    yield* coordinator.close();
  }
}

/** The problem with some variables fixed as near to `x` as their domains allow. */
export function withFixed(problem: Problem, fixed: readonly number[], x: Float64Array): Problem {
  const variables = [...problem.variables];
  for (const j of fixed) {
    const { integer, lower, upper } = variables[j];
    const value = integer
      ? Math.min(Math.max(Math.round(x[j]), Math.ceil(lower)), Math.floor(upper))
      : Math.min(Math.max(x[j], lower), upper);
    variables[j] = { ...variables[j], lower: value, upper: value };
  }
  return { ...problem, variables };
}
