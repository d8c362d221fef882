import { DirectionalPlanes } from "../../oracles/convex-max/directions.js";
import { affineValue, scaled } from "../../oracles/convex-max/geometry.js";
import { PolytopeLp } from "../../oracles/convex-max/polytope-lp.js";
import type { RidgeForm } from "../../oracles/convex-max/ridge-functions.js";
import { dense, type Child, type Interval, type Node, type SolvedNode } from "../../src/plugin/index.js";
import { isUrgent, violation, type Method } from "./method.js";
import type { MethodChoice, MinTerm } from "./term.js";

/** Bounds on each direction's form in a subtree. */
type Ranges = readonly Interval[];

/** The ranges are measured by LPs at one depth in this many, and are otherwise inherited. */
const MEASURING_INTERVAL = 4;
const CUTS_PER_ROUND = 10;
/** A range narrower than this share of its width on the box is not split. */
const NARROWEST = 1e-9;

/**
 * G2B2 for functions of many variables that bend along few directions. A box around the polytope would not shrink, so
 * the planes' errors are measured on each direction's range, and a node is split across a direction.
 */
export class DirectionalMethod implements Method<Ranges> {
  private readonly lp: PolytopeLp;
  private readonly planes: DirectionalPlanes;
  private readonly leastWidths: readonly number[];
  /** Those of the current node. */
  private ranges: Ranges | undefined;

  /** The term's cuts take the slots from `firstSlot` on, one per function. */
  constructor(
    private readonly term: MinTerm,
    ridges: readonly RidgeForm[],
    { box, slopes: directions }: NonNullable<MethodChoice["directions"]>,
    private readonly firstSlot: number,
  ) {
    const widths = box.upper.map((upper, j) => upper - box.lower[j]);
    this.lp = new PolytopeLp(widths.length);
    this.planes = new DirectionalPlanes(term.problem.graph, ridges, directions, box);
    this.leastWidths = directions.map((direction) => NARROWEST * dense.dot(direction.map(Math.abs), 0, widths));
  }

  enterNode(): void {
    this.ranges = undefined;
  }

  propagate(node: Node, inherited: Ranges | undefined): void {
    if (this.ranges !== undefined) return;
    if (inherited !== undefined && this.term.isWholeModel && node.depth % MEASURING_INTERVAL > 0)
      return void (this.ranges = inherited);
    this.lp.moveTo(this.term.region(node));
    const ranges = this.planes.directions.map((direction) => this.lp.range(direction));
    if (!ranges.every((range) => range !== undefined)) return node.prune();
    this.ranges = ranges;
  }

  separate(node: SolvedNode): void {
    if (node.fractional.length > 0 && violation(this.term, node) > 0) this.cutOff(node);
  }

  /** Also offers splits of the box, for when `branch` declines. */
  enforce(node: SolvedNode): void {
    const excess = violation(this.term, node);
    if (excess === 0) return;
    this.cutOff(node);
    const { variables } = this.term.data;
    for (const variable of variables) node.suggestBranch(variable, excess / variables.length);
  }

  branch(node: SolvedNode): (Child & { data: Ranges })[] | undefined {
    const { term, ranges, planes } = this;
    if (ranges === undefined || violation(term, node) === 0) return undefined;
    // Integers go first, and other nonconvex parts get every second split, unless the term's error is most of the gap.
    const hasTurn = node.fractional.length === 0 && (term.isWholeModel || node.depth % 2 === 0);
    if (!hasTurn && !isUrgent(term, node)) return undefined;
    const x = term.pick(node.x);
    const errors = planes
      .errors(term.least(x).k, ranges, x)
      .map((error, d) => (ranges[d].upper - ranges[d].lower > this.leastWidths[d] ? error : 0));
    const d = errors.indexOf(Math.max(...errors));
    if (!(errors[d] > 0)) return undefined;
    const slope = planes.directions[d];
    const at = dense.dot(slope, 0, x);
    const point = (at + ranges[d].lower + ranges[d].upper) / 3;
    const sides = at > point ? [1, -1] : [-1, 1];
    return sides.map((sign) => ({
      rows: [term.row(scaled({ slope, constant: -point }, sign))],
      data: ranges.with(d, { ...ranges[d], [sign > 0 ? "lower" : "upper"]: point }),
    }));
  }

  heuristic(node: SolvedNode): void {
    const { term } = this;
    if (node.fractional.length === 0)
      node.submit(node.x.with(term.data.column, term.valueAt(term.least(term.pick(node.x)).value)));
  }

  dispose(): void {
    this.lp.dispose();
  }

  /** Offers the planes that are lowest at the LP's point. */
  private cutOff(node: SolvedNode): void {
    const { term, ranges } = this;
    if (ranges === undefined) return;
    const x = term.pick(node.x);
    const level = term.levelOf(node.x[term.data.column]);
    const violated = term.data.functions.flatMap((_, k) => {
      if (term.functions.value(k, x) >= level) return [];
      const plane = this.planes.above(k, ranges);
      const height = affineValue(plane, x);
      return height < level ? { k, plane, height } : [];
    });
    for (const { k, plane } of violated.sort((a, b) => a.height - b.height).slice(0, CUTS_PER_ROUND))
      node.addCut({ ...term.cut(plane), slot: this.firstSlot + k });
  }
}
