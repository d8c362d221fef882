import { curveAt } from "../../oracles/argument.js";
import { isBinary } from "../../oracles/binary.js";
import { CompositeCurve, ridgeCurve, RidgeFinder } from "../../oracles/concave-envelope/index.js";
import { SetFunction } from "../../oracles/lifting/set-function.js";
import type { Curvature, Curve, Graph, Interval, LinearForm, Reformulation } from "../../src/plugin/index.js";
import type { EpigraphData, SubmodularTermData } from "./structure.js";

/** The most subintervals on which a composite curve's second derivative is enclosed. */
const MOST_PIECES = 200;
/** With fewer variables that are not all binary, branching on the linear form does as well as cuts. */
const LEAST_MIXED_ITEMS = 4;

/** The linear form of which a term is a function, with its node if it has one. */
type Form = LinearForm & { readonly argument?: number };

/** The curve f with node = f(argument). */
function curveOf(graph: Graph, node: number, argument: number): Curve {
  const own = curveAt(graph, node);
  return own?.argument === argument ? own.curve : ridgeCurve(graph, node, graph.summands(argument)).curve;
}

/** The term as a function of the chosen set. */
export function setFunctionOf(
  graph: Graph,
  { node, argument, weight, sizes, offset }: SubmodularTermData,
): SetFunction {
  const curve = curveOf(graph, node, argument);
  const f = {
    value: (t: number) => weight * curve.value(t),
    derivative: (t: number) => weight * curve.derivative(t),
  };
  return new SetFunction(f, sizes, offset);
}

/** Reads nodes as concave curves of a linear form. */
export class TermReader {
  private readonly ridges: RidgeFinder;

  constructor(private readonly reformulation: Reformulation) {
    this.ridges = new RidgeFinder(reformulation.graph);
  }

  /** weight·node as a term in binaries, if it is proven finite and concave over the whole range of its linear form. */
  read(node: number, weight: number): SubmodularTermData | undefined {
    const form = this.linearFormOf(node);
    if (form === undefined || form.indices.length < 2 || !form.indices.every((j) => isBinary(this.reformulation, j)))
      return undefined;
    return this.readOnBox(node, weight, form);
  }

  /** The same for any bounded variables, each of which becomes an item by mapping its range to [0, 1]. */
  readEpigraph(node: number, sign: 1 | -1): Omit<EpigraphData, "column"> | undefined {
    const form = this.linearFormOf(node);
    const binary = form?.indices.every((j) => isBinary(this.reformulation, j)) ?? false;
    if (form === undefined || form.indices.length < (binary ? 2 : LEAST_MIXED_ITEMS)) return undefined;
    const term = this.readOnBox(node, sign, form);
    if (term === undefined) return undefined;
    const ends = (i: number): number[] => {
      const { lower, upper } = this.rangeOf(term.variables[i]);
      return term.complemented[i] ? [upper, lower] : [lower, upper];
    };
    const origins = term.sizes.map((_, i) => ends(i)[0]);
    return { sign, term, origins, steps: origins.map((origin, i) => ends(i)[1] - origin), binary };
  }

  private readOnBox(node: number, weight: number, form: Form): SubmodularTermData | undefined {
    const { graph } = this.reformulation;
    const { indices, values, constant } = form;
    const ranges = indices.map((j) => this.rangeOf(j));
    const spans = ranges.map(({ lower, upper }, k) => Math.abs(values[k]) * (upper - lower));
    if (!spans.every((span) => span > 0 && span < Infinity)) return undefined;
    const order = [...indices.keys()].sort((i, j) => spans[j] - spans[i]);
    const sizes = new Float64Array(order.map((k) => spans[k]));
    const lower = values.reduce(
      (total, value, k) => total + value * ranges[k][value < 0 ? "upper" : "lower"],
      constant,
    );
    const range = { lower, upper: sizes.reduce((total, size) => total + size, lower) };
    const argument = form.argument ?? graph.sum(indices, values);
    if (!hasCurvature(curveOf(graph, node, argument), range, weight > 0 ? "concave" : "convex")) return undefined;
    const variables = new Int32Array(order.map((k) => indices[k]));
    const complemented = new Uint8Array(order.map((k) => Number(values[k] < 0)));
    return { node, argument, weight, variables, complemented, sizes, offset: lower };
  }

  private rangeOf(variable: number): Interval {
    return isBinary(this.reformulation, variable) ? { lower: 0, upper: 1 } : this.reformulation.bounds(variable);
  }

  private linearFormOf(node: number): Form | undefined {
    const read = curveAt(this.reformulation.graph, node);
    return read?.isAffine ? read : this.ridges.direction(node);
  }
}

function hasCurvature(curve: Curve, range: Interval, wanted: Curvature): boolean {
  if (!Number.isFinite(curve.value(range.lower) - curve.value(range.upper))) return false;
  const composite = curve instanceof CompositeCurve;
  if (composite && !curve.isDefinedOn(range)) return false;
  // Subintervals overlap, so that a kink of the wrong kind cannot hide where two of them meet.
  const open = [range];
  for (const { lower, upper } of open) {
    const [piece] = curve.pieces({ lower, upper });
    if (piece?.curvature === wanted && piece.lower <= lower && piece.upper >= upper) continue;
    if (!composite || piece.curvature !== "unknown" || open.length >= MOST_PIECES) return false;
    const step = 0.45 * (upper - lower);
    open.push({ lower, upper: upper - step }, { lower: lower + step, upper });
  }
  return true;
}
