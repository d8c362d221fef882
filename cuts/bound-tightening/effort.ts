import { Budget, type SolvedNode } from "../../src/plugin/index.js";

/** What one LP costs beyond its pivots, in iterations. */
export const OVERHEAD = 10;
/** An LP with more rows and columns than this has dearer iterations, and so gets fewer. */
const USUAL_SIZE = 1000;
/** An LP that takes this share off a range is a full success. */
const FULL_SUCCESS = 0.2;
/** One sweep below the root gets this share of the root's iterations. */
const TREE_SWEEP = 0.1;

/** The simplex iterations that bound tightening may spend, which follow how much its LPs have taken off the ranges. */
export class Effort {
  private readonly budget: Budget;
  private spentAtRoot = 0;

  constructor(
    private readonly rootIterations: number,
    treeShare: number,
  ) {
    this.budget = new Budget(treeShare);
    // The record starts with the benefit of the doubt.
    this.budget.record(0, 7, 20);
  }

  /** The iterations for a sweep at this node, if positive. */
  available(node: SolvedNode): number {
    const { depth, round, x, lp } = node;
    const merit = Math.min(1, this.budget.merit);
    const size = (x.length + lp.rows.length) / USUAL_SIZE;
    const share = (factor: number): number => this.rootIterations * Math.min(1, factor / size);
    const total = share(0.5 + 1.5 * merit);
    // A large LP gets its total in parts, so that a poor start can lower it.
    if (depth === 0) return Math.min(total - this.spentAtRoot, share(0.5));
    return round === 0 && this.budget.allows(node, merit) ? TREE_SWEEP * total : 0;
  }

  /** Records the share of a range that one LP took off, which is NaN for an infinite one. */
  observe(share: number): void {
    this.budget.record(0, share < FULL_SUCCESS ? share / FULL_SUCCESS : 1, 0);
  }

  /** Records a sweep. The root has its own limit, so its work does not count against the tree's share. */
  charge({ depth }: SolvedNode, solves: number, iterations: number, work: number): void {
    if (depth === 0) this.spentAtRoot += iterations + OVERHEAD * Math.max(solves, 1);
    this.budget.record(depth === 0 ? 0 : work, 0, solves);
  }
}
