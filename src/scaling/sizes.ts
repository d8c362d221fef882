import { encloseNode } from "../expression/enclose.js";
import type { Graph } from "../expression/graph.js";
import { atan2 } from "../expression/operators/atan2.js";
import { choice } from "../expression/operators/choice.js";
import { entropy, relativeEntropy } from "../expression/operators/entropy.js";
import { piecewiseLinear } from "../expression/operators/piecewise-linear.js";
import { stairsOf, step } from "../expression/operators/stairs.js";
import type { Problem } from "../expression/problem.js";
import * as interval from "../numerics/interval.js";
import type { Interval } from "../numerics/interval.js";
import { SparseSystem } from "../numerics/least-squares.js";
import { CANCELLATION, SUMMATION } from "../numerics/tolerances.js";
import { isPlain, unitFor } from "../numerics/units.js";

const REWEIGHTINGS = 5;
const ITERATIONS = 25;
const LONG_SUM = 5;
/** A node whose magnitude stays below 2 to this power is taken to be as large as its range, with no fit. */
const LARGEST_KNOWN = 5;
/** The weight of a range that the estimate has left, against 1 for a coefficient. */
const FIRM = 10;
/** Sizes stay within this many binary orders of 1, so that their products cannot overflow. */
const FARTHEST = 200;

/** Operators that grow in proportion to their arguments, at least up to a logarithm. */
const AS_LARGE_AS_ARGUMENTS = new Set(["abs", "min", "max", entropy.name, relativeEntropy.name]);

const ONE_AT_ZERO = new Set(["exp", "cos"]);

/** How far an equation between sizes is believed. A limit counts only while the estimate is beyond it. */
type Evidence = "strong" | "weak" | "upper-limit" | "lower-limit";

/**
 * The typical magnitude of each node at the points that matter, by dimensional analysis. The terms of a sum are about
 * as large as the sum, a product is as large as its factors make it, and the argument of a transcendental function is
 * about 1. These are linear equations in the logarithms, as in Curtis and Reid, "On the automatic scaling of matrices
 * for Gaussian elimination". They are fitted in the 1-norm, so that a few odd numbers do not sway the rest. A bound or
 * a big M may be far looser than the solution needs, so it decides only what nothing else does.
 *
 * `ranges` encloses each node. No result depends on the sizes being right; only the work does.
 */
export function typicalSizes(problem: Problem, graph: Graph, ranges: readonly Interval[]): Float64Array {
  const limits = ranges.map(limitsOf);
  const sizes = new SizeFit(problem, graph, limits).solve().map((exponent, node) => {
    const { lower, upper } = limits[node];
    if (upper === -Infinity) return 1;
    // A small constant beside a term, such as the ε in log(x + ε), does not make a bounded term small.
    const least = Math.max(lower, upper < Infinity ? Math.min(upper, 0) : -FARTHEST);
    return 2 ** Math.min(Math.max(exponent, least), upper, FARTHEST);
  });
  shrinkNearZeros(graph, ranges, sizes);
  return sizes;
}

/**
 * The fit takes a curve to be as large as its range, but eᵘ − 1 and sin u are as small as a small u. So where a curve of
 * small variables passes through 0, it and the nodes above it get the size that they reach while those stay typical.
 */
function shrinkNearZeros(graph: Graph, ranges: readonly Interval[], sizes: Float64Array): void {
  const typical = (node: number): Interval => interval.intersect(ranges[node], interval.of(-sizes[node], sizes[node]));
  const near = new Map<number, Interval>();
  const curved = new Set<number>();
  graph.nodes.forEach(({ op, args, weights, constant }, node) => {
    if (op === "variable" && sizes[node] < 1 && !isPlain(sizes[node])) near.set(node, typical(node));
    if (!args.some((arg) => near.has(arg)) || graph.customOperators.has(op)) return;
    const isBilinear = op === "sum" || op === "product";
    const box = args.map((arg) => near.get(arg) ?? (isBilinear ? typical(arg) : ranges[arg]));
    const range = encloseNode(op === "sum" ? undefined : graph.operator(node), box, weights, constant);
    near.set(node, range);
    if (isBilinear && !args.some((arg) => curved.has(arg))) return;
    curved.add(node);
    const size = Math.max(-range.lower, range.upper);
    const isFarSmaller = size < sizes[node] && !isPlain(size / sizes[node]);
    if (isFarSmaller && size > CANCELLATION * sizes[node] && interval.contains(range, 0)) sizes[node] = size;
  });
}

