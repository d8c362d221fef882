import { solveMip, type Mip } from "./lp/mip.js";
import { Feasibility, snapToDomain } from "./model/feasibility.js";
import type { Graph } from "./model/graph.js";
import type { CompiledModel } from "./model/model.js";
import type { LinearForm, Problem } from "./model/problem.js";
import type { SolveOptions } from "./options.js";
import { expand, presolve, project } from "./reformulate/presolve/index.js";
import type { State } from "./reporter.js";
import type { Result, Status } from "./result.js";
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

/** A linear problem in HiGHS's form, minimised. */
function toMip({ variables, constraints, sense, objective: root }: Problem, graph: Graph): Mip {
  const sign = sense === "minimize" ? 1 : -1;
  const objective = graph.linear(root) as LinearForm;
  const cost = new Float64Array(variables.length);
  objective.indices.forEach((j, k) => (cost[j] = sign * objective.values[k]));
  return {
    cost,
    offset: sign * objective.constant,
    lower: variables.map(({ lower }) => lower),
    upper: variables.map(({ upper }) => upper),
    integer: variables.map(({ integer }) => Number(integer)),
    rows: constraints.map(({ node, lower, upper }) => {
      const { indices, values, constant } = graph.linear(node) as LinearForm;
      return { indices, values, lower: lower - constant, upper: upper - constant };
    }),
  };
}

/** Solves with HiGHS's MIP solver. Returns undefined where its answer is ambiguous or fails the check. */
export async function solveHighs(
  { problem, graph }: CompiledModel,
  { options, start, limits, reporter }: TreeRun,
): Promise<Result | undefined> {
  const tolerances = tolerancesOf(options);
  const finish = (status: Status, state: Omit<State, "openNodes">, iterations: number, x?: Float64Array): Result => {
    const thread = { nodes: state.nodes, lps: 0, iterations, lpSeconds: 0, busySeconds: limits.elapsed, plugins: [] };
    return reporter.result(status, { ...state, openNodes: 0 }, x, {
      engine: "highs",
      statistics: mergeStatistics([thread]),
    });
  };
  // HiGHS's own presolve loses the optimum of about one badly scaled model in 500, so Kerf's runs in its place.
  const shouldStop = (): boolean => limits.reached() !== undefined;
  const settings = { tolerances, keepVariables: false, dualReductions: true, shouldStop };
  const presolved = await limits.pace(presolve(problem, graph, settings));
  if (presolved === "infeasible") return finish("infeasible", { value: Infinity, bound: Infinity, nodes: 0 }, 0);
  const mip = toMip(presolved.problem, presolved.graph);
  // HiGHS refuses a model with no column, which is what presolve leaves of an easy one.
  const padded = mip.cost.length > 0 ? mip : { ...mip, cost: [0], lower: [0], upper: [0], integer: [0] };
  const outcome = solveMip(padded, {
    ...tolerances,
    timeLimit: Math.max(0, limits.secondsLeft),
    nodeLimit: limits.nodes,
    seed: options.seed,
    start: start?.every(Number.isFinite) && padded === mip ? project(presolved.postsolve, start) : undefined,
    options: { presolve: "off" },
    shouldStop({ objective: value, bound, nodes }) {
      reporter.tick(() => ({ value, bound, nodes, openNodes: 0 }));
      return limits.reached() === "interrupted";
    },
  });
  const { status, nodes, iterations } = outcome;
  if (status === "failed" || status === "unbounded") return undefined;
  if (outcome.x === undefined) return finish(status, { value: Infinity, bound: outcome.bound, nodes }, iterations);
  const reduced = outcome.x.slice(0, mip.cost.length);
  if (!snapToDomain(presolved.problem, reduced, tolerances.integrality)) return undefined;
  const x = expand(presolved.postsolve, reduced);
  const feasibility = new Feasibility(problem, graph, tolerances);
  if (!feasibility.holds(x)) return undefined;
  const value = (problem.sense === "minimize" ? 1 : -1) * feasibility.objective(x);
  return finish(status, { value, bound: Math.min(outcome.bound, value), nodes }, iterations, x);
}
