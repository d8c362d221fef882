import type { Graph } from "../../expression/graph.js";
import { choice } from "../../expression/operators/choice.js";
import { piecewiseLinear } from "../../expression/operators/piecewise-linear.js";
import { ceil, floor } from "../../expression/operators/stairs.js";
import type { Piecewise } from "../../expression/piecewise.js";
import type { SparseForm } from "../../numerics/echelon.js";
import * as interval from "../../numerics/interval.js";
import { CANCELLATION } from "../../numerics/tolerances.js";
import * as expansion from "./expansion.js";
import type { Expansion } from "./expansion.js";
import { isFlat, variableFactors, type SumForms } from "./flat-forms.js";

/** Where a custom operator is tried, as far as its arguments' ranges allow, to see that it is defined. */
const SAMPLES = [-1e30, -1e6, -1, 0, 1, 1e6, 1e30];

/** The ray start + t·direction, on which some variables may be bent to follow other functions of t. */
export class Path {
  private readonly bent = new Map<number, Expansion>();
  private readonly known = new Map<number, Expansion | undefined>();
  /** The value of each known node that does not move. */
  private readonly resting = new Map<number, number>();

  /** `direction` must have been flattened over the forms of all sums. */
  constructor(
    private readonly graph: Graph,
    private readonly forms: ReadonlyMap<number, SumForms>,
    readonly start: ArrayLike<number>,
    private readonly direction: readonly number[],
  ) {}

  /** Makes a variable follow a function. */
  bend(variable: number, course: Expansion): void {
    this.bent.set(variable, course);
    this.known.clear();
    this.resting.clear();
  }

  /** Whether a variable leaves its starting value. */
  moves(variable: number): boolean {
    return this.direction[variable] !== 0 || this.bent.has(variable);
  }

  /** Whether a node is seen to keep its starting value. */
  isLevel(node: number): boolean {
    return this.follow(node) !== undefined && this.resting.has(node);
  }

  /** A node's course for large t, or undefined if it may leave its domain. */
  follow(root: number): Expansion | undefined {
    const { graph, known } = this;
    for (const node of graph.subgraph([root], (part) => known.has(part))) {
      if (known.has(node)) continue;
      const value = this.restingValue(node);
      if (value === undefined) known.set(node, this.expand(node));
      else known.set(node, Number.isFinite(value) ? expansion.within(interval.of(value)) : undefined);
      if (value !== undefined) this.resting.set(node, value);
    }
    return known.get(root);
  }

  private restingValue(node: number): number | undefined {
    const { op, args, weights, constant } = this.graph.nodes[node];
    if (op === "variable") return this.moves(node) ? undefined : this.start[node];
    if (args.some((arg) => this.known.get(arg) === undefined)) return undefined;
    const isLevel = this.levelSummands(node);
    const values = args.map((arg) => this.resting.get(arg) ?? (isLevel(arg) ? this.levelValue(arg) : undefined));
    if (!values.every((value) => value !== undefined)) return undefined;
    if (op !== "sum") return this.graph.operator(node).value(Float64Array.from(values));
    return values.reduce((total, value, k) => total + weights[k] * value, constant);
  }

  /** The starting value of a summand in a level part, unless a shift gives it a slope of its own. */
  private levelValue(node: number): number | undefined {
    const factors = variableFactors(this.graph, node);
    if (factors?.some(({ shift }) => shift !== 0)) return undefined;
    return factors?.reduce((total, { variable, scale }) => total * scale * this.start[variable], 1) ?? this.start[node];
  }

