import type { Child, Probe, Relaxation, SolvedNode } from "../../src/plugin/index.js";
import { chooseViolated, type Disjunction } from "./disjunction.js";

/** A dive is given up after this many LPs, or this many simplex iterations beyond the tree's own. */
const LONGEST = 500;
const ITERATIONS = 5000;

/** Looks for solutions by following one child after another. The general dives do not, as they see only integrality. */
export class Diver {
  private lps = 0;
  private dives = 0;
  private successes = 0;

  constructor(
    private readonly disjunctions: readonly Disjunction[],
    private readonly problem: Relaxation,
    private readonly effort: number,
  ) {}

  /** Dives from a node, if the budget allows. The budget shrinks while dives find nothing better. */
  *run(node: SolvedNode): Generator<undefined, void> {
    const merit = Math.min(1, Math.max(0.1, (20 * (this.successes + 1)) / (this.dives + 1)));
    if (
      this.lps >= this.effort * merit * (node.number + 1) ||
      chooseViolated(this.disjunctions, node, Math.abs) === undefined
    )
      return;
    // In turn: the nearly met disjunctions first, as in rounding; and the same with noise, for variety.
    const noise = this.dives++ % 2 === 0 ? 0 : 1;
    const score = (violation: number): number => -violation * (1 - noise * node.random());
    const probe = node.probe();
    const end = this.lps + LONGEST;
    if (!this.solve(probe)) return;
    while (this.lps < end && probe.iterations < ITERATIONS + node.iterations) {
      const children = chooseViolated(this.disjunctions, probe, score)?.split(probe) ?? this.roundings(probe);
      if (children.length === 0 && node.submit(probe.x)) this.successes++;
      if (!children.some((child) => this.enter(probe, child))) return;
      yield;
    }
  }

  /** The two ways to round the least fractional variable, the nearer first; none if the point is integral. */
  private roundings({ x }: Probe): Child[] {
    const distance = (column: number): number => Math.abs(x[column] - Math.round(x[column]));
    const fractional = this.problem.branchable.filter(
      (column) => distance(column) > this.problem.tolerances.integrality,
    );
    if (fractional.length === 0) return [];
    const column = fractional.reduce((best, other) => (distance(other) < distance(best) ? other : best));
    const children = [
      { bounds: [{ column, upper: Math.floor(x[column]) }] },
      { bounds: [{ column, lower: Math.ceil(x[column]) }] },
    ];
    return Math.round(x[column]) < x[column] ? children : children.reverse();
  }

  /** Moves into a child, unless it is empty or beyond the cutoff. */
  private enter(probe: Probe, { bounds = [] }: Child): boolean {
    const mark = probe.mark();
    const fits = bounds.every(({ column, lower = -Infinity, upper = Infinity }) => probe.tighten(column, lower, upper));
    if (fits && probe.propagate() && this.solve(probe)) return true;
    probe.backtrack(mark);
    return false;
  }

  private solve(probe: Probe): boolean {
    this.lps++;
    return probe.solve(ITERATIONS) === "optimal";
  }
}
