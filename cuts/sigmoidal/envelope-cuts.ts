import type { Line } from "../../oracles/concave-envelope/index.js";
import type { Term } from "../../oracles/separable/index.js";
import type { Node, Relaxation, SolvedNode } from "../../src/plugin/index.js";

/** One inequality that the plugin enforces: sign·value ≤ sign·curve(argument). */
export interface TermSide {
  readonly term: Term;
  readonly sign: 1 | -1;
}

/** The least relative violations that `separate` cuts off, and that `enforce` cuts off or branches on. */
const SEPARATED = 1e-6;
const ENFORCED = 1e-9;
/** A local line is made global if that raises it by no more than this share. */
const GLOBAL_RISE = 1e-11;
/** Relative: of two tangents whose slopes differ by less, one is enough. */
const PARALLEL = 1e-6;
/** The LPs after which a node below the root is left to branching. */
const NODE_ROUNDS = 3;

/** Bounds the terms by their envelopes on each node, and branches where an envelope strays from its curve. */
export class EnvelopeCuts {
  /** The positions in `sides` that involve each column. */
  private readonly byColumn = new Map<number, number[]>();
  private readonly overFewVariables: boolean;

  constructor(
    private readonly problem: Relaxation,
    private readonly sides: readonly TermSide[],
  ) {
    sides.forEach(({ term }, k) => {
      for (const column of [term.argument, term.value]) {
        if (!this.byColumn.get(column)?.push(k)) this.byColumn.set(column, [k]);
      }
    });
    const forms = new Set(
      sides.map(({ term }) => problem.nodeOf[term.argument]).filter((node) => node >= problem.graph.variables),
    );
    const variables = new Set([...forms].flatMap((node) => problem.graph.nodes[node].args));
    this.overFewVariables = forms.size >= 2 * variables.size;
  }

  /** Tightens each term's two columns against each other, and renews the envelope's end tangents. */
  *propagate(node: Node): Generator<undefined, void, undefined> {
    const changed = new Set(node.changed);
    const touched = new Set(node.changed.flatMap((column) => this.byColumn.get(column) ?? []));
    let count = 0;
    for (const k of touched) {
      const side = this.sides[k];
      if (!this.tighten(node, side)) return;
      if (changed.has(side.term.argument)) this.addEndTangents(node, side, 2 * k);
      if (++count % 256 === 0) yield;
    }
  }

  separate(node: SolvedNode): void {
    if (node.depth > 0 && node.round >= NODE_ROUNDS) return;
    for (const side of this.sides) {
      const tolerance = SEPARATED * this.scaleAt(node, side);
      if (this.violation(node, side) > tolerance) this.cut(node, side, tolerance);
    }
  }

  enforce(node: SolvedNode): void {
    const violated = this.sides.filter((side) => !(this.violation(node, side) <= ENFORCED * this.scaleAt(node, side)));
    const errors = violated.map((side) => this.cut(node, side, ENFORCED * this.scaleAt(node, side)));
    violated.forEach((side, k) => {
      if (errors[k] > 0 && !this.suggestBranch(node, side, errors[k])) {
        node.giveUp("a one-dimensional term is off its envelope on a range that cannot be split");
      }
    });
  }

  /** Offers sign·value ≤ line(argument), which holds on the node, as a global cut if it holds everywhere. */
  addLine(node: Node, { term, sign }: TermSide, line: Line, slot?: number): boolean {
    const { argument, value } = term;
    const [lower, upper] = [node.globalLower[argument], node.globalUpper[argument]];
    let { intercept } = line;
    let local = node.lower[argument] > lower || node.upper[argument] < upper;
    if (local && slot === undefined) {
      const everywhere = term.envelope(sign).support(line.slope, lower, upper);
      local = !(
        Math.abs(everywhere) < Infinity &&
        everywhere <= intercept + GLOBAL_RISE * (this.sizeOf(term) + Math.abs(intercept))
      );
      if (!local) intercept = everywhere;
    }
    const values = [sign, -line.slope];
    return node.addCut({ indices: [value, argument], values, upper: intercept, local, transient: true, slot });
  }

