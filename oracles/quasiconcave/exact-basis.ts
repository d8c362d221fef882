import { perturbationAt, type Basis } from "./basis.js";

/** Columns and costs are read as whole multiples of the inverses of these. */
const COLUMN_UNITS = 2 ** 72;
const COST_UNITS = 2 ** 330;

const whole = (value: number, units = COLUMN_UNITS): bigint => BigInt(Math.round(value * units));

/** A dense inverse in integers, by Edmonds's fraction-free pivots: slow, but free of rounding. */
export class ExactBasis implements Basis {
  readonly prices: Float64Array;

  /** For each position: its row of the inverse, its value and its perturbation, all times `determinant`. */
  private rows: bigint[][] = [];
  private costs: bigint[] = [];
  private determinant = 1n;

  constructor(private readonly size: number) {
    this.prices = new Float64Array(size);
  }

  reset(rhs: Readonly<Float64Array>): void {
    this.costs = Array.from(rhs, () => 0n);
    this.rows = this.costs.map((_, i) => [...this.costs.with(i, 1n), whole(rhs[i]), whole(perturbationAt(i))]);
    this.determinant = 1n;
    this.prices.fill(0);
  }

  force(column: Readonly<Float64Array>, cost: number, position: number): void {
    this.pivot(this.transform(column), cost, position);
    this.rows.forEach((row, i) => (row[this.size + 1] = whole(perturbationAt(i)) * this.determinant));
  }

  enter(column: Readonly<Float64Array>, cost: number): boolean {
    const { size, rows, costs } = this;
    const direction = this.transform(column);
    const gain = direction.reduce(
      (sum, entry, i) => sum - costs[i] * entry,
      whole(cost, COST_UNITS) * this.determinant,
    );
    let leaving = -1;
    for (let i = 0; i < size; i++) {
      const lead = (k: number): bigint => rows[i][k] * direction[leaving] - rows[leaving][k] * direction[i];
      if (direction[i] > 0n && (leaving < 0 || (lead(size) || lead(size + 1)) < 0n)) leaving = i;
    }
    if (gain <= 0n || leaving < 0) return false;
    this.pivot(direction, cost, leaving);
    return true;
  }

  private transform(column: Readonly<Float64Array>): bigint[] {
    const entries = Array.from(column, (entry) => whole(entry));
    return this.rows.map((row) => entries.reduce((sum, entry, k) => sum + entry * row[k], 0n));
  }

  private pivot(direction: readonly bigint[], cost: number, position: number): void {
    const pivot = direction[position];
    const pivotRow = this.rows[position];
    const sign = pivot < 0n ? -1n : 1n;
    this.rows = this.rows.map((row, i) =>
      row.map(
        (entry, k) => sign * (i === position ? entry : (pivot * entry - direction[i] * pivotRow[k]) / this.determinant),
      ),
    );
    this.determinant = sign * pivot;
    this.costs[position] = whole(cost, COST_UNITS);
    for (let k = 0; k < this.size; k++) {
      const price = this.rows.reduce((sum, row, i) => sum + this.costs[i] * row[k], 0n);
      this.prices[k] = Number(price / this.determinant) * (COLUMN_UNITS / COST_UNITS);
    }
  }
}
