import type { Relaxation, SolvedNode } from "../../src/plugin/index.js";
import { AT_BOUND } from "./knapsack.js";

/** One bound for each column: constant + slope·x[partner], where the partner is an integer column or −1. */
class Bounds {
  readonly constant: Float64Array;
  readonly slope: Float64Array;
  readonly partner: Int32Array;
  /** How far the LP's point is from the bound. */
  readonly distance: Float64Array;

  constructor(columns: number) {
    this.constant = new Float64Array(columns);
    this.slope = new Float64Array(columns);
    this.partner = new Int32Array(columns);
    this.distance = new Float64Array(columns);
  }

  reset(bounds: Readonly<Float64Array>, x: Readonly<Float64Array>): void {
    this.constant.set(bounds);
    this.partner.fill(-1);
    for (let j = 0; j < x.length; j++) this.distance[j] = Math.abs(bounds[j] - x[j]);
  }

  /** A variable bound wins a tie with a simple one, since it brings an integer into the row. */
  offer(column: number, partner: number, constant: number, slope: number, distance: number): void {
    if (!(distance < this.distance[column] + (this.partner[column] < 0 ? AT_BOUND : -AT_BOUND))) return;
    this.constant[column] = constant;
    this.slope[column] = slope;
    this.partner[column] = partner;
    this.distance[column] = distance;
  }
}

/** For each continuous column, the global lower and upper bounds, simple or variable, nearest to the LP's point. */
export class NearestBounds {
  readonly below: Bounds;
  readonly above: Bounds;

  constructor(private readonly problem: Relaxation) {
    this.below = new Bounds(problem.columns);
    this.above = new Bounds(problem.columns);
  }

  /** Variable bounds come from the LP's rows with one continuous and one integer column. */
  update({ x, lp, globalLower, globalUpper }: SolvedNode): void {
    const { integer } = this.problem;
    const { rows, activities } = lp;
    this.below.reset(globalLower, x);
    this.above.reset(globalUpper, x);
    for (let i = 0; i < rows.length; i++) {
      const { indices, values, lower, upper } = rows[i];
      if (indices.length !== 2 || integer[indices[0]] === integer[indices[1]] || lp.isLocal(i)) continue;
      const own = integer[indices[0]];
      const [column, partner, value] = [indices[own], indices[1 - own], values[own]];
      if (value === 0 || globalLower[partner] === -Infinity) continue;
      const slope = -values[1 - own] / value;
      const [fromLower, fromUpper] = value > 0 ? [this.below, this.above] : [this.above, this.below];
      if (lower > -Infinity)
        fromLower.offer(column, partner, lower / value, slope, (activities[i] - lower) / Math.abs(value));
      if (upper < Infinity)
        fromUpper.offer(column, partner, upper / value, slope, (upper - activities[i]) / Math.abs(value));
    }
  }

  distance(column: number): number {
    return Math.min(this.below.distance[column], this.above.distance[column]);
  }

  /** Whether to measure a column from above. On a tie, a variable bound is best, and then a term that drops out. */
  prefersAbove(column: number, coefficient: number): boolean {
    const { below, above } = this;
    const gap = below.distance[column] - above.distance[column];
    if (Math.abs(gap) > AT_BOUND) return gap > 0;
    const [variableBelow, variableAbove] = [below.partner[column] >= 0, above.partner[column] >= 0];
    return variableBelow === variableAbove ? coefficient < 0 : variableAbove;
  }
}