/** The binary logarithms of the least and the greatest magnitude in a range. */
function limitsOf({ lower, upper }: Interval): Interval {
  if (!(lower <= upper)) return { lower: -Infinity, upper: Infinity };
  const [least, most] = [Math.log2(Math.max(lower, -upper, 0)), Math.log2(Math.max(-lower, upper))];
  return {
    lower: least < -FARTHEST ? -Infinity : Math.min(least, FARTHEST),
    upper: most > FARTHEST ? Infinity : most < -FARTHEST ? -Infinity : most,
  };
}

/** The equations between the binary logarithms of the nodes' sizes. */
class SizeFit {
  private readonly system: SparseSystem;
  private readonly evidence: Evidence[] = [];
  /** How many times each equation counts. */
  private readonly counts: number[] = [];
  /** Each node's place among the unknowns, or −1. */
  private readonly places: Int32Array;
  /** The curves whose value at 0 the constant of some sum takes away, as in eᵘ − 1. */
  private readonly offsetAtZero = new Set<number>();

  constructor(
    private readonly problem: Problem,
    private readonly graph: Graph,
    private readonly limits: readonly Interval[],
  ) {
    const { nodes, variables } = graph;
    const isArgument = new Uint8Array(nodes.length);
    for (const { args } of nodes) for (let k = 0; k < args.length; k++) isArgument[args[k]] = 1;
    let unknowns = 0;
    this.places = new Int32Array(nodes.length).fill(-1);
    nodes.forEach(({ op, args }, node) => {
      // A constraint's sum needs a size only to pass it on to its terms.
      const isIdle = op === "sum" && !isArgument[node] && args.every((arg) => this.places[arg] < 0);
      if (limits[node].upper > LARGEST_KNOWN && !isIdle) this.places[node] = unknowns++;
    });
    this.system = new SparseSystem(unknowns);
    if (unknowns === 0) return;

    for (const { args, weights, constant } of nodes) {
      weights.forEach((weight, k) => {
        if (weight === -constant && ONE_AT_ZERO.has(nodes[args[k]].op)) this.offsetAtZero.add(args[k]);
      });
    }

    // A penalty in the objective is a big M too.
    const mayHoldBigM = new Set([problem.objective]);
    for (const { node, lower, upper } of problem.constraints) {
      if (lower < upper) mayHoldBigM.add(node);
      this.addConstant(node, lower - nodes[node].constant, lower < upper);
      if (lower < upper) this.addConstant(node, upper - nodes[node].constant, true);
    }
    for (let node = variables; node < nodes.length; node++) {
      if (nodes[node].op !== "sum") this.addOperator(node);
      else if (isArgument[node] || this.places[node] >= 0) this.addSum(node, mayHoldBigM.has(node), !isArgument[node]);
    }
    limits.forEach(({ lower, upper }, node) => {
      if (this.places[node] < 0) return;
      if (Number.isFinite(upper)) this.add([node], [1], upper, "upper-limit");
      if (Number.isFinite(lower)) this.add([node], [1], lower, "lower-limit");
    });
  }

  /** Iteratively reweighted least squares. */
  solve(): Float64Array {
    const { system, evidence } = this;
    const exponents = new Float64Array(system.unknowns);
    // All weak evidence together counts for less than one strong equation.
    const weak = 0.5 / (1 + evidence.filter((kind) => kind !== "strong").length);
    for (let round = 0; round < REWEIGHTINGS && system.unknowns > 0; round++) {
      const weights = system.residuals(exponents).map((residual, i) => {
        const kind = evidence[i];
        let weight = kind === "strong" ? this.counts[i] : kind === "lower-limit" ? 0 : weak;
        if (kind === "upper-limit" ? residual < 0 : kind === "lower-limit" && residual > 0) weight = FIRM;
        return round === 0 ? weight : weight / Math.max(Math.abs(residual), 1);
      });
      system.minimize(exponents, ITERATIONS, 1e-3 * weak, weights);
    }
    return Float64Array.from(this.places, (place, node) => (place < 0 ? this.limits[node].upper : exponents[place]));
  }

  private addSum(node: number, mayHoldBigM: boolean, isRoot: boolean): void {
    const { args, weights, constant } = this.graph.nodes[node];
    /** In a long sum, how many terms have each known size. Equal ones make one equation. */
    const known = new Map<number, number>();
    args.forEach((arg, k) => {
      const exponent = Math.log2(Math.abs(weights[k]));
      if (this.isBinary(arg)) this.add([node], [1], exponent, mayHoldBigM ? "weak" : "strong");
      else if (this.places[arg] >= 0 || args.length < LONG_SUM) this.add([node, arg], [1, -1], exponent, "strong");
      else {
        const size = 2 * Math.round((exponent + this.limits[arg].upper) / 2);
        known.set(size, (known.get(size) ?? 0) + 1);
      }
    });
    for (const [size, count] of known) this.add([node], [1], size, "strong", count);
    if (!isRoot) this.addConstant(node, constant, false);
  }

