import { Budget, type Hooks, type Relaxation, type SolvedNode } from "../../src/plugin/index.js";

/** Relative: a smaller rise of the root's bound is within the LP's tolerance. */
const LEAST_PROGRESS = 1e-7;

/** When a separator runs. */
export interface Schedule {
  /** The most calls at the root. */
  readonly rounds: number;
  /** Below the root, the matrix entries that it may handle per simplex iteration; 0 keeps it to the root. */
  readonly effort: number;
}

/** What one call did. */
export interface SeparationResult {
  readonly cuts: number;
  /** In matrix entries. */
  readonly work: number;
}

/** The wait between calls doubles after each that finds no cut or sees the root's bound stall, at most this often. */
const MOST_FAILURES = 10;
/** The work of handling one matrix entry. */
const ENTRY_WORK = 20;

/** The hooks of a separator of integrality cuts, which `build` makes when the first fractional point appears. */
export function scheduled(
  problem: Relaxation,
  { rounds, effort }: Schedule,
  build: () => (node: SolvedNode) => SeparationResult,
): Hooks | undefined {
  if (problem.branchable.length === 0) return undefined;
  let separate: ReturnType<typeof build> | undefined;
  let [rootCalls, failures, wait] = [0, 0, 0];
  // The merit doubles this at most.
  const budget = new Budget((effort * ENTRY_WORK) / 2 / Budget.iterationWork(problem));
  let lastObjective = -Infinity;
  return {
    separate(node): void {
      if (node.fractional.length === 0) return;
      if (node.depth === 0 ? rootCalls >= rounds : node.round > 0 || !budget.allows(node)) return;
      if (wait-- > 0) return;
      const { cuts, work } = (separate ??= build())(node);
      const stalled =
        node.depth === 0 && node.objective <= lastObjective + LEAST_PROGRESS * (1 + Math.abs(lastObjective));
      lastObjective = node.objective;
      node.charge(ENTRY_WORK * work);
      if (node.depth === 0) rootCalls++;
      else budget.record(ENTRY_WORK * work, cuts > 0);
      failures = cuts > 0 && !stalled ? 0 : Math.min(failures + 1, MOST_FAILURES);
      wait = 2 ** failures / 2 - 1;
    },
  };
}
