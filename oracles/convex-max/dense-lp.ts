/** Absolute, as callers scale their rows to about 1: a smaller entry is never a pivot. */
const LEAST_PIVOT = 1e-9;
/** Absolute: a basic value or a reduced cost this far below 0 counts as 0. */
export const LP_TOLERANCE = 1e-10;

/**
 * Maximises cost·y over y ≥ 0 and rows a·y ≤ b, in a condensed tableau that grows by rows and columns.
 *
 * It is for LPs of a few dozen rows that are re-solved thousands of times a second, where a call into HiGHS costs more
 * than the pivots. Nothing that it returns is verified, so it may guide a proof but never be one.
 *
 * The other dense simplex code, `FloatBasis`, cannot add rows. The reason for keeping it is given there.
 */
export class DenseLp {
  rows = 0;
  columns = 0;

  /** Row i reads basic[i] + Σⱼ T[i][j]·nonbasic[j] = T[i][0]. Row 0 is the objective, and the one past the last is spare. */
  private readonly tableau: Float64Array;
  private readonly stride: number;
  /** Column j is named j, and the slack of row i is named −1 − i. Entry 0 is unused. */
  private readonly basic: Int32Array;
  private readonly nonbasic: Int32Array;

  constructor(
    readonly maxRows: number,
    readonly maxColumns: number,
  ) {
    this.stride = maxColumns + 1;
    this.tableau = new Float64Array((maxRows + 2) * this.stride);
    this.basic = new Int32Array(maxRows + 1);
    this.nonbasic = new Int32Array(this.stride);
  }

  get objective(): number {
    return this.tableau[0];
  }

  clear(): void {
    this.rows = this.columns = this.tableau[0] = 0;
  }

  /** Adds a column, given its entry in each row. */
  addColumn(cost: number, entries: Readonly<Float64Array>): void {
    const { tableau, stride, basic, nonbasic, rows } = this;
    const last = ++this.columns;
    nonbasic[last] = last - 1;
    tableau[last] = -cost;
    for (let i = 1; i <= rows; i++) tableau[i * stride + last] = basic[i] < 0 ? entries[-1 - basic[i]] : 0;
    for (let j = 1; j < last; j++) {
      if (nonbasic[j] >= 0) continue;
      const entry = entries[-1 - nonbasic[j]];
      for (let at = 0; at <= rows * stride; at += stride) tableau[at + last] += entry * tableau[at + j];
    }
  }

  /** Adds a row, given its entry in each column. */
  addRow(entries: Readonly<Float64Array>, bound: number): void {
    const { tableau, stride, basic, nonbasic, columns } = this;
    const last = ++this.rows;
    const row = last * stride;
    basic[last] = -last;
    tableau[row] = bound;
    for (let j = 1; j <= columns; j++) tableau[row + j] = nonbasic[j] >= 0 ? entries[nonbasic[j]] : 0;
    for (let i = 1; i < last; i++) {
      if (basic[i] < 0) continue;
      const entry = entries[basic[i]];
      for (let j = 0, at = i * stride; j <= columns; j++) tableau[row + j] -= entry * tableau[at + j];
    }
  }

  /**
   * Returns whether an optimum was reached. The tableau must be primal or dual feasible: since the last solve, add
   * either columns and rows that the present point satisfies, or rows alone.
   */
  solve(): boolean {
    for (let left = 50 + 4 * (this.rows + this.columns); left > 0; left--) {
      let row = this.mostNegative(this.stride, this.rows);
      const column =
        row > 0 ? this.leastRatio(row * this.stride, 1, this.columns, -1) : this.mostNegative(1, this.columns);
      if (column === 0) return row === 0;
      if (row === 0) row = this.leastRatio(column, this.stride, this.rows, 1);
      if (row === 0) return false;
      this.pivot(row, column);
    }
    return false;
  }

  /** Writes the columns' values. */
  readPoint(out: Float64Array): void {
    const { tableau, stride, basic } = this;
    out.fill(0, 0, this.columns);
    for (let i = 1; i <= this.rows; i++)
      if (basic[i] >= 0 && tableau[i * stride] > 0) out[basic[i]] = tableau[i * stride];
  }

  /** Writes the rows' multipliers, which are ≥ 0. */
  readDuals(out: Float64Array): void {
    const { tableau, nonbasic } = this;
    out.fill(0, 0, this.rows);
    for (let j = 1; j <= this.columns; j++) if (nonbasic[j] < 0 && tableau[j] > 0) out[-1 - nonbasic[j]] = tableau[j];
  }

  /** Searches the right-hand sides or the reduced costs; 0 if none is negative. */
  private mostNegative(step: number, count: number): number {
    let best = 0;
    let least = -LP_TOLERANCE;
    for (let k = 1; k <= count; k++) {
      if (this.tableau[k * step] < least) least = this.tableau[(best = k) * step];
    }
    return best;
  }

  /**
   * The ratio test along a column (sign 1) or a row (sign −1), whose entry k is at first + k·step. It adds the tolerance
   * to each numerator, which breaks ties towards large pivots.
   */
  private leastRatio(first: number, step: number, count: number, sign: 1 | -1): number {
    const { tableau } = this;
    let best = 0;
    let least = Infinity;
    for (let k = 1; k <= count; k++) {
      const entry = sign * tableau[first + k * step];
      const room = Math.max(0, tableau[k * step]) + LP_TOLERANCE / 2;
      if (entry > LEAST_PIVOT && room < least * entry) {
        least = room / entry;
        best = k;
      }
    }
    return best;
  }

  private pivot(row: number, column: number): void {
    const { tableau, stride, basic, nonbasic, rows, columns } = this;
    const source = row * stride;
    const inverse = 1 / tableau[source + column];
    tableau[source + column] = 1;
    for (let j = 0; j <= columns; j++) tableau[source + j] *= inverse;
    // The other rows go two at a time, which share the reads of the pivot row. An odd one out pairs with the spare row.
    for (let i = 0; i < rows; i += 2) {
      const first = (i < row ? i : i + 1) * stride;
      const second = (i + 1 < row ? i + 1 : i + 2) * stride;
      const a = tableau[first + column];
      const b = tableau[second + column];
      tableau[first + column] = tableau[second + column] = 0;
      for (let j = 0; j <= columns; j++) {
        const entry = tableau[source + j];
        tableau[first + j] -= a * entry;
        tableau[second + j] -= b * entry;
      }
    }
    const leaving = basic[row];
    basic[row] = nonbasic[column];
    nonbasic[column] = leaving;
  }
}