  /** A side that a binary's coefficient about cancels belongs to a big M. */
  private addConstant(node: number, constant: number, mayHoldBigM: boolean): void {
    const size = Math.abs(constant);
    if (!(size > 0 && size < Infinity)) return;
    const { args, weights, op } = this.graph.nodes[node];
    const cancels = (arg: number, k: number): boolean =>
      this.isBinary(arg) && Math.abs(Math.log2(Math.abs(weights[k]) / size)) < 2;
    const isBound = op !== "sum" || args.length === 1;
    // A number below the rounding of the node's range may be what is left of a 0, so it yields to other evidence.
    const most = 2 ** this.limits[node].upper;
    const count = most < Infinity && size < SUMMATION * most ? 0.5 : 1;
    this.add([node], [1], Math.log2(size), mayHoldBigM && (isBound || args.some(cancels)) ? "weak" : "strong", count);
  }

  private addOperator(node: number): void {
    const { op, args, data } = this.graph.nodes[node];
    if (op === "product") this.add([node, ...args], [1, -1, -1], 0, "strong");
    else if (op === "quotient") this.add([node, ...args], [1, -1, 1], 0, "strong");
    else if (op === "power") {
      const norm = Math.max(1, Math.abs(data as number));
      this.add([node, args[0]], [1 / norm, -(data as number) / norm], 0, "strong");
    } else if (AS_LARGE_AS_ARGUMENTS.has(op)) {
      for (const arg of args) this.add([node, arg], [1, -1], 0, "strong");
    } else if (op === piecewiseLinear.name) {
      // Its points are plain numbers by now.
      this.add([args[0]], [1], 0, "strong");
      this.add([node, args[0]], [1, -1], 0, "strong");
    } else if (op === choice.name) {
      for (const arg of args.slice(1)) this.add([node, arg], [1, -1], 0, "strong");
    } else if (stairsOf(op) !== undefined) {
      if (op !== step.name) this.add([node, args[0]], [1, -1], 0, "strong");
    } else if (op === atan2.name) this.add([args[0], args[1]], [1, -1], 0, "strong");
    else if (op === "log") this.add([node], [1], 0, "strong");
    else if (!this.graph.customOperators.has(op)) {
      // A curve through the origin is as much at home with a small argument, so it yields to other evidence.
      const count = this.offsetAtZero.has(node) || this.graph.operator(node).curve?.value(0) === 0 ? 0.5 : 1;
      for (const arg of args) this.add([arg], [1], 0, "strong", count);
    }
  }

  private isBinary(node: number): boolean {
    const variable = this.problem.variables[node];
    return node < this.graph.variables && variable.integer && variable.lower >= 0 && variable.upper <= 1;
  }

  private add(nodes: readonly number[], factors: readonly number[], side: number, evidence: Evidence, count = 1): void {
    const { places, limits } = this;
    if (nodes.every((node) => places[node] < 0)) return;
    const [indices, values]: number[][] = [[], []];
    nodes.forEach((node, k) => {
      if (places[node] < 0) side -= factors[k] * limits[node].upper;
      else {
        indices.push(places[node]);
        values.push(factors[k]);
      }
    });
    // A node that is always 0 has no size to pass on.
    if (!Number.isFinite(side)) return;
    this.system.add(indices, values, side);
    this.evidence.push(evidence);
    this.counts.push(count);
  }
}

/** Sizes up to this need no unit in a variable that occurs only linearly, since no power magnifies them. */
const LARGEST_LINEAR = 2 ** 17;

/** The unit of each variable, given the sizes of the nodes. An integer keeps the unit 1. */
export function variableUnits({ variables }: Problem, graph: Graph, sizes: Float64Array): Float64Array {
  const nonlinear = new Set(graph.subgraph(graph.nodes.flatMap(({ op, args }) => (op === "sum" ? [] : args))));
  return Float64Array.from(variables, ({ integer }, j) =>
    integer || (sizes[j] >= 1 && sizes[j] <= LARGEST_LINEAR && !nonlinear.has(j)) ? 1 : unitFor(sizes[j]),
  );
}