  private expand(node: number): Expansion | undefined {
    const { op, args, data } = this.graph.nodes[node];
    if (op === "variable") {
      return this.bent.get(node) ?? expansion.line(interval.of(this.start[node]), interval.of(this.direction[node]));
    }
    const parts = args.map((arg) => this.known.get(arg));
    if (!parts.every((part) => part !== undefined)) return undefined;
    switch (op) {
      case "sum":
        return this.expandSum(node, parts);
      case "product":
        return expansion.product(parts[0], parts[1]);
      case "quotient": {
        const reciprocal = expansion.power(parts[1], -1);
        return reciprocal && expansion.product(parts[0], reciprocal);
      }
      case "power":
        return expansion.power(parts[0], data as number);
      case "exp":
      case "log":
      case "abs":
        return expansion[op](parts[0]);
      case "max":
        return parts.reduce(expansion.max);
      case "min":
        return expansion.negate(parts.map(expansion.negate).reduce(expansion.max));
      case floor.name:
      case ceil.name:
        return expansion.sum([parts[0], expansion.within(interval.of(-1, 1))], [1, 1]);
      case choice.name: {
        const { lower, upper } = expansion.finalRange(parts[0]);
        return lower > 0.5 ? parts[1] : upper < 0.5 ? parts[2] : this.enclose(node, parts);
      }
      case piecewiseLinear.name:
        return this.expandPiecewise(node, parts);
      default:
        return this.enclose(node, parts);
    }
  }

  /** An argument that ends up beyond the points follows an extended end piece. */
  private expandPiecewise(node: number, parts: readonly Expansion[]): Expansion | undefined {
    const f = this.graph.operator(node).piecewise as Piecewise;
    const { lower, upper } = expansion.finalRange(parts[0]);
    const isBeyond = upper < f.points[0][0] || lower > f.points[f.points.length - 1][0];
    if (!f.extend || !isBeyond) return this.enclose(node, parts);
    const { x, y, slope } = f.lineAt(lower);
    return expansion.sum(
      [parts[0], expansion.within(interval.of(x)), expansion.within(interval.of(y))],
      [slope, -slope, 1],
    );
  }

  /** The linear part and the quadratic part each keep their starting value if their forms are flat. */
  private expandSum(node: number, parts: readonly Expansion[]): Expansion {
    const { args, weights, constant } = this.graph.nodes[node];
    const isLevel = this.levelSummands(node);
    const courses = args.map((arg, k) => (isLevel(arg) ? this.withoutLevelPart(arg) : parts[k]));
    return expansion.sum([...courses, expansion.within(interval.of(constant))], [...weights, 1]);
  }

  /** The course of a variable, or of (a·x + b)·(c·y + e), with x or x·y held at the start. */
  private withoutLevelPart(node: number): Expansion {
    const { start, direction } = this;
    const factors = variableFactors(this.graph, node);
    if (factors === undefined) return expansion.within(interval.of(start[node]));
    const values = factors.map(({ variable, scale, shift }) =>
      interval.add(interval.scale(interval.of(start[variable]), scale), interval.of(shift)),
    );
    const slopes = factors.map(({ variable, scale }, k) =>
      interval.scale(interval.scale(interval.of(direction[variable]), scale), factors[1 - k].shift),
    );
    return expansion.line(values.reduce(interval.multiply), slopes.reduce(interval.add));
  }

  /** Tells the summands of a node that are in a part which keeps its starting value. */
  private levelSummands(node: number): (summand: number) => boolean {
    const { graph, direction, bent } = this;
    const forms = this.forms.get(node);
    const flat = (form: SparseForm): boolean =>
      isFlat(form, direction, CANCELLATION) && ![...form.keys()].some((j) => bent.has(j));
    const [linear, quadratic] = forms ? [flat(forms.linear), forms.gradient.every(flat)] : [false, false];
    return (summand) =>
      summand < graph.variables ? linear : quadratic && variableFactors(graph, summand) !== undefined;
  }

  /** Intervals ignore points off an operator's domain, so the operator must also be seen to have values. */
  private enclose(node: number, parts: readonly Expansion[]): Expansion | undefined {
    const operator = this.graph.operator(node);
    const box = parts.map(expansion.finalRange);
    const isDefinedNear = (t: number): boolean =>
      !Number.isNaN(operator.value(Float64Array.from(box, (x) => Math.min(Math.max(t, x.lower), x.upper))));
    const range = operator.interval(box);
    return range.lower <= range.upper && SAMPLES.every(isDefinedNear) ? expansion.within(range) : undefined;
  }
}
