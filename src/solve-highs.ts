import { solveMip } from "./lp/mip.js";
import { Feasibility, snapToDomain } from "./model/feasibility.js";
import type { CompiledModel } from "./model/model.js";
import type { LinearForm } from "./model/problem.js";
import type { SolveOptions } from "./options.js";
import type { Result } from "./result.js";
import { mergeStatistics } from "./search/statistics.js";
import { tolerancesOf } from "./settings.js";
import type { TreeRun } from "./solve-tree.js";

/** The options that HiGHS's MIP solver can honour. It holds the thread until it ends, so it cannot be interrupted. */
const HONOURED: readonly (keyof SolveOptions)[] = [
  "gap",
  "absoluteGap",
  "feasibilityTolerance",
  "timeLimit",
  "nodeLimit",
  "threads",
  "seed",
  "engine",
  "start",
  "onProgress",
  "onWarning",
];

/** Whether a solve is purely linear, with no plugin, callback or option that needs Kerf's own tree. */
export function suitsHighs({ problem, graph, plugins }: CompiledModel, options: SolveOptions): boolean {
  return (
    options.engine !== "tree" &&
    plugins.length === 0 &&
    Object.entries(options).every(
      ([name, value]) => value === undefined || HONOURED.includes(name as keyof SolveOptions),
    ) &&
    problem.sets.length === 0 &&
    problem.variables.every(({ semicontinuous }) => !semicontinuous) &&
    problem.constraints.every(({ node, indicator }) => indicator === undefined && graph.linear(node) !== undefined) &&
    graph.linear(problem.objective) !== undefined
  );
}

/** Solves with HiGHS's MIP solver. Returns undefined where its answer is ambiguous or fails the check. */
export function solveHighs(
  { problem, graph }: CompiledModel,
  { options, start, limits, reporter }: TreeRun,
): Result | undefined {
  const { variables, constraints } = problem;
  const tolerances = tolerancesOf(options);
  const sign = problem.sense === "minimize" ? 1 : -1;
  const objective = graph.linear(problem.objective) as LinearForm;
  const cost = new Float64Array(variables.length);
  objective.indices.forEach((j, k) => (cost[j] = sign * objective.values[k]));
  const rows = constraints.map(({ node, lower, upper }) => {
    const { indices, values, constant } = graph.linear(node) as LinearForm;
    return { indices, values, lower: lower - constant, upper: upper - constant };
  });
  const outcome = solveMip(
    {
      cost,
      offset: sign * objective.constant,
      lower: variables.map(({ lower }) => lower),
      upper: variables.map(({ upper }) => upper),
      integer: variables.map(({ integer }) => Number(integer)),
      rows,
    },
    {
      ...tolerances,
      timeLimit: Math.max(0, limits.secondsLeft),
      nodeLimit: limits.nodes,
      seed: options.seed,
      start: start?.every(Number.isFinite) ? start : undefined,
      shouldStop({ objective: value, bound, nodes }) {
        reporter.tick(() => ({ value, bound, nodes, openNodes: 0 }));
        return limits.reached() === "interrupted";
      },
    },
  );
  const { status, x, nodes, iterations } = outcome;
  if (status === "failed" || status === "unbounded") return undefined;
  const feasibility = new Feasibility(problem, graph, tolerances);
  if (x !== undefined && !(snapToDomain(problem, x, tolerances.integrality) && feasibility.holds(x))) return undefined;
  const value = x ? sign * feasibility.objective(x) : Infinity;
  const statistics = mergeStatistics([
    { nodes, lps: 0, iterations, lpSeconds: 0, busySeconds: limits.elapsed, plugins: [] },
  ]);
  return reporter.result(status, { value, bound: Math.min(outcome.bound, value), nodes, openNodes: 0 }, x, {
    engine: "highs",
    statistics,
  });
}
