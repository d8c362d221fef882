import type { Row } from "../../src/plugin/index.js";
import { SparseVector } from "./sparse-vector.js";

/** The identity Σ weights[k]·(rows[k]·x − r[k]) = 0, in which r[k] is the row's activity, bounded by its sides. */
export class Combination {
  /** The coefficients of x. */
  readonly columns: SparseVector;
  /** Positions in the LP. */
  readonly rows: number[] = [];
  readonly weights: number[] = [];

  constructor(columns: number) {
    this.columns = new SparseVector(columns);
  }

  /** Each position may be added once. */
  add(position: number, { indices, values }: Row, weight: number): void {
    this.rows.push(position);
    this.weights.push(weight);
    for (let k = 0; k < indices.length; k++) this.columns.add(indices[k], weight * values[k]);
  }

  clear(): void {
    this.columns.clear();
    this.rows.length = this.weights.length = 0;
  }
}

/** Whether a row's activity and finite sides are integers at every solution. */
export function isIntegral({ indices, values, lower, upper }: Row, integer: Readonly<Uint8Array>): boolean {
  for (let k = 0; k < indices.length; k++) if (!integer[indices[k]] || !Number.isInteger(values[k])) return false;
  return Math.floor(lower) === lower && Math.floor(upper) === upper;
}
