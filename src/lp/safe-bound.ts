import type { Row } from "../plugin/relaxation.js";

/** A bound this far from the LP's point is treated like a missing one when a reduced cost is mere noise. */
const FAR = 1e7;
/** A reduced cost this small, relative to the terms that cancelled in it or to the largest, is noise. */
const CANCELLED = 1e-9;
const NEGLIGIBLE = 1e-12;
const ROUNDING = 4 * Number.EPSILON;

/**
 * Lower bounds from arbitrary row multipliers, after Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer
 * linear programming": for any y, cost·x ≥ yᵀb + min over the box of (cost − Aᵀy)·x.
 */
export class SafeBound {
  /** cost − Aᵀy from the last call. */
  readonly reducedCosts: Float64Array;
  /** yᵀb from the last call: every feasible x has (cost − reducedCosts)·x ≥ this. */
  rowTerm = 0;

  private readonly magnitudes: Float64Array;

  constructor(
    private readonly lower: Float64Array,
    private readonly upper: Float64Array,
  ) {
    this.reducedCosts = new Float64Array(lower.length);
    this.magnitudes = new Float64Array(lower.length);
  }

  /**
   * The bound that `multipliers` prove; with no cost, a positive bound proves infeasibility. A multiplier that points
   * at a missing side is set to zero. A column with no bound where it needs one gives −Infinity, unless its reduced
   * cost is noise, in which case it is valued at `x`.
   */
  compute(cost: Float64Array | undefined, rows: readonly Row[], multipliers: Float64Array, x: Float64Array): number {
    const { reducedCosts, magnitudes, lower, upper } = this;
    let largest = 0;
    for (let j = 0; j < reducedCosts.length; j++) {
      reducedCosts[j] = cost === undefined ? 0 : cost[j];
      magnitudes[j] = Math.abs(reducedCosts[j]);
      if (magnitudes[j] > largest) largest = magnitudes[j];
    }
    let bound = 0;
    let error = 0;
    for (let i = 0; i < rows.length; i++) {
      const y = multipliers[i];
      if (y === 0) continue;
      const { indices, values } = rows[i];
      const term = y * (y > 0 ? rows[i].lower : rows[i].upper);
      if (!Number.isFinite(term)) {
        multipliers[i] = 0;
        continue;
      }
      bound += term;
      error += Math.abs(term);
      for (let k = 0; k < indices.length; k++) {
        const product = y * values[k];
        reducedCosts[indices[k]] -= product;
        magnitudes[indices[k]] += Math.abs(product);
      }
    }
    this.rowTerm = bound - ROUNDING * error;
    if (cost === undefined) for (let j = 0; j < magnitudes.length; j++) largest = Math.max(largest, magnitudes[j]);
    for (let j = 0; j < reducedCosts.length; j++) {
      const d = reducedCosts[j];
      if (d === 0) continue;
      let at = d > 0 ? lower[j] : upper[j];
      if (Math.abs(at - x[j]) > FAR && Math.abs(d) <= CANCELLED * magnitudes[j] + NEGLIGIBLE * largest) {
        at = x[j];
        reducedCosts[j] = 0;
      }
      bound += d * at;
      error += (Math.abs(d) > ROUNDING * magnitudes[j] ? magnitudes[j] : Math.abs(d)) * Math.abs(at);
    }
    const safe = bound - ROUNDING * error;
    return Number.isNaN(safe) ? -Infinity : safe;
  }
}
