import type { LinearForm } from "../../expression/problem.js";
import type { LinearProgram } from "../../lp/linear-program.js";
import { violation, type Row } from "../../lp/row.js";
import type { Interval } from "../../numerics/interval.js";
import { MULTIPLIER_TOLERANCE } from "../../numerics/tolerances.js";
import type { Kink, Linearization } from "./linearization.js";

/** The most rounds of tangents around the apexes. */
const MOST_ROUNDS = 40;

export const NOTHING: LinearForm = { indices: [], values: [], constant: 0 };
const ZERO: Interval = { lower: 0, upper: 0 };

const sidesOf = ({ sign, lines }: Kink): Interval =>
  lines.length === 1 ? ZERO : sign > 0 ? { lower: -Infinity, upper: 0 } : { lower: 0, upper: Infinity };

/** The rows of a step's LP that hold each kink's column to its pieces. They start as a relaxation. */
export class PieceRows {
  /** The form of each row, from the first that this adds to the LP. */
  readonly forms: LinearForm[] = [];
  private readonly first: number;
  private readonly rows = new Map<Kink, number[]>();
  /** The kinks whose rows may still change. */
  private readonly open: Set<Kink>;
  private rounds = 0;

  /** The LP's columns are the step divided by `unit`. */
  constructor(
    private readonly lp: LinearProgram,
    private readonly at: Linearization,
    private readonly rowOf: (form: LinearForm, sides: Interval) => Row,
    private readonly unit: number,
  ) {
    this.first = lp.rows.length;
    this.open = new Set(at.kinks.filter(({ lines }) => lines.length !== 1));
    for (const kink of at.kinks) {
      this.rows.set(kink, []);
      const pieces = kink.kind === "apex" ? [at.pieceAt(kink, () => 0)] : [...kink.pieces];
      // A norm is at least 0.
      if (kink.kind === "apex" && kink.sign > 0)
        pieces.push({ indices: [kink.column], values: [-1], constant: -kink.value });
      for (const piece of pieces) if (piece !== undefined) this.add(kink, piece);
    }
  }

  /** Gives each norm the tangent that balances its variables' reduced costs in the LP where they cannot move. */
  aim(ranges: readonly Interval[]): void {
    const { lp, at } = this;
    const norms = at.kinks.filter(({ kind, sign }) => kind === "apex" && sign > 0);
    const variables = new Set(norms.flatMap((kink) => at.graph.support(kink.node)));
    if (variables.size === 0) return;
    for (const j of variables) lp.lower[j] = lp.upper[j] = 0;
    const costs = lp.solve() === "optimal" ? lp.reducedCosts.slice() : undefined;
    for (const j of variables) [lp.lower[j], lp.upper[j]] = [ranges[j].lower, ranges[j].upper];
    if (costs === undefined) return;
    // The norm's own pieces are what is to be replaced.
    for (const i of norms.flatMap((kink) => this.rowsOf(kink)))
      lp.rows[i].indices.forEach((j, k) => (costs[j] += lp.duals[i] * lp.rows[i].values[k]));
    const slopes = costs.map((cost, j) => ((cost > 0 ? ranges[j].lower : ranges[j].upper) === 0 ? 0 : -cost));
    for (const kink of norms) {
      const piece = at.pieceAlong(kink, slopes);
      if (piece !== undefined) this.add(kink, piece);
    }
  }

  /** Changes the rows of kinks that the LP's optimum misstates. False if there are none. */
  tighten(): boolean {
    const { lp } = this;
    const open = [...this.open];
    const apexes = open.filter(({ kind }) => kind === "apex");
    // Where the step gains nothing, the multipliers fit already.
    const gains = lp.objective < -MULTIPLIER_TOLERANCE;
    if (gains && this.rounds++ < MOST_ROUNDS && apexes.filter((kink) => this.cut(kink)).length > 0) return true;
    const climbed = open.filter((kink) => kink.kind === "vertical" && this.isClimbed(kink));
    for (const kink of climbed) {
      // With an infinite slope, the line holds the argument at the edge.
      const { indices, values, constant } = kink.pieces[0];
      this.replace(kink, 0, { indices: indices.slice(0, -1), values: values.slice(0, -1), constant }, sidesOf(kink));
      this.open.delete(kink);
    }
    if (climbed.length > 0) return true;
    // A maximum that the objective or a row wants higher has left its pieces. It is tied to the first, and the rest go.
    const kinks = open.filter(({ kind }) => kind !== "vertical");
    const pushed = kinks.filter(({ sign, column }) => sign * lp.reducedCosts[column] < -MULTIPLIER_TOLERANCE);
    const loose =
      pushed.length > 0 ? pushed : kinks.filter((kink) => kink.kind === "kink" && this.isOffItsPieces(kink));
    for (const kink of loose) {
      this.rowsOf(kink).forEach((i, p) => this.replace(kink, p, p === 0 ? this.forms[i - this.first] : NOTHING, ZERO));
      this.open.delete(kink);
    }
    return loose.length > 0;
  }

  /** The vertical tangents whose rows keep the curve from going back, each with the price of its column. */
  verticalPrices(): Map<Kink, number> {
    const prices = new Map<Kink, number>();
    for (const kink of this.at.kinks) {
      if (kink.kind !== "vertical") continue;
      const own = this.rowsOf(kink).filter((i) => this.forms[i - this.first].indices.includes(kink.column));
      const price = own.reduce((total, i) => total - this.lp.duals[i], 0);
      if (Math.abs(price) > MULTIPLIER_TOLERANCE) prices.set(kink, price);
    }
    return prices;
  }

  private rowsOf(kink: Kink): number[] {
    return this.rows.get(kink) as number[];
  }

  private add(kink: Kink, piece: LinearForm): void {
    this.rowsOf(kink).push(this.lp.rows.length);
    this.forms.push(piece);
    this.lp.addRow(this.rowOf(piece, sidesOf(kink)));
  }

  private replace(kink: Kink, p: number, piece: LinearForm, sides: Interval): void {
    const i = this.rowsOf(kink)[p];
    this.forms[i - this.first] = piece;
    this.lp.replaceRow(i, this.rowOf(piece, sides));
  }

  /** Adds the tangent at the LP's point, if it cuts the point off. */
  private cut(kink: Kink): boolean {
    const { x } = this.lp;
    const piece = this.at.pieceAt(kink, (j) => x[j] * this.unit);
    if (piece === undefined || violation(this.rowOf(piece, sidesOf(kink)), x) <= 10 * MULTIPLIER_TOLERANCE)
      return false;
    this.add(kink, piece);
    return true;
  }

  /** Whether the step goes up the line that stands for a vertical tangent, and would pay for a steeper one. */
  private isClimbed(kink: Kink): boolean {
    const { duals, x } = this.lp;
    return duals[this.rowsOf(kink)[0]] !== 0 && kink.sign * x[kink.column] > MULTIPLIER_TOLERANCE;
  }

  private isOffItsPieces(kink: Kink): boolean {
    return this.rowsOf(kink).every((i) => -violation(this.lp.rows[i], this.lp.x) > MULTIPLIER_TOLERANCE);
  }
}
