import { SUMMATION, type Cut, type Graph, type SolvedNode } from "../../src/plugin/index.js";
import type { SubmodularOptions } from "./options.js";
import type { HypographData } from "./structure.js";
import { SubmodularTerm } from "./term.js";

/** A violation below this, relative to the value, is rounding. */
const NOISE = 1e-10;
/** Lifting a wide term pays if this share of the cut's depth lies below the tangent. */
const LEAST_GAIN = 0.3;
/** Each time that it does not, the pause before the next try grows by this factor, up to so many points. */
const BACK_OFF = 3;
const LONGEST_PAUSE = 500;

/** The set sign·column ≤ Σ terms, and its cuts: each is a sum of one majorant per term. */
export class Hypograph {
  readonly terms: readonly SubmodularTerm[];
  /** The columns that a cut may hold besides the hypograph's own. */
  private readonly columns: readonly number[];
  private readonly variables: number;
  /** Over many items, lifting costs far more than a tangent, and gains little unless some of them are large. */
  private readonly isWide: boolean;
  private pause = 0;
  private lastPause = 0;

  /** `row` is scratch space over all columns, zero between calls. */
  constructor(
    readonly data: HypographData,
    graph: Graph,
    options: SubmodularOptions,
    private readonly row: Float64Array,
  ) {
    this.terms = data.terms.map((term) => new SubmodularTerm(term, graph, options));
    this.columns = [...new Set(data.terms.flatMap((term) => [...term.variables].concat(term.levelColumn ?? [])))];
    this.variables = graph.variables;
    this.isWide = options.tangents && (data.terms.length > 1 || data.terms[0].levelColumn !== undefined);
    // Nearly parallel terms hold the LP's a·x almost constant, so their tangents are almost exact.
    if (data.terms.length > 1) this.pause = Infinity;
  }

  /** Chooses the cut for a point, and returns how far the point lies above it. */
  violation(x: ArrayLike<number>): number {
    const value = this.data.sign * x[this.data.column];
    const total = (): number => this.terms.reduce((sum, { height }) => sum + height, 0);
    for (const term of this.terms) term.moveTo(x);
    const tangent = total();
    const due = !this.isWide || this.pause-- <= 0;
    for (const term of this.terms) if (due || term.height === Infinity) term.lift(!this.isWide);
    const height = total();
    const violation = value - height > NOISE * Math.abs(height) ? value - height : 0;
    if (due && this.isWide && tangent < Infinity) {
      const paid = violation > 0 && tangent - height > LEAST_GAIN * violation;
      this.pause = this.lastPause = paid ? 0 : Math.min(BACK_OFF * this.lastPause + 1, LONGEST_PAUSE);
    }
    return violation;
  }

  /** The tangent at the empty set, from which Yu and Ahmed start, unless it is vertical. */
  firstCut(): Cut | undefined {
    return this.terms.every((term) => term.startAtZero()) ? this.cut() : undefined;
  }

  /** The cut that `violation` chose. */
  cut(): Cut {
    const { row, data } = this;
    const upper = this.terms.reduce((total, term) => total + term.addMajorant(row), 0);
    const indices = [data.column];
    const values: number[] = [data.sign];
    for (const column of this.columns) {
      if (row[column] === 0) continue;
      indices.push(column);
      values.push(-row[column]);
      row[column] = 0;
    }
    return { indices, values, upper };
  }

  /** Removes an integral point that lies above the set. If its cut is refused, branches until the sum is a constant. */
  enforce(node: SolvedNode): void {
    const violation = this.violation(node.x);
    if (violation === 0 || node.addCut(this.cut())) return;
    const free = this.columns.find((j) => j < this.variables && node.lower[j] < node.upper[j]);
    if (free !== undefined) {
      node.suggestBranch(free, violation);
      return;
    }
    const { column, sign } = this.data;
    let value = 0;
    for (const term of this.terms) {
      // The LP's point may miss a fixed bound by its tolerance, which a large item would magnify.
      term.moveTo(node.lower);
      const height = term.h.value(term.level);
      value += height + SUMMATION * Math.abs(height);
    }
    if (sign > 0) node.tighten(column, -Infinity, value);
    else node.tighten(column, -value, Infinity);
  }
}
