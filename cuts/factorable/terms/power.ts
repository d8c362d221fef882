import { columnValue, cutOver, plain, rangeOf, type Argument } from "../../../oracles/argument.js";
import { Envelope, type Line } from "../../../oracles/concave-envelope/index.js";
import {
  spatial,
  DATA_ERROR,
  Graph,
  interval,
  ROUNDING,
  wholeExponents,
  type Sign,
  type Node,
  type SolvedNode,
  type Curve,
  type Interval,
  type Operator,
} from "../../../src/plugin/index.js";

function curveOf(op: string, data?: number): Curve {
  const graph = new Graph(1);
  return graph.operator(graph.apply(op, [0], data)).curve as Curve;
}

/** A line below sign·f on a range, and as high as can be at a point. */
function lineBelow(curve: Curve, sign: Sign, range: Interval, at: number): Line | undefined {
  const line = new Envelope(curve, -sign as Sign, range).line(range.lower, range.upper, at);
  return line && { slope: -line.slope, intercept: -line.intercept };
}

/** Keeps an argument within a range, and returns whether the node has a point left. */
function narrow(node: Node, { column, scale, shift }: Argument, range: Interval): boolean {
  const { lower, upper } = interval.divide(interval.subtract(range, interval.of(shift)), interval.of(scale));
  if (lower <= upper) return node.tighten(column, lower, upper);
  node.prune();
  return false;
}

/**
 * w against xʸ, where x may be 0 or negative. A node that leaves one exponent has the envelope of that power, and one
 * with x > 0 the relaxation of exp(y·log x). Intervals bound the other nodes, and branching leads away from them.
 */
export class PowerTerm implements spatial.Term {
  readonly inputs: readonly number[];

  constructor(
    readonly column: number,
    readonly sign: Sign,
    private readonly operator: Operator,
    private readonly base: Argument,
    private readonly exponent: Argument,
  ) {
    this.inputs = [base.column, exponent.column, column];
  }

  value(node: SolvedNode): number {
    return this.operator.value(this.point(node));
  }

  /** Intervals are all that some nodes have, so the term applies them itself, in both directions. */
  refresh(node: Node): void {
    const { operator } = this;
    const w = plain(this.column);
    const box = [rangeOf(this.base, node), rangeOf(this.exponent, node)];
    if (!narrow(node, w, operator.interval(box))) return;
    const { lower, upper } = rangeOf(w, node);
    const values = interval.outward(lower, upper, DATA_ERROR);
    [this.base, this.exponent].every((arg, k) => narrow(node, arg, operator.inverse?.(values, box, k) ?? box[k]));
  }

  separate(node: SolvedNode): boolean {
    const [x, y] = [rangeOf(this.base, node), rangeOf(this.exponent, node)];
    const point = this.point(node);
    const whole = wholeExponents(y);
    const isFixed = node.lower[this.exponent.column] === node.upper[this.exponent.column];
    if (whole.lower === whole.upper && (isFixed || x.upper < 0))
      return this.addPowerLine(node, whole.lower, x, point[0]);
    if (isFixed) return this.addPowerLine(node, point[1], x, point[0]);
    return x.lower > 0 && this.addComposedPlanes(node, x, y, point);
  }

  branch(node: SolvedNode, weight: number): boolean {
    const { base, exponent } = this;
    const x = rangeOf(base, node);
    const whole = wholeExponents(rangeOf(exponent, node));
    if (x.lower < 0 && whole.lower < whole.upper) {
      // The sign of the value alternates with the exponent, so no bound is good until one whole exponent is left.
      const left = Math.min(Math.max(Math.floor(this.point(node)[1]), whole.lower), whole.upper - 1);
      if (node.suggestBranch(exponent.column, weight, columnValue(exponent, left + 0.5))) return true;
    }
    const zero = columnValue(base, 0);
    const spansZero = node.lower[base.column] < zero && zero < node.upper[base.column];
    return (
      (spansZero && node.suggestBranch(base.column, weight, zero)) ||
      spatial.branchOnWidest(node, [base.column, exponent.column], weight)
    );
  }

  /** The base and the exponent at the node's point, which may stray from the bounds by the LP's tolerance. */
  private point({ x, lower, upper }: SolvedNode): Float64Array {
    return Float64Array.from(
      [this.base, this.exponent],
      ({ column, scale, shift }) => scale * Math.min(Math.max(x[column], lower[column]), upper[column]) + shift,
    );
  }

  private addPowerLine(node: Node, p: number, x: Interval, at: number): boolean {
    const { sign } = this;
    const line =
      p === 0 || p === 1 ? { slope: sign * p, intercept: sign * (1 - p) } : lineBelow(curveOf("power", p), sign, x, at);
    if (line === undefined) return false;
    return spatial.offerCut(
      node,
      cutOver([plain(this.column), this.base], [sign, -line.slope], line.intercept, { local: true }),
    );
  }

  /** McCormick's composition: a line for w = exp t, a corner's plane for t = y·l, and a line for l = log x. */
  private addComposedPlanes(node: Node, x: Interval, y: Interval, [base, exponent]: Float64Array): boolean {
    const { sign } = this;
    const l = interval.log(x);
    const t = interval.multiply(y, l);
    const outer = lineBelow(curveOf("exp"), sign, t, exponent * Math.log(base));
    if (outer === undefined) return false;
    const { slope } = outer;
    let taken = false;
    for (const corner of [0, 1]) {
      // slope·(y − q)(l − p) ≥ 0 on the box.
      const q = corner === 0 ? y.lower : y.upper;
      const p = (corner === 0) === slope > 0 ? l.lower : l.upper;
      const weight = Math.abs(slope * q);
      const inner = lineBelow(curveOf("log"), slope * q > 0 ? 1 : -1, x, base);
      if (inner === undefined) continue;
      const parts = [outer.intercept, -slope * p * q, weight * inner.intercept];
      const reach = Math.abs(slope * p) * interval.abs(y).upper + Math.abs(weight * inner.slope) * x.upper;
      const bound = parts.reduce((sum, part) => sum + part - ROUNDING * Math.abs(part), -ROUNDING * reach);
      const weights = [sign, -weight * inner.slope, -slope * p];
      const args = [plain(this.column), this.base, this.exponent];
      if (spatial.offerCut(node, cutOver(args, weights, bound, { local: true }))) taken = true;
    }
    return taken;
  }
}
