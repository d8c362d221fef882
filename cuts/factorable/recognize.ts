import { argumentFor, cutOver, plain, type Argument, type TermData } from "../../oracles/argument.js";
import { isBinary } from "../../oracles/binary.js";
import {
  BIG_M,
  isTotal,
  signOf,
  columnForm,
  oppositeSide,
  relativeEntropy,
  type LinearForm,
  type Recognizer,
  type Reformulation,
  type Side,
} from "../../src/plugin/index.js";
import { rewritten } from "./rewrite.js";
import { lineRow, type Piecewise } from "./terms/piecewise.js";

/** Gives each operator a column, tied to the columns of its arguments. */
export class FactorableRecognizer implements Recognizer<TermData[]> {
  private readonly terms: TermData[] = [];

  constructor(private readonly reformulation: Reformulation) {}

  relax(node: number, side: Side): LinearForm | undefined {
    const { reformulation } = this;
    const { op } = reformulation.graph.nodes[node];
    if (op === "sum") return undefined;
    const better = rewritten(reformulation, node);
    if (better !== undefined) return reformulation.linearize(better, side);
    const column = reformulation.column(node, "none");
    if (op === "product" && isBinary(reformulation, node)) this.binaryProduct(column, node, side);
    else if (op === "max" || op === "min") this.extremum(column, node, side);
    else if (op === "abs" && side === "epigraph") this.absoluteValue(column, node);
    else if (reformulation.graph.operator(node).piecewise !== undefined) this.piecewise(column, node, side);
    else this.terms.push({ column, sign: signOf(side), args: this.argumentsOf(column, node, side) });
    return columnForm(column);
  }

  finish(): TermData[] | undefined {
    return this.terms.length > 0 ? this.terms : undefined;
  }

  private addRow(args: readonly Argument[], weights: readonly number[], bound = 0): void {
    this.reformulation.addRow(cutOver(args, weights, bound, {}));
  }

  /** Fortet's rows, which are exact at 0 and 1. */
  private binaryProduct(column: number, node: number, side: Side): void {
    const { reformulation } = this;
    const [a, b] = reformulation.graph.nodes[node].args.map((arg) => argumentFor(reformulation, arg, side));
    reformulation.markInteger(column);
    if (side === "epigraph") return this.addRow([plain(column), a, b], [1, -1, -1], -1);
    for (const factor of [a, b]) this.addRow([plain(column), factor], [-1, 1]);
  }

  private absoluteValue(column: number, node: number): void {
    const [sides] = this.sidesOf(node, "epigraph");
    const argument = argumentFor(this.reformulation, this.reformulation.graph.nodes[node].args[0], sides);
    for (const slope of [1, -1]) this.addRow([plain(column), argument], [1, slope]);
  }

  /** The argument gets a column of its own, so that a split can fall on a breakpoint exactly. */
  private piecewise(column: number, node: number, side: Side): void {
    const { reformulation } = this;
    const { args } = reformulation.graph.nodes[node];
    const f = reformulation.graph.operator(node).piecewise as Piecewise;
    const sign = signOf(side);
    const [argument] = args.map((arg) => reformulation.column(arg, "both"));
    reformulation.tighten(argument, f.domain.lower, f.domain.upper);
    for (const line of f.hull(f.vertices(reformulation.bounds(args[0])), sign))
      if (Math.abs(line.slope) < BIG_M) reformulation.addRow(lineRow(column, argument, sign, line));
    this.terms.push({ column, sign, args: [] });
  }

  /** The convex side is a row per argument. The other is max(a, b) = (a + b + |a − b|) / 2, exact after one split. */
  private extremum(column: number, node: number, side: Side): void {
    const { reformulation } = this;
    const { graph } = reformulation;
    const { op, args } = graph.nodes[node];
    const sign = signOf(side);
    const tie = (other: number): void =>
      this.addRow([plain(column), argumentFor(reformulation, other, side)], [sign, -sign]);
    if ((op === "max") === (side === "epigraph")) {
      // The column's own bounds account for constants.
      for (const arg of args) if (graph.constantValue(arg) === undefined) tie(arg);
      return;
    }
    const half = args.length >> 1;
    const [a, b] = [args.slice(0, half), args.slice(half)].map((part) =>
      part.length === 1 ? part[0] : graph.apply(op, part),
    );
    const distance = graph.apply("abs", [graph.sum([a, b], [1, -1])]);
    tie(graph.sum([a, b, distance], [0.5, 0.5, -sign / 2]));
  }

  private argumentsOf(column: number, node: number, side: Side): Argument[] {
    const { reformulation } = this;
    const { graph, model } = reformulation;
    const { op, args, data } = graph.nodes[node];
    const sides = this.sidesOf(node, side);
    const { curve } = graph.operator(node);
    if (op !== "product" && op !== "quotient" && op !== "pow" && curve === undefined) {
      args.forEach((arg, k) => reformulation.column(arg, sides[k]));
      if (op === relativeEntropy.name) this.boundRelativeEntropy(column, args[0], args[1]);
      return [];
    }
    const polynomial = op === "product" || (op === "power" && Number.isInteger(data) && (data as number) > 0);
    if (polynomial && args.every((arg) => arg < graph.variables && model.variables[arg].integer)) {
      reformulation.markInteger(column);
    }
    return args.map((arg, k) =>
      k === 0 && this.meetsClosedEdge(node)
        ? plain(reformulation.column(arg, sides[k]))
        : argumentFor(reformulation, arg, sides[k]),
    );
  }

  /**
   * Whether the first argument is shifted, and can cross an edge that belongs to the domain. It then needs a
   * column of its own, whose bound is that edge exactly: 0.3 − 3·x is not 0 at x = 0.1.
   */
  private meetsClosedEdge(node: number): boolean {
    const { graph } = this.reformulation;
    const { op, args } = graph.nodes[node];
    if (graph.summands(args[0]).constant === 0) return false;
    const { lower, upper } = this.reformulation.bounds(args[0]);
    const { curve } = graph.operator(node);
    if (curve === undefined) return op === "pow" && lower < 0;
    const pieces = curve.pieces({ lower: -Infinity, upper: Infinity });
    if (pieces.length === 0) return false;
    const [first, last] = [pieces[0].lower, pieces[pieces.length - 1].upper];
    return (
      (lower < first && Number.isFinite(curve.value(first))) || (upper > last && Number.isFinite(curve.value(last)))
    );
  }

  /** Where v ≥ 0, u·log(u/v) needs u ≥ 0. It is at most 0 if u ≤ v, which intervals cannot see as v nears 0. */
  private boundRelativeEntropy(column: number, u: number, v: number): void {
    const { reformulation } = this;
    if (reformulation.bounds(v).lower < 0) return;
    reformulation.tighten(reformulation.column(u, "both"), 0, Infinity);
    const excess = reformulation.graph.sum([u, v], [1, -1]);
    if (reformulation.bounds(excess).upper <= 0) reformulation.tighten(column, -Infinity, 0);
  }

  /** One side of an argument is enough where the operator is monotone in it and defined on the whole box. */
  private sidesOf(node: number, side: Side): (Side | "both")[] {
    const { reformulation } = this;
    const operator = reformulation.graph.operator(node);
    const box = reformulation.graph.nodes[node].args.map((arg) => reformulation.bounds(arg));
    const total = isTotal(operator, box, true) !== false;
    return box.map((_, k) => {
      const direction = total ? operator.monotonicity?.(box, k) : undefined;
      return direction === "increasing" ? side : direction === "decreasing" ? oppositeSide(side) : "both";
    });
  }
}
