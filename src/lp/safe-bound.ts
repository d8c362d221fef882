import { SparseSystem } from "../numerics/least-squares.js";
import { CANCELLATION, ROUNDING } from "../numerics/tolerances.js";
import type { Row } from "./row.js";

/** A bound this many units from the LP's point turns noise in a reduced cost into a useless objective bound. */
const FAR = 1e7;
/** A reduced cost below this share of the terms in it was meant to be 0. */
const MEANT_AS_ZERO = 1e-6;
const REPAIR_ITERATIONS = 200;

/**
 * Lower bounds from arbitrary row multipliers, after Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer
 * linear programming": for any y, cost·x ≥ yᵀb + min over the box of (cost − Aᵀy)·x.
 */
export class SafeBound {
  /** cost − Aᵀy from the last call. */
  readonly reducedCosts: Float64Array;
  /** yᵀb from the last call: every feasible x has (cost − reducedCosts)·x ≥ this. */
  rowTerm = 0;
  /** Whether the last bound had to value a column at a far or missing bound. */
  reachedFar = false;

  /** The size of the terms that make up each reduced cost. */
  private readonly magnitudes: Float64Array;

  constructor(
    private readonly lower: Float64Array,
    private readonly upper: Float64Array,
    private readonly units: Readonly<Float64Array> = new Float64Array(lower.length).fill(1),
  ) {
    this.reducedCosts = new Float64Array(lower.length);
    this.magnitudes = new Float64Array(lower.length);
  }

  /**
   * The bound that `multipliers` prove; with no cost, a positive bound proves infeasibility. A multiplier that points
   * at a missing side is set to zero. A column with no bound where it needs one gives −Infinity. The one exception is
   * a reduced cost whose own terms cancel to within their rounding: it counts as 0, and its column is valued at `x`.
   */
  compute(cost: Float64Array | undefined, rows: readonly Row[], multipliers: Float64Array, x: Float64Array): number {
    const { reducedCosts, magnitudes, lower, upper, units } = this;
    for (let j = 0; j < reducedCosts.length; j++) {
      reducedCosts[j] = cost === undefined ? 0 : cost[j];
      magnitudes[j] = Math.abs(reducedCosts[j]);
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
    this.reachedFar = false;
    let cancelled = 0;
    for (let j = 0; j < reducedCosts.length; j++) {
      const d = reducedCosts[j];
      if (Math.abs(d) <= ROUNDING * magnitudes[j]) cancelled += magnitudes[j] * units[j];
      if (d === 0) continue;
      let at = d > 0 ? lower[j] : upper[j];
      if (Math.abs(at - x[j]) > FAR * units[j]) {
        if (Math.abs(d) > CANCELLATION * magnitudes[j]) this.reachedFar = true;
        else [at, reducedCosts[j]] = [x[j], 0];
      }
      bound += d * at;
      error += (Math.abs(d) > ROUNDING * magnitudes[j] ? magnitudes[j] : Math.abs(d)) * Math.abs(at);
    }
    const safe = bound - ROUNDING * error;
    // Reduced costs that cancel to rounding are taken at face value, which cannot prove that a bound is above 0.
    if (safe > 0 && safe <= ROUNDING * cancelled) return 0;
    return Number.isNaN(safe) ? -Infinity : safe;
  }

  /**
   * After a `compute` that reached far: multipliers near the given ones at which the reduced costs of the columns with
   * far bounds vanish. Any multipliers give a valid bound, so this needs no proof of its own.
   */
  repaired(rows: readonly Row[], multipliers: Float64Array, x: Float64Array): Float64Array {
    const { reducedCosts, magnitudes, lower, upper, units } = this;
    const isFar = (bound: number, j: number): boolean => Math.abs(bound - x[j]) > FAR * units[j];
    const equations = new Map<number, { rows: number[]; shares: number[] }>();
    reducedCosts.forEach((d, j) => {
      const isMeantAsZero = Math.abs(d) <= MEANT_AS_ZERO * magnitudes[j];
      const needsZero = isMeantAsZero ? isFar(lower[j], j) || isFar(upper[j], j) : isFar((d > 0 ? lower : upper)[j], j);
      if (needsZero && magnitudes[j] > 0) equations.set(j, { rows: [], shares: [] });
    });
    rows.forEach(({ indices, values }, i) => {
      for (let k = 0; multipliers[i] !== 0 && k < indices.length; k++) {
        const equation = equations.get(indices[k]);
        equation?.rows.push(i);
        equation?.shares.push((multipliers[i] * values[k]) / magnitudes[indices[k]]);
      }
    });
    // The unknowns are relative changes, so that neither the rows' units nor the columns' matter.
    const system = new SparseSystem(rows.length);
    for (const [j, equation] of equations) system.add(equation.rows, equation.shares, reducedCosts[j] / magnitudes[j]);
    const changes = new Float64Array(rows.length);
    system.minimize(changes, REPAIR_ITERATIONS, CANCELLATION);
    return changes.map((change, i) => (Math.abs(1 + change) < MEANT_AS_ZERO ? 0 : multipliers[i] * (1 + change)));
  }
}