  private scaleAt({ x }: SolvedNode, { term }: TermSide): number {
    return Math.max(Math.abs(x[term.value]), Math.min(this.sizeOf(term), 1 / Math.abs(this.problem.cost[term.value])));
  }

  private sizeOf({ value }: Term): number {
    return Math.min(1, this.problem.units[value]);
  }

  /** NaN off the curve's domain. */
  private violation({ x, lower, upper }: SolvedNode, { term, sign }: TermSide): number {
    const t = Math.min(Math.max(x[term.argument], lower[term.argument]), upper[term.argument]);
    return sign * (x[term.value] - term.curve.value(t));
  }

  /** Cuts the LP's point off if it is above the envelope. Returns the violation that is left to branching. */
  private cut(node: SolvedNode, side: TermSide, tolerance: number): number {
    const { argument, value } = side.term;
    const t = node.x[argument];
    const violation = this.violation(node, side);
    const line = side.term.envelope(side.sign).line(node.lower[argument], node.upper[argument], t, tolerance / 10);
    const depth = line === undefined ? 0 : side.sign * node.x[value] - (line.slope * t + line.intercept);
    if (Number.isNaN(violation)) return 1;
    if (line === undefined || depth <= tolerance || !this.addLine(node, side, line)) return violation;
    return violation - depth > tolerance ? violation - depth : 0;
  }

  private tighten(node: Node, { term, sign }: TermSide): boolean {
    const { argument, value } = term;
    const envelope = term.envelope(sign);
    const least = sign > 0 ? node.lower[value] : -node.upper[value];
    const noise = Math.min(term.noise, ENFORCED);
    if (least > -Infinity) {
      // A solution may meet the level only to rounding, at an isolated point.
      const level = least - noise - ENFORCED * (this.sizeOf(term) + Math.abs(least));
      const { lower, upper } = envelope.superlevelSet(0, level, node.lower[argument], node.upper[argument]);
      if (lower > upper) return (node.prune(), false);
      if (!node.tighten(argument, lower, upper)) return false;
    }
    const most = envelope.support(0, node.lower[argument], node.upper[argument]) + noise;
    const range = term.curve.interval({ lower: node.lower[argument], upper: node.upper[argument] });
    if (most === -Infinity) return (node.prune(), false);
    return sign > 0 ? node.tighten(value, range.lower, most) : node.tighten(value, -most, range.upper);
  }

  private addEndTangents(node: Node, side: TermSide, slot: number): void {
    const [lower, upper] = [node.lower[side.term.argument], node.upper[side.term.argument]];
    const envelope = side.term.envelope(side.sign);
    const [from, to] = Number.isFinite(upper - lower) ? [lower, upper] : [Math.max(lower, -1), Math.min(upper, 1)];
    // Just inside the ends, a vertical tangent is merely steep.
    const [first, last] = [0.02, 0.98].map((share) => envelope.line(lower, upper, from + share * (to - from)));
    if (first !== undefined) this.addLine(node, side, first, slot);
    if (last !== undefined && !(first && Math.abs(first.slope - last.slope) <= PARALLEL * Math.abs(last.slope))) {
      this.addLine(node, side, last, slot + 1);
    }
  }

  /** Splits the argument by the paper's rule, or else its variables, each of which narrows many terms at once. */
  private suggestBranch(node: SolvedNode, { term, sign }: TermSide, error: number): boolean {
    const { argument, value } = term;
    const { graph, nodeOf, cost } = this.problem;
    const { lower, upper } = node;
    const violation = error * (Math.abs(cost[value]) || 1);
    if (this.overFewVariables && argument >= graph.variables) {
      const { args, weights } = graph.nodes[nodeOf[argument]];
      const spans = args.map((j, k) => Math.abs(weights[k]) * (upper[j] - lower[j]));
      const total = spans.reduce((a, b) => a + b);
      const split = (j: number, k: number): boolean =>
        spans[k] > 0 && node.suggestBranch(j, (violation * spans[k]) / total, (lower[j] + upper[j]) / 2);
      if (total < Infinity && args.filter(split).length > 0) return true;
    }
    const point = term.envelope(sign).splitPoint(lower[argument], upper[argument], node.x[argument]);
    return node.suggestBranch(argument, violation, point);
  }
}
