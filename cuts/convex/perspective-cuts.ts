import { curveAt, cutOver, plain, rangeOf, valueOf, type Argument } from "../../oracles/argument.js";
import {
  spatial,
  definePlugin,
  implicationsOf,
  SUMMATION,
  type Relaxation,
  type SolvedNode,
  type Curve,
} from "../../src/plugin/index.js";

/**
 * Strengthens the tangents of a convex or concave function of a column that a binary can pin to one value, by those of
 * the function's perspective (Frangioni and Gentile).
 */
export const perspectiveCuts = definePlugin({
  name: "perspective",
  module: import.meta.url,
  stage: "tightening",
  create(_, problem) {
    const terms = switchedTerms(problem);
    return terms.length > 0 ? { separate: (node) => terms.forEach((term) => separate(node, term)) } : undefined;
  },
});

/** A switch this near to 0 or 1 is left alone, and so is a cut that is violated by this share of its height. */
const NEARLY_INTEGRAL = 1e-4;
const LEAST_VIOLATION = 1e-4;

interface SwitchedTerm {
  /** Where `on` is 0, the argument's column is at `rest`. */
  readonly on: Argument;
  readonly rest: number;
  readonly column: number;
  readonly unit: number;
  readonly curve: Curve;
  readonly argument: Argument;
  /** 1 for a convex curve, and −1 for a concave one. */
  readonly sign: number;
}

function switchedTerms(problem: Relaxation): SwitchedTerm[] {
  const { graph, nodeOf, columnOf } = problem;
  return Array.from(nodeOf).flatMap((node, column) => {
    const read = curveAt(graph, node);
    if (read?.indices.length !== 1 || columnOf[read.indices[0]] < 0) return [];
    const { curve, indices, values, constant } = read;
    const argument = { column: columnOf[indices[0]], scale: values[0], shift: constant };
    const pieces = curve.pieces(rangeOf(argument, problem));
    if (pieces.length !== 1 || (pieces[0].curvature !== "convex" && pieces[0].curvature !== "concave")) return [];
    const sign = pieces[0].curvature === "convex" ? 1 : -1;
    const term = { column, unit: problem.units[column], curve, argument, sign };
    const switches = implicationsOf(problem).switches(argument.column);
    return switches.map(({ binary, on, rest }) => ({
      ...term,
      rest,
      on: { column: binary, scale: 2 * on - 1, shift: 1 - on },
    }));
  });
}

/** The tangent at t holds where the switch is on, and `lift` raises it to the curve's value where it is off. */
function separate(node: SolvedNode, { on, rest, column, unit, curve, argument, sign }: SwitchedTerm): void {
  const share = valueOf(on, node.x);
  if (share < NEARLY_INTEGRAL || share > 1 - NEARLY_INTEGRAL) return;
  const origin = argument.scale * rest + argument.shift;
  const { lower, upper } = rangeOf(argument, { lower: node.globalLower, upper: node.globalUpper });
  const t = Math.min(Math.max(origin + (valueOf(argument, node.x) - origin) / share, lower), upper);
  const [base, value, slope] = [curve.value(origin), curve.value(t), curve.derivative(t)];
  const lift = value - base - slope * (t - origin);
  const height = base + slope * (valueOf(argument, node.x) - origin) + lift * share;
  if (!(sign * (height - node.x[column]) > LEAST_VIOLATION * Math.max(unit, Math.abs(height)))) return;
  const error = SUMMATION * (Math.abs(base) + Math.abs(value) + Math.abs(slope) * (Math.abs(t) + Math.abs(origin)));
  const weights = [sign, -sign * slope, -sign * lift];
  spatial.offerCut(node, cutOver([plain(column), argument, on], weights, sign * (base - slope * origin) - error, {}));
}
