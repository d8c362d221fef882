import type { Child, Node, ProblemVariable } from "../../src/plugin/index.js";
import type { Disjunction, Point } from "./disjunction.js";

/** Whether a variable may be 0 but no number near 0. */
export function hasGap({ semicontinuous, lower, upper }: ProblemVariable): boolean {
  return semicontinuous && (lower > 0 || upper < 0);
}

/** A semicontinuous variable, which avoids the open interval between 0 and its range. Its bounds are its convex hull. */
export class Semicontinuous implements Disjunction {
  readonly columns: readonly number[];
  private readonly from: number;
  private readonly to: number;

  constructor(
    private readonly column: number,
    { lower, upper }: ProblemVariable,
    private readonly tolerance: number,
  ) {
    this.columns = [column];
    [this.from, this.to] = lower > 0 ? [0, lower] : [upper, 0];
  }

  propagate(node: Node): void {
    const { column, from, to, tolerance } = this;
    if (node.lower[column] > from + tolerance) node.tighten(column, to, Infinity);
    if (node.upper[column] < to - tolerance) node.tighten(column, -Infinity, from);
  }

  violation({ x, lower, upper }: Point): number {
    const { column, from, to } = this;
    if (upper[column] <= from || lower[column] >= to) return 0;
    return Math.max(Math.min(x[column] - from, to - x[column]), 0);
  }

  split({ x }: Point): Child[] {
    const { column, from, to } = this;
    const children = [{ bounds: [{ column, upper: from }] }, { bounds: [{ column, lower: to }] }];
    return x[column] - from < to - x[column] ? children : children.reverse();
  }
}
