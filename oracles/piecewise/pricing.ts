import { CANCELLATION } from "../../src/plugin/index.js";
import { Polyline } from "./polyline.js";
import type { SeparableProgram } from "./program.js";

/** Where the price is flat, every segment ties for the least, and refinement would double them for ever. */
const MOST_SEGMENTS = 256;
/** Proving the errors of a new segment costs about this many multiplications for each term. */
const WORK_PER_SEGMENT = 200;

/** The Lagrangian bound of a separable program over the true curves, at any duals, and what follows from it. */
export class Pricing {
  /** Proven. */
  bound = -Infinity;
  /** How much higher the bound would be if the curves were their chords. */
  error = 0;
  /** The multiplications spent so far, refinement included. */
  work = 0;

  private readonly reducedCosts: Float64Array;
  /** A lower bound on the price of the segments around each point, block after block. */
  private floors = new Float64Array(0);
  private readonly firsts: Int32Array;
  /** For each block: its least and greatest floor, and its least price at a point. */
  private readonly minima: Float64Array;
  private readonly maxima: Float64Array;
  private readonly cheapest: Float64Array;
  /** For each row, the largest sum of magnitudes that it can have. */
  private readonly sizes: Float64Array;
  private readonly costSize: number;
  private polylines: readonly Polyline[] = [];

  constructor(private readonly program: SeparableProgram) {
    const { cost, blocks, byRow, magnitudes, offset } = program;
    this.reducedCosts = new Float64Array(cost.length);
    this.firsts = new Int32Array(blocks.length);
    [this.minima, this.maxima, this.cheapest] = [0, 1, 2].map(() => new Float64Array(blocks.length));
    this.sizes = Float64Array.from(byRow, ({ indices, values }) =>
      values.reduce((total, value, k) => total + Math.abs(value) * magnitudes[indices[k]], 0),
    );
    this.costSize = cost.reduce((total, value, j) => total + Math.abs(value) * magnitudes[j], Math.abs(offset));
  }

  /** With `withCost` false the objective is taken to be 0, so that a positive bound proves infeasibility. */
  price(polylines: readonly Polyline[], duals: Readonly<Float64Array>, withCost: boolean): void {
    const { program, reducedCosts } = this;
    const { members, firsts } = program;
    this.polylines = polylines;
    if (withCost) reducedCosts.set(program.cost);
    else reducedCosts.fill(0);
    program.addRows(duals, -1, reducedCosts);
    let size = withCost ? this.costSize : 0;
    for (let i = 0; i < duals.length; i++) size += Math.abs(duals[i]) * this.sizes[i];
    let count = 0;
    for (const { starts } of polylines) count += 2 * starts.length;
    if (count > this.floors.length) this.floors = new Float64Array(2 * count);
    const { floors } = this;
    let bound = withCost ? program.offset : 0;
    let error = 0;
    for (let b = 0, next = 0; b < polylines.length; b++) {
      const { points, errors, width } = polylines[b];
      let least = Infinity;
      let most = -Infinity;
      let cheapest = Infinity;
      this.firsts[b] = next;
      this.work += points.length;
      for (let at = 0, e = 0; at < points.length; at += width) {
        let price = reducedCosts[members[firsts[b]]] * points[at];
        let slack = 0;
        for (let d = 1; d < width; d++, e += 2) {
          const cost = reducedCosts[members[firsts[b] + d]];
          price += cost * points[at + d];
          slack += cost > 0 ? cost * errors[e] : -cost * errors[e + 1];
        }
        const floor = (floors[next++] = price - slack);
        if (floor < least) least = floor;
        if (floor > most) most = floor;
        if (price < cheapest) cheapest = price;
      }
      bound += this.minima[b] = least;
      this.maxima[b] = most;
      error += (this.cheapest[b] = cheapest) - least;
    }
    this.bound = size < Infinity && bound < Infinity ? bound - CANCELLATION * size : -Infinity;
    this.error = error;
  }

  /** How far a point of block b raises the bound. */
  penalty(b: number, point: number): number {
    return this.floors[this.firsts[b] + point] - this.minima[b];
  }

  /** The polylines without the segments that alone would lift the bound to `cutoff`, which must be above it. */
  reduced(cutoff: number): Polyline[] {
    const slack = cutoff - this.bound;
    return this.polylines.map((line, b) => {
      if (!(this.maxima[b] - this.minima[b] > slack)) return line;
      const kept = line.segments.filter((_, s) => this.segmentPenalty(b, s) <= slack);
      return kept.length < line.segments.length ? new Polyline(kept) : line;
    });
  }

  /** The polylines with the segments halved that cause most of `error`; undefined if none can be. */
  refined(): Polyline[] | undefined {
    const typical = this.error / this.polylines.length / 2;
    const refined = this.polylines.map((line, b) => {
      const error = this.cheapest[b] - this.minima[b];
      const pays = error > typical && line.segments.length < MOST_SEGMENTS;
      return pays ? line.refine((s) => this.segmentPenalty(b, s) < error - typical) : line;
    });
    refined.forEach(({ segments, width }, b) => {
      this.work += WORK_PER_SEGMENT * (width - 1) * (segments.length - this.polylines[b].segments.length);
    });
    return refined.some((line, b) => line !== this.polylines[b]) ? refined : undefined;
  }

  private segmentPenalty(b: number, s: number): number {
    const line = this.polylines[b];
    return Math.min(this.penalty(b, line.starts[s]), this.penalty(b, line.end(s)));
  }
}
