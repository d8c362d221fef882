import { LinearProgram, SafeBound, type Box, type Row } from "../../src/plugin/index.js";
import { valueOf } from "./ridge-function.js";

/** A linear program over a small box, in which mostly one row binds or none. Only the other cases go to the simplex. */
export class BoxProgram {
  /** The last minimiser, and its reduced costs. */
  readonly x: Float64Array;
  reducedCosts: Readonly<Float64Array>;
  /** The solves that have gone to the simplex. */
  lps = 0;

  private readonly box: Box;
  private readonly safe: SafeBound;
  private readonly multipliers: Float64Array;
  private program: LinearProgram | undefined;

  /** A row may be replaced in `rows` between solves. */
  constructor(
    variables: number,
    readonly rows: Row[],
  ) {
    const [x, lower, upper] = [0, 1, 2].map(() => new Float64Array(variables));
    this.x = x;
    this.box = { lower, upper };
    this.safe = new SafeBound(lower, upper);
    this.reducedCosts = this.safe.reducedCosts;
    this.multipliers = new Float64Array(rows.length);
  }

  /** A proven lower bound on slopes·x over a finite box and the rows: Infinity if they do not meet. */
  minimize(slopes: Float64Array, { lower, upper }: Box): number {
    const { x, rows, safe, multipliers, box } = this;
    for (let j = 0; j < x.length; j++) x[j] = slopes[j] < 0 ? upper[j] : lower[j];
    const broken = rows.findIndex((row) => this.breaks(row));
    box.lower.set(lower);
    box.upper.set(upper);
    multipliers.fill(0);
    this.reducedCosts = safe.reducedCosts;
    if (broken < 0) return safe.compute(slopes, rows, multipliers, x);
    if (!this.meet(broken, slopes)) {
      if (safe.compute(undefined, rows, multipliers, x) > 0) return Infinity;
    } else if (!rows.some((row, i) => i !== broken && this.breaks(row))) {
      return safe.compute(slopes, rows, multipliers, x);
    }
    this.lps++;
    return this.bySimplex(slopes);
  }

  dispose(): void {
    this.program?.dispose();
  }

  private breaks(row: Row): boolean {
    const activity = valueOf(row, this.x);
    return activity < row.lower || activity > row.upper;
  }

  /** Moves the box's minimiser into row i by the cheapest variables first. If it cannot, the multiplier is a ray. */
  private meet(i: number, slopes: Float64Array): boolean {
    const { x, multipliers, box } = this;
    const row = this.rows[i];
    const { indices, values } = row;
    const activity = valueOf(row, x);
    const sign = activity < row.lower ? 1 : -1;
    const goal = (k: number): number => (sign * values[k] > 0 ? box.upper : box.lower)[indices[k]];
    for (let lacking = sign > 0 ? row.lower - activity : activity - row.upper; ;) {
      let [best, price] = [-1, Infinity];
      for (let k = 0; k < indices.length; k++) {
        const own = Math.abs(slopes[indices[k]] / values[k]);
        if (own < price && x[indices[k]] !== goal(k)) [best, price] = [k, own];
      }
      multipliers[i] = sign * (best < 0 ? 1 : price);
      if (best < 0) return false;
      const j = indices[best];
      const reach = Math.abs(values[best] * (goal(best) - x[j]));
      if (reach >= lacking) {
        x[j] += (sign * lacking) / values[best];
        return true;
      }
      x[j] = goal(best);
      lacking -= reach;
    }
  }

  private bySimplex(slopes: Float64Array): number {
    const { box, rows } = this;
    const program = (this.program ??= new LinearProgram(slopes, box.lower, box.upper));
    program.lower.set(box.lower);
    program.upper.set(box.upper);
    rows.forEach((row, i) => {
      if (i >= program.rows.length) program.addRow(row);
      else if (program.rows[i] !== row) program.replaceRow(i, row);
    });
    program.setCost(slopes);
    program.solve();
    this.x.set(program.x);
    this.reducedCosts = program.reducedCosts;
    return program.bound;
  }
}
