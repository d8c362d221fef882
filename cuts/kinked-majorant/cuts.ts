import { Interpolant } from "../../oracles/quasiconcave/interpolant.js";
import { boundingBox } from "../../oracles/quasiconcave/space.js";
import { leastSize, type SolvedNode } from "../../src/plugin/index.js";
import type { EnvelopeTerm } from "./recognize.js";

/** Levels closer than this, relative to the envelope's values, are not told apart. */
const RESOLUTION = 1e-11;
/** The values' size is taken as at least this share of the envelope's fall across the sample. */
const LEAST_SHARE = 1e-3;

/** A point at which to split an envelope's column. */
export interface LevelSplit {
  readonly column: number;
  readonly point: number;
  /** How far the planes are above the envelope. */
  readonly error: number;
}

/**
 * Cuts and branches for one w ≤ ψ(x). Where w ≥ ℓ, only the anchors with a value of at least ℓ shape ψ, and every
 * allowed plane above those anchors is above ψ. Between two neighbouring anchor values, those planes are exact.
 */
export class EnvelopeCuts {
  private readonly interpolant: Interpolant;
  private readonly margin: number;

  constructor(private readonly term: EnvelopeTerm) {
    const { values, points, space } = term.anchors;
    this.interpolant = new Interpolant(term.anchors);
    // Where the values are all near zero, their unit shows only in how far the envelope can fall across the sample.
    const { lower, upper } = boundingBox(points, space);
    const fall = space.lipschitz * Math.max(...upper.map((high, i) => high - lower[i]));
    const size = Math.max(Math.abs(values[0]), Math.abs(values[values.length - 1]), LEAST_SHARE * leastSize(0, fall));
    this.margin = RESOLUTION * size;
  }

  /** Offers the deepest plane that holds in the node, and returns its height at the LP's point. */
  cut(node: SolvedNode): number {
    const { column, args } = this.term;
    const x = args.map((arg) => node.x[arg]);
    const count = this.anchorsAbove(node.lower[column]);
    const { height, slope } = this.interpolant.plane(x, count);
    if (node.x[column] <= height + this.margin) return height;
    let [offset, size] = [height, Math.abs(height)];
    for (let i = 0; i < x.length; i++) [offset, size] = [offset - slope[i] * x[i], size + Math.abs(slope[i] * x[i])];
    node.addCut({
      indices: [column, ...args],
      values: [1, ...slope.map((entry) => -entry)],
      upper: offset + (x.length + 2) * Number.EPSILON * size + this.margin / 10,
      local: count < this.anchorsAbove(node.globalLower[column]),
    });
    return height;
  }

  /** Cuts the point off if a plane can, and otherwise proposes to split w. */
  enforce(node: SolvedNode): void {
    const value = this.valueAt(node);
    if (this.levelAt(node) <= value + this.margin) return;
    const split = this.split(node, value, this.cut(node));
    if (split !== undefined) node.suggestBranch(this.term.column, this.levelAt(node) - value, split.point);
  }

  /** The split of w that would let the planes come down to ψ at the LP's point, if they are above it there. */
  levelSplit(node: SolvedNode): LevelSplit | undefined {
    const { column, args } = this.term;
    const value = this.valueAt(node);
    if (this.levelAt(node) <= value + this.margin) return undefined;
    const x = args.map((arg) => node.x[arg]);
    return this.split(node, value, this.interpolant.plane(x, this.anchorsAbove(node.lower[column])).height);
  }

  /** Splits just above an anchor's value, given ψ and the height of the node's lowest plane at the LP's point. */
  private split(node: SolvedNode, value: number, height: number): LevelSplit | undefined {
    const { column, anchors } = this.term;
    const w = this.levelAt(node);
    // The anchors from `first` up to `end` have values within the node and below w, so they loosen the planes at w.
    const first = this.anchorsAbove(w - 3 * this.margin);
    const end = this.anchorsAbove(node.lower[column]);
    if (first >= end || height <= value + this.margin) return undefined;
    const last = Math.min(end - 1, Math.max(first, this.interpolant.reaching(value)));
    const point = anchors.values[(first + last) >> 1] + 2 * this.margin;
    return { column, point, error: Math.min(w, height) - value };
  }

  private levelAt({ x, upper }: SolvedNode): number {
    return Math.min(x[this.term.column], upper[this.term.column]);
  }

  private valueAt({ x }: SolvedNode): number {
    return this.interpolant.at(this.term.args.map((arg) => x[arg])).value;
  }

  private anchorsAbove(level: number): number {
    return Math.max(1, this.interpolant.reaching(level - this.margin));
  }
}
