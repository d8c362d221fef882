import type { Node, Probe } from "../../plugin/index.js";

/** Starting an LP costs about as much as this many simplex iterations. */
export const LP_OVERHEAD = 5;

/** Keeps a heuristic to a share of the tree's simplex iterations, a share that shrinks while it finds nothing. */
export class Budget {
  private spent = 0;
  private calls = 0;
  private successes = 0;

  /** `advance` is what it may spend before the tree has done any work; if negative, it waits. */
  constructor(
    private readonly effort: number,
    private readonly advance = 0,
  ) {}

  /** The iterations that it may spend now. */
  available(node: Node): number {
    const merit = Math.max(0.2, (2 * this.successes + 1) / (this.calls / 4 + 1));
    const share = this.effort * Math.min(2, node.cutoff === Infinity ? Math.max(1, merit) : merit);
    return this.advance + share * (node.iterations + LP_OVERHEAD * node.number) - this.spent;
  }

  record(iterations: number, success: boolean): void {
    this.spent += iterations;
    this.calls++;
    if (success) this.successes++;
  }
}

/** Fixes a column and propagates. If that empties the box, it is undone and the result is false. */
export function tryBounds(probe: Probe, column: number, lower: number, upper: number): boolean {
  const mark = probe.mark();
  if (probe.tighten(column, lower, upper) && probe.propagate()) return true;
  probe.backtrack(mark);
  return false;
}
