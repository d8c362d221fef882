import { curveAt } from "../../oracles/argument.js";
import {
  CompositeCurve,
  DeclaredCurve,
  ridgeCurve,
  RidgeFinder,
  type Direction,
} from "../../oracles/concave-envelope/index.js";
import {
  columnForm,
  CurvatureProver,
  interval,
  type Graph,
  type Recognizer,
  type Reformulation,
  type Side,
  type Curve,
  type Interval,
  type LinearForm,
} from "../../src/plugin/index.js";
import { addCapacityRows } from "./capacity-rows.js";
import { addRampRows, clampAsRamp, type RampColumns } from "./ramp-rows.js";
import { ramp } from "./ramp.js";
import { groupSummands } from "./summands.js";

/** A column that is a function of another, and the signs s for which s·value ≤ s·f(argument) must be enforced. */
export interface TermColumns {
  readonly argument: number;
  readonly value: number;
  readonly signs: (1 | -1)[];
}

/** What the plugin answers for. */
export interface Structure {
  readonly terms: readonly TermColumns[];
  /** The 0/1 columns of ramps, whose rows are exact once they are whole. */
  readonly indicators: readonly number[];
}

const SAMPLES = 4;

/** Takes S-shaped operators of a linear form, and composite functions of one, as single terms. */
export class TermRecognizer implements Recognizer<Structure> {
  private readonly graph: Graph;
  private readonly finder: RidgeFinder;
  private readonly prover: CurvatureProver;
  private readonly terms = new Map<number, TermColumns>();
  private readonly arguments = new Map<Direction["key"], number>();
  private readonly ramps: RampColumns[] = [];
  private readonly sigmoids = new Map<Curve, boolean>();

  constructor(
    private readonly reformulation: Reformulation,
    private readonly useIndicators: boolean,
  ) {
    this.graph = reformulation.graph;
    this.finder = new RidgeFinder(this.graph);
    this.prover = new CurvatureProver(this.graph, (node) => reformulation.bounds(node));
  }

  relax(node: number, side: Side): LinearForm | undefined {
    const { graph, reformulation } = this;
    const { op } = graph.nodes[node];
    if (op === "sum") return this.relaxSum(node, side);
    if (op === "min" || op === "max") {
      const equal = clampAsRamp(graph, node);
      return equal === undefined ? undefined : reformulation.linearize(equal, side);
    }
    const read = curveAt(graph, node);
    if (read?.isAffine && !this.isSigmoid(read.curve)) return undefined;
    const isRamp = graph.customOperators.get(op) === ramp;
    const columns = isRamp && this.useIndicators ? addRampRows(reformulation, node, side) : undefined;
    if (columns === undefined) return this.take(node, side);
    this.ramps.push(columns);
    return columnForm(columns.value);
  }

  finish(): Structure | undefined {
    const { terms, ramps } = this;
    const indicators = ramps.map(({ indicator }) => indicator);
    if (ramps.length > 0) addCapacityRows(this.reformulation, ramps);
    if (terms.size > 0) this.reformulation.note(`${terms.size} sigmoidal or other one-dimensional terms`);
    if (indicators.length > 0) this.reformulation.note(`${indicators.length} admittance terms`);
    return terms.size + indicators.length > 0 ? { terms: [...terms.values()], indicators } : undefined;
  }

  /** Takes the summands that share a direction together, unless that would part a variable from its other summands. */
  private relaxSum(node: number, side: Side): LinearForm | undefined {
    const { graph } = this;
    const { groups, others } = groupSummands(graph, this.finder, node);
    const shared = groups.filter(({ nodes }) => nodes.length > 1);
    if (shared.length === 0) return undefined;
    const entangled = new Set(graph.subgraph(others));
    const columns: number[] = [];
    const taken = new Set<number>();
    for (const { direction, nodes, weights } of shared) {
      if (direction.indices.some((variable) => entangled.has(variable))) continue;
      const form = this.take(graph.sum(nodes, weights), side);
      if (form === undefined) continue;
      columns.push(form.indices[0]);
      for (const summand of nodes) taken.add(summand);
    }
    if (columns.length === 0) return undefined;
    const { args, weights, constant } = graph.nodes[node];
    const isLeft = (_: number, k: number): boolean => !taken.has(args[k]);
    const rest = this.reformulation.linearize(graph.sum(args.filter(isLeft), weights.filter(isLeft), constant), side);
    return { ...rest, indices: [...rest.indices, ...columns], values: [...rest.values, ...columns.map(() => 1)] };
  }

  private take(node: number, side: Side): LinearForm | undefined {
    const { graph, reformulation } = this;
    const direction = this.finder.direction(node);
    // A piecewise-linear function has an exact hull of its own, and is split at its breakpoints.
    const isPiecewise = (part: number): boolean =>
      part >= graph.variables && graph.nodes[part].op !== "sum" && graph.operator(part).piecewise !== undefined;
    if (direction === undefined || graph.subgraph([node]).some(isPiecewise)) return undefined;
    const argument = this.argumentOf(direction);
    const range = reformulation.bounds(argument);
    const { curve, core } = ridgeCurve(graph, node, graph.summands(argument));
    const wanted =
      curve instanceof CompositeCurve
        ? curve.hasCurvatureBounds &&
          !this.isBinary(argument) &&
          curve.isDefinedOn(range) &&
          !this.isConvex(node, side, curve, range)
        : // A logarithm that is one curve here was a softplus.
          graph.nodes[node].op === "log" || (core !== undefined && this.isSigmoid(core));
    if (!wanted) return undefined;
    let term = this.terms.get(node);
    if (term === undefined) {
      term = { argument: reformulation.column(argument, "none"), value: reformulation.column(node, "none"), signs: [] };
      this.terms.set(node, term);
      const { lower, upper } = curve.interval(range);
      reformulation.tighten(term.value, lower, upper);
    }
    term.signs.push(side === "hypograph" ? 1 : -1);
    return columnForm(term.value);
  }

  private argumentOf({ key, indices, values }: Direction): number {
    let node = this.arguments.get(key);
    if (node === undefined)
      this.arguments.set(key, (node = indices.length > 1 ? this.graph.sum(indices, values) : indices[0]));
    return node;
  }

  /** The user's declared curves, and the bounded ones with one inflection. */
  private isSigmoid(curve: Curve): boolean {
    if (curve instanceof DeclaredCurve) return true;
    let verdict = this.sigmoids.get(curve);
    if (verdict === undefined) {
      const { lower, upper } = curve.interval(interval.ENTIRE);
      verdict = Number.isFinite(upper - lower) && curve.pieces(interval.ENTIRE).length === 2;
      this.sigmoids.set(curve, verdict);
    }
    return verdict;
  }

  private isBinary(node: number): boolean {
    const variable = this.reformulation.model.variables[node];
    return variable?.integer === true && variable.upper - variable.lower <= 1;
  }

  /** Whether the composition rules prove the side convex, so that it needs no envelope. Samples rule most terms out. */
  private isConvex(node: number, side: Side, curve: Curve, { lower, upper }: Interval): boolean {
    const sign = side === "epigraph" ? 1 : -1;
    for (let k = 0, last = -Infinity; k <= SAMPLES; k++) {
      const slope = sign * curve.derivative(lower + ((upper - lower) * k) / SAMPLES);
      if (slope < last) return false;
      last = slope;
    }
    return this.prover.of(node) === (sign > 0 ? "convex" : "concave");
  }
}
