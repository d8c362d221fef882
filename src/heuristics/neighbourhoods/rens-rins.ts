import { Budget, definePlugin, type Hooks, type Relaxation, type SolvedNode } from "../../plugin/index.js";
import { boxAround, SUB_PLUGINS, usualWork } from "./subproblem.js";

/** An LP value this near an integer is taken to be that integer. */
const NEARLY_WHOLE = 1e-6;

/** The options of a search of a neighbourhood of the LP's point. */
export interface NeighbourhoodOptions {
  /** Its share of the tree's work. */
  readonly effort: number;
  /** The simplex iterations that the tree spends before the first call. */
  readonly delay: number;
  /** The most nodes in one call. */
  readonly nodes: number;
  /** The least share of the integer variables that a neighbourhood must fix. */
  readonly fixed: number;
}

/** The range that a neighbourhood leaves to an integer variable; undefined if it does not apply to the node. */
type Neighbourhood = (node: SolvedNode) => ((column: number) => [number, number]) | undefined;

/** Drawing a neighbourhood that is then skipped counts as this many simplex iterations. */
const SKIP_ITERATIONS = 20;

const roundings: Neighbourhood =
  ({ x }) =>
  (j) => [Math.floor(x[j] + NEARLY_WHOLE), Math.ceil(x[j] - NEARLY_WHOLE)];

const agreement: Neighbourhood = ({ x, incumbent, globalLower, globalUpper }) =>
  incumbent &&
  ((j) =>
    Math.abs(x[j] - incumbent[j]) < NEARLY_WHOLE ? [incumbent[j], incumbent[j]] : [globalLower[j], globalUpper[j]]);

/** Searches all roundings of the LP's point, after Berthold, "RENS: the optimal rounding". */
export const rens = definePlugin({
  name: "rens",
  module: import.meta.url,
  stage: "heuristics",
  priority: -40,
  defaults: { effort: 0.05, delay: 10_000, nodes: 100, fixed: 0.5 } as NeighbourhoodOptions,
  create: (options, problem) => searcher(options, problem, roundings),
});

/**
 * Fixes the variables on which the LP's point and the incumbent agree, after Danna, Rothberg and Le Pape, "Exploring
 * relaxation induced neighborhoods to improve MIP solutions".
 */
export const rins = definePlugin({
  name: "rins",
  module: import.meta.url,
  stage: "heuristics",
  priority: -45,
  defaults: { effort: 0.1, delay: 10_000, nodes: 100, fixed: 0.5 } as NeighbourhoodOptions,
  create: (options, problem) => searcher(options, problem, agreement),
});

function searcher(options: NeighbourhoodOptions, problem: Relaxation, neighbourhood: Neighbourhood): Hooks | undefined {
  const integers = problem.branchable;
  if (integers.length === 0) return undefined;
  const iterationWork = Budget.iterationWork(problem);
  // An infinite share less an infinite delay would be no number.
  const share = Math.min(options.effort, Number.MAX_SAFE_INTEGER);
  const budget = new Budget(share, -share * options.delay * iterationWork);
  return {
    *heuristic(node) {
      if (node.fractional.length === 0 || !budget.allows(node)) return;
      const range = neighbourhood(node);
      if (range === undefined) return;
      const { work, cutoff } = node;
      const limits = { work: problem.shared(usualWork), nodes: options.nodes, plugins: SUB_PLUGINS };
      const box = boxAround(node, node.x);
      for (const j of integers) [box.lower[j], box.upper[j]] = range(j);
      const fixed = integers.filter((j) => box.lower[j] === box.upper[j]).length;
      if (fixed >= options.fixed * integers.length) yield* node.subproblems.search(node, box, limits);
      else node.charge(SKIP_ITERATIONS * iterationWork);
      budget.record(node.work - work, node.cutoff < cutoff);
    },
  };
}
