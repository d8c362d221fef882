import {
  CANCELLATION,
  interval,
  ModelError,
  Recording,
  stairsOf,
  type Box,
  type Graph,
  type Interval,
  type Operator,
  type Problem,
} from "../../plugin/index.js";
import { curvedVariables, findDefinitions, type Definition } from "./definitions.js";

/** lower ≤ node ≤ upper, where the node `gate` has the value `on`. With no gate, it is −1. */
export interface CircuitRow extends Interval {
  readonly node: number;
  readonly gate: number;
  readonly on: number;
}

/** A model as functions of its free variables, which are the first nodes. Everything that it requires is a row. */
export class Circuit {
  readonly recording = new Recording();
  /** The model's index of each free variable. */
  readonly free: readonly number[];
  /** The node of each of the model's variables. */
  readonly variables: readonly number[];
  readonly rows: CircuitRow[] = [];
  /** To be minimised. */
  readonly objective: number;
  /** Whether an equation that defines no variable is nonlinear in a continuous one. Random moves cannot meet that. */
  readonly hasCurvedEquation: boolean;

  /** By node of the model's graph; −1 until it is recorded. */
  private readonly recorded: Int32Array;

  constructor(
    private readonly model: Problem,
    private readonly graph: Graph,
    private readonly box: Box,
  ) {
    const { recording } = this;
    const recorded = (this.recorded = new Int32Array(graph.nodes.length).fill(-1));
    const definitions = findDefinitions(model, graph, box);
    const defined = new Set(definitions.map(({ variable }) => variable));
    const all = [...model.variables.keys()];
    this.free = all.filter((j) => box.lower[j] < box.upper[j] && !defined.has(j));
    for (const j of this.free) recorded[j] = recording.variable();
    for (const j of all) if (!(box.lower[j] < box.upper[j])) recorded[j] = recording.sum([], [], box.lower[j]);
    const bodies = new Map(definitions.flatMap((definition) => this.define(definition)));
    this.record([model.objective, ...model.constraints.flatMap(({ node }, i) => (bodies.has(i) ? [] : node))]);
    this.variables = all.map((j) => recorded[j]);
    const equations = model.constraints.filter((row, i) => row.lower === row.upper && !row.indicator && !bodies.has(i));
    const nodes = equations.map(({ node }) => node);
    this.hasCurvedEquation = curvedVariables(graph, nodes).some((j) => !model.variables[j].integer);

    model.constraints.forEach(({ node, lower, upper, indicator }, i) => {
      const gate = indicator ? recorded[indicator.variable] : -1;
      this.rows.push({ node: bodies.get(i) ?? recorded[node], lower, upper, gate, on: indicator?.value ?? 0 });
    });
    for (const { type, variables } of model.sets)
      if (variables.length > type) this.forbid(outsideWindow(type), variables);
    model.variables.forEach((variable, j) => variable.semicontinuous && this.forbid(gapDepth(variable), [j]));
    const { indices, values, constant } = graph.summands(model.objective);
    const sign = model.sense === "minimize" ? 1 : -1;
    this.objective = this.sum(indices, values, constant, sign);
    // A row with no side is still broken where its body has no value.
    this.rows.push({ ...interval.ENTIRE, node: this.objective, gate: -1, on: 0 });
  }

  /** Records a defined variable, and returns the bodies of its rows. A row is broken where a bound stops the variable. */
  private define({ variable, rows, sign }: Definition): [row: number, body: number][] {
    const { model, graph, recording, box } = this;
    const parts = rows.map((row) => {
      const { node, lower, upper } = model.constraints[row];
      const { indices, values, constant } = graph.summands(node);
      const at = indices.indexOf(variable);
      const others = indices.toSpliced(at, 1);
      this.record(others);
      const weight = values[at];
      const side = sign * weight > 0 ? lower : upper;
      return { row, weight, side, limit: this.sum(others, values.toSpliced(at, 1), constant - side, -1 / weight) };
    });
    const range = interval.of(box.lower[variable], box.upper[variable]);
    const own = (this.recorded[variable] = recording.apply(
      tightest(sign, range, model.variables[variable].integer),
      parts.map(({ limit }) => limit),
    ));
    return parts.map(({ row, weight, side, limit }) => [row, recording.sum([limit, own], [-weight, weight], side)]);
  }

