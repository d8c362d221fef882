import {
  Budget,
  solveMip,
  definePlugin,
  type Box,
  type Hooks,
  type Relaxation,
  type SolvedNode,
} from "../../plugin/index.js";

/** An LP value this near an integer is taken to be that integer. */
const NEARLY_WHOLE = 1e-6;

/** The options of a search of a neighbourhood by HiGHS's MIP solver. */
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

/** Presolve and the root's cuts cost HiGHS about as much as this many simplex iterations. */
const CALL_OVERHEAD = 1000;
const MOST_ITERATIONS = 3000;
/** Beyond this many entries in free columns, HiGHS could not get far without blocking the thread too long. */
const MOST_ENTRIES = 20_000;
const HIGHS_OPTIONS = {
  mip_allow_restart: false,
  mip_detect_symmetry: false,
  mip_allow_cut_separation_at_nodes: false,
  mip_heuristic_run_feasibility_jump: false,
  mip_heuristic_run_rens: false,
  mip_heuristic_run_rins: false,
  mip_heuristic_run_root_reduced_cost: false,
  mip_pscost_minreliable: 0,
};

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
    heuristic(node): void {
      if (node.fractional.length === 0 || !budget.allows(node)) return;
      const range = neighbourhood(node);
      if (range === undefined) return;
      const [lower, upper] = [node.globalLower.slice(), node.globalUpper.slice()];
      for (const j of integers) [lower[j], upper[j]] = range(j);
      const fixed = integers.filter((j) => lower[j] === upper[j]).length;
      const isSmall = fixed >= options.fixed * integers.length;
      const [iterations, found] = isSmall
        ? search(node, problem, { lower, upper }, options.nodes)
        : [CALL_OVERHEAD / 50, false];
      node.charge(iterations * iterationWork);
      budget.record(iterations * iterationWork, found);
    },
  };
}

/** Returns the simplex iterations spent, and whether the incumbent improved. */
function search(node: SolvedNode, problem: Relaxation, box: Box, nodeLimit: number): [number, boolean] {
  const { cost, offset, tolerances } = problem;
  const { lp } = node;
  // Cuts are all that HiGHS learns of nonlinear terms and hidden constraints; it finds cuts on integrality itself.
  const usesCuts = !problem.complete || problem.columns > problem.model.variables.length;
  const rows = usesCuts ? lp.rows.filter((_, i) => !lp.isLocal(i)) : problem.rows;
  let entries = 0;
  for (const { indices } of rows) for (const j of indices) if (box.lower[j] < box.upper[j]) entries++;
  if (entries > MOST_ENTRIES) return [CALL_OVERHEAD, false];
  const integer = new Uint8Array(problem.columns);
  for (const j of problem.branchable) integer[j] = 1;
  const { x, iterations } = solveMip(
    { cost, offset, ...box, integer, rows },
    {
      gap: tolerances.gap,
      feasibility: tolerances.feasibility / 10,
      cutoff: node.target,
      nodeLimit,
      options: HIGHS_OPTIONS,
      shouldStop: (progress) => progress.iterations > MOST_ITERATIONS || node.shouldStop(),
    },
  );
  return [CALL_OVERHEAD + iterations, x !== undefined && node.submit(x)];
}
