import { curveAt } from "../../oracles/argument.js";
import {
  finish,
  SupportFunction,
  tightenBox,
  type ConcaveFunction,
  type ConvexSet,
} from "../../oracles/support/index.js";
import { leastSize, SUMMATION, Tape, type Graph, type Interval } from "../../src/plugin/index.js";

/** The accuracy of a least value, as a share of its size. */
const ACCURACY = 1e-7;

/** Encloses a node over the set's box. */
export function enclose(graph: Graph, set: ConvexSet, node: number): Interval {
  if (node < graph.variables) return { lower: set.lower[node], upper: set.upper[node] };
  const tape = new Tape(graph, [node]);
  return tape.intervals(tape.inputs.map((j) => ({ lower: set.lower[j], upper: set.upper[j] })))[0];
}

/** A proven lower bound on sign·f over the set. Where the box cannot prove it ≥ 0, the rows help, and narrow the box. */
export function leastValue(graph: Graph, set: ConvexSet, f: ConcaveFunction, sign: 1 | -1): number {
  const relax = (): ConcaveFunction | undefined => (sign > 0 ? negatedSecant(graph, set, f) : f);
  let negated = relax();
  const onBox = negated === undefined ? -Infinity : -enclose(graph, set, negated.node).upper;
  if (onBox >= 0) return onBox;
  if (sign > 0 && graph.linear(f.node) === undefined) {
    tightenBox(set, graph.support(f.node));
    negated = relax();
  }
  if (negated === undefined) return onBox;
  const { lower, upper } = enclose(graph, set, negated.node);
  const support = new SupportFunction(graph, set, [negated]);
  try {
    return Math.max(onBox, -finish(support.at([1], ACCURACY * leastSize(lower, upper))).bound);
  } finally {
    support.dispose();
  }
}

/** −g for a linear g ≤ f on the box: each curve of a linear form gives its secant, and any other part its least value. */
function negatedSecant(graph: Graph, set: ConvexSet, { parts }: ConcaveFunction): ConcaveFunction | undefined {
  const [args, weights] = [[] as number[], [] as number[]];
  let constant = parts.constant;
  let magnitude = Math.abs(constant);
  parts.indices.forEach((part, k) => {
    const weight = parts.values[k];
    const { argument, slope, intercept, size = Math.abs(intercept) } = secant(graph, set, part, weight);
    if (argument !== undefined) weights[args.push(argument) - 1] = -weight * slope;
    constant += weight * intercept;
    magnitude += Math.abs(weight) * size;
  });
  if (!Number.isFinite(magnitude) || !weights.every(Number.isFinite)) return undefined;
  const node = graph.sum(args, weights, SUMMATION * magnitude - constant);
  return { node, parts: graph.summands(node) };
}

function secant(
  graph: Graph,
  set: ConvexSet,
  part: number,
  weight: number,
): { argument?: number; slope: number; intercept: number; size?: number } {
  if (part < graph.variables) return { argument: part, slope: 1, intercept: 0 };
  const read = curveAt(graph, part);
  if (read?.isAffine) {
    const { curve, argument } = read;
    const { lower, upper } = enclose(graph, set, argument);
    const slope = (curve.value(upper) - curve.value(lower)) / (upper - lower);
    // The secant is anchored at the end with the smaller value, which the other end's rounding would swamp.
    const end = Math.abs(curve.value(lower)) <= Math.abs(curve.value(upper)) ? lower : upper;
    const size = Math.abs(curve.value(end)) + Math.abs(slope * end);
    if (Number.isFinite(slope)) return { argument, slope, intercept: curve.value(end) - slope * end, size };
  }
  return { slope: 0, intercept: enclose(graph, set, part)[weight > 0 ? "lower" : "upper"] };
}