  private record(roots: readonly number[]): void {
    const { graph, recording, recorded } = this;
    const isRecorded = (node: number): boolean => recorded[node] >= 0;
    if (roots.every(isRecorded)) return;
    for (const node of graph.subgraph(roots, isRecorded)) {
      if (isRecorded(node)) continue;
      const { op, args, weights, constant } = graph.nodes[node];
      const inner = args.map((arg) => recorded[arg]);
      const stairs = stairsOf(op);
      // The operator also follows its argument's rounding, which is slow, and `submit` does that anyway.
      if (stairs)
        recorded[node] = recording.apply(
          piecewise(
            (x) => stairs.level(x[0]),
            () => [0, 0],
          ),
          [inner[0]],
        );
      else if (op === "sum") recorded[node] = recording.sum(inner, weights, constant);
      else if (op === "product") recorded[node] = recording.product(inner[0], inner[1]);
      else if (graph.customOperators.has(op)) recorded[node] = recording.apply(lenient(graph.operator(node)), inner);
      else recorded[node] = recording.apply(graph.operator(node), inner);
    }
  }

  /** A multiple of a weighted sum of the graph's nodes. */
  private sum(nodes: readonly number[], weights: readonly number[], constant: number, factor: number): number {
    return this.recording.sum(
      nodes.map((node) => this.recorded[node]),
      weights.map((weight) => factor * weight),
      factor * constant,
    );
  }

  /** Requires that a measure of some variables is 0. */
  private forbid(measure: Operator, variables: readonly number[]): void {
    const args = variables.map((j) => this.recorded[j]);
    this.rows.push({ node: this.recording.apply(measure, args), lower: -Infinity, upper: 0, gate: -1, on: 0 });
  }
}

/** An operator from its value, and the one argument that it follows at a point with the slope there. */
function piecewise(value: Operator["value"], piece: (x: Readonly<Float64Array>) => [number, number]): Operator {
  return {
    value,
    gradient(x, out) {
      const [k, slope] = piece(x);
      out.fill(0, 0, x.length)[k] = slope;
    },
    interval: () => interval.ENTIRE,
  };
}

/** A user's operator may throw at points that the model's rows exclude, which the search passes. It has no value there. */
function lenient(operator: Operator): Operator {
  const orNaN = <T>(call: () => T): T | number => {
    try {
      return call();
    } catch (error) {
      // This tells of a false declaration, on which the bounds rest.
      if (error instanceof ModelError) throw error;
      return NaN;
    }
  };
  return {
    value: (x) => orNaN(() => operator.value(x)),
    gradient: (x, out) => void (Number.isNaN(orNaN(() => operator.gradient(x, out))) && out.fill(NaN)),
    interval: () => interval.ENTIRE,
  };
}

/** For sign 1, the least value in a range that is at least every argument, or else the range's end. −1 mirrors it. */
function tightest(sign: 1 | -1, { lower, upper }: Interval, integer: boolean): Operator {
  const limit = (x: Readonly<Float64Array>): number => {
    let most = -Infinity;
    for (let k = 0; k < x.length; k++) most = Math.max(most, sign * x[k]);
    return sign * most;
  };
  const rounded = (t: number): number => (integer ? sign * Math.ceil(sign * t - CANCELLATION * (1 + Math.abs(t))) : t);
  return piecewise(
    (x) => Math.min(Math.max(rounded(limit(x)), lower), upper),
    (x) => [Math.max(x.indexOf(limit(x)), 0), Number(limit(x) > lower && limit(x) < upper)],
  );
}

/** The sum of the sizes outside the heaviest window of `type` neighbours. */
function outsideWindow(type: number): Operator {
  const window = (x: Readonly<Float64Array>, k: number): number =>
    Math.abs(x[k]) + (type === 2 ? Math.abs(x[k + 1] ?? 0) : 0);
  const heaviest = (x: Readonly<Float64Array>): number =>
    x.reduce((best, _, k) => (window(x, k) > window(x, best) ? k : best), 0);
  return {
    value: (x) => x.reduce((total, t) => total + Math.abs(t), 0) - window(x, heaviest(x)),
    // A move may also clear the heaviest window, which is how the search leaves it.
    gradient: (x, out) => x.forEach((t, k) => (out[k] = Math.sign(t))),
    interval: () => interval.NONNEGATIVE,
  };
}

/** How far a semicontinuous variable is from both 0 and its range. */
function gapDepth({ lower, upper }: Interval): Operator {
  const offset = (t: number): number => {
    const fromRange = t - Math.min(Math.max(t, lower), upper);
    return Math.abs(t) < Math.abs(fromRange) ? t : fromRange;
  };
  return piecewise(
    (x) => Math.abs(offset(x[0])),
    (x) => [0, Math.sign(offset(x[0]))],
  );
}
