import { CANCELLATION, makeRow, type Row, type Box } from "../../src/plugin/index.js";
import { BoxProgram } from "./box-program.js";
import type { RidgeFunction } from "./ridge-function.js";

/** The line search gives up below this share of a Frank–Wolfe step. */
const SHORTEST_STEP = 1e-4;
const DESCENT_STEPS = 40;
const NEWTON_STEPS = 4;
const FREE_ROW = makeRow([], [], -Infinity, Infinity);

/** A box of the variables, with a proven lower bound on the objective in it. */
export interface Cell extends Box<Float64Array> {
  bound: number;
}

/**
 * Minimises a function of many ridges over few variables, where some linear rows hold and other such functions are at
 * most 0. On a cell, each function gives way to one plane below it, which leaves a tiny LP.
 */
export class RidgeSum {
  /** The minimiser of the last plane. */
  readonly x: Float64Array;

  readonly program: BoxProgram;

  constructor(
    readonly objective: RidgeFunction,
    readonly constraints: readonly RidgeFunction[],
    rows: readonly Row[],
  ) {
    this.program = new BoxProgram(objective.slopes.length, [...constraints.map(() => FREE_ROW), ...rows]);
    this.x = this.program.x;
  }

  /** Raises a cell's bound, and shrinks it to the part that may lie below `cutoff`. Returns whether `x` is set. */
  tighten(cell: Cell, cutoff: number): boolean {
    const { lower, upper } = cell;
    const bound = this.bound(cell);
    cell.bound = Math.max(cell.bound, bound);
    if (!Number.isFinite(bound) || cell.bound >= cutoff) return false;
    this.program.reducedCosts.forEach((slope, j) => {
      if (slope > 0) upper[j] = Math.min(upper[j], lower[j] + (cutoff - bound) / slope);
      if (slope < 0) lower[j] = Math.max(lower[j], upper[j] + (cutoff - bound) / slope);
    });
    return true;
  }

  /** Moves a point towards the constraints that it breaks, by Newton steps in the variables that a cell leaves free. */
  project(x: Float64Array, { lower, upper }: Cell): void {
    for (let step = 0; step < NEWTON_STEPS; step++) {
      for (const constraint of this.constraints) {
        const excess = constraint.value(x);
        if (!(excess > 0)) continue;
        constraint.differentiate(x);
        const { slopes } = constraint;
        const direction = slopes.map((slope, j) =>
          x[j] === (slope > 0 ? lower[j] : upper[j]) ? 0 : slope * (upper[j] - lower[j]) ** 2,
        );
        const length = excess / direction.reduce((total, entry, j) => total + entry * slopes[j], 0);
        if (!Number.isFinite(length)) return;
        direction.forEach((entry, j) => (x[j] = Math.min(Math.max(x[j] - length * entry, lower[j]), upper[j])));
      }
    }
  }

  /** Improves a feasible point within a cell by Frank–Wolfe steps, in place, if all constraints are linear. */
  descend(x: Float64Array, cell: Cell): void {
    const { objective } = this;
    let value = objective.value(x);
    for (let step = 0; step < DESCENT_STEPS && this.constraints.length === 0; step++) {
      objective.differentiate(x);
      const { slopes } = objective;
      if (!slopes.every(Number.isFinite) || !Number.isFinite(this.program.minimize(slopes, cell))) return;
      const before = value;
      for (let share = 1; share > SHORTEST_STEP && value === before; share /= 3) {
        const trial = x.map((from, j) => from + share * (this.x[j] - from));
        const reached = objective.value(trial);
        if (!(reached < value)) continue;
        value = reached;
        x.set(trial);
      }
      if (value === before) return;
    }
  }

  private bound(cell: Cell): number {
    const { objective, constraints, program } = this;
    for (const [i, constraint] of constraints.entries()) {
      const intercept = constraint.underestimate(cell);
      if (intercept === Infinity) return Infinity;
      program.rows[i] = intercept > -Infinity ? rowOf(constraint.slopes, -intercept) : FREE_ROW;
    }
    const intercept = objective.underestimate(cell);
    if (!Number.isFinite(intercept)) return intercept;
    const least = program.minimize(objective.slopes, cell);
    return intercept + least - (least < Infinity ? CANCELLATION * (Math.abs(intercept) + Math.abs(least)) : 0);
  }
}

/** slopes·x ≤ upper. */
function rowOf(slopes: Readonly<Float64Array>, upper: number): Row {
  const indices: number[] = [];
  const values: number[] = [];
  for (let j = 0; j < slopes.length; j++) {
    if (slopes[j] === 0) continue;
    indices.push(j);
    values.push(slopes[j]);
  }
  return makeRow(indices, values, -Infinity, upper);
}
