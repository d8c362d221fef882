import { cutOver, plain } from "../../../oracles/argument.js";
import {
  interval,
  ROUNDING,
  spatial,
  type Cut,
  type Interval,
  type Node,
  type Operator,
  type Sign,
  type SolvedNode,
} from "../../../src/plugin/index.js";

export type Piecewise = NonNullable<Operator["piecewise"]>;
type Line = ReturnType<Piecewise["hull"]>[number];

/** A hull of up to this many lines fits the term's slots. */
const MOST_STANDING = 4;

/** The row that keeps the column w on one side of a line in the column t. */
export function lineRow(w: number, t: number, sign: Sign, { x, y, slope }: Line, slot?: number): Cut {
  const intercept = y - slope * x;
  const isExact = [x, y, slope].every(Number.isInteger) && Number.isSafeInteger(slope * x);
  const error = isExact ? 0 : ROUNDING * (Math.abs(y) + Math.abs(slope * x));
  return cutOver([plain(w), plain(t)], [sign, -sign * slope], sign * intercept - error, { local: true, slot });
}

/** w against a piecewise-linear function: the hull of its graph on the box, which is exact on one segment. */
export class PiecewiseTerm implements spatial.Term {
  /** `inputs` are the columns of the argument and, if the function jumps, of the stretch. */
  constructor(
    readonly column: number,
    readonly sign: Sign,
    private readonly f: Piecewise,
    readonly inputs: readonly number[],
  ) {}

  value(node: SolvedNode): number {
    const [t, stretch = 0] = this.inputs.map((j) => Math.min(Math.max(node.x[j], node.lower[j]), node.upper[j]));
    return this.f.value(t, Math.round(stretch));
  }

  refresh(node: Node, slot: number): void {
    const vertices = this.verticesIn(node);
    const [argument] = this.inputs;
    const { lower, upper } = vertices.map(({ y, error }) => interval.of(y - error, y + error)).reduce(interval.hull);
    if (!node.tighten(argument, vertices[0].x, vertices[vertices.length - 1].x)) return;
    if (!node.tighten(this.column, lower, upper) || node.depth === 0) return;
    // A longer hull is left to `separate`, which picks the lines that matter.
    const lines = this.f.hull(vertices, this.sign);
    if (lines.length > MOST_STANDING) return;
    lines.forEach((line, k) => spatial.offerCut(node, lineRow(this.column, argument, this.sign, line, slot + k)));
  }

  separate(node: SolvedNode): boolean {
    const [argument] = this.inputs;
    const heightOf = ({ x, y, slope }: Line): number => this.sign * (y + slope * (node.x[argument] - x));
    const lines = this.f.hull(this.verticesIn(node), this.sign);
    if (lines.length === 0) return false;
    const highest = lines.reduce((best, line) => (heightOf(line) > heightOf(best) ? line : best));
    return spatial.offerCut(node, lineRow(this.column, argument, this.sign, highest));
  }

  /** Splits at the breakpoint nearest to the LP's point. A jump is split by its stretch, since both sides hold its x. */
  branch(node: SolvedNode, weight: number): boolean {
    const [argument, stretch] = this.inputs;
    const vertices = this.verticesIn(node);
    const isJump = (k: number): boolean => vertices[k].stretch !== vertices[k + 1]?.stretch && k + 1 < vertices.length;
    const isKink = (k: number): boolean => vertices[k - 1]?.stretch === vertices[k].stretch && k + 1 < vertices.length;
    const distance = (k: number): number => Math.abs(vertices[k].x - node.x[argument]);
    const breakpoints = [...vertices.keys()].filter((k) => isJump(k) || isKink(k));
    // On one segment the LP has the exact row, and misses it only by its tolerance.
    if (breakpoints.length === 0) return true;
    const nearest = breakpoints.reduce((best, k) => (distance(k) < distance(best) ? k : best));
    return isJump(nearest)
      ? node.suggestBreakpoint(stretch, weight, vertices[nearest].stretch + 0.5)
      : node.suggestBreakpoint(argument, weight, vertices[nearest].x);
  }

  private verticesIn({ lower, upper }: Node): ReturnType<Piecewise["vertices"]> {
    const [range, stretches] = this.inputs.map((j): Interval => interval.of(lower[j], upper[j]));
    return this.f.vertices(range, stretches);
  }
}
