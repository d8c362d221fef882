import { cutOver, plain, rangeOf, valueOf, type Argument } from "../../oracles/argument.js";
import {
  spatial,
  definePlugin,
  interval,
  SUMMATION,
  type Relaxation,
  type SolvedNode,
  type Curve,
  type Interval,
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

/** Where `on` is 0, the column is at `rest`. */
interface Pin {
  readonly on: Argument;
  readonly rest: number;
}

interface SwitchedTerm extends Pin {
  readonly column: number;
  readonly unit: number;
  readonly curve: Curve;
  readonly argument: Argument;
  /** 1 for a convex curve, and −1 for a concave one. */
  readonly sign: number;
}

/** What pins each column of the LP, from the rows that hold it and one binary. */
function pinsOf({ rows, integer, lower, upper }: Relaxation): Map<number, Pin[]> {
  const implied = new Map<string, Interval>();
  const pins = new Map<number, Pin[]>();
  for (const row of rows) {
    if (row.indices.length !== 2) continue;
    for (const [k, off] of [
      [0, 0],
      [0, 1],
      [1, 0],
      [1, 1],
    ]) {
      const [binary, column] = [row.indices[k], row.indices[1 - k]];
      if (integer[binary] !== 1 || lower[binary] !== 0 || upper[binary] !== 1) continue;
      const key = `${column} ${binary} ${off}`;
      const before = implied.get(key) ?? interval.of(lower[column], upper[column]);
      const after = interval.divide(
        interval.subtract(row, interval.of(off * row.values[k])),
        interval.of(row.values[1 - k]),
        before,
      );
      implied.set(key, after);
      if (after.lower !== after.upper || before.lower === before.upper) continue;
      const on = { column: binary, scale: 1 - 2 * off, shift: off };
      pins.set(column, [...(pins.get(column) ?? []), { on, rest: after.lower }]);
    }
  }
  return pins;
}

function switchedTerms(problem: Relaxation): SwitchedTerm[] {
  const { graph, nodeOf, columnOf } = problem;
  let pins: Map<number, Pin[]> | undefined;
  return Array.from(nodeOf).flatMap((node, column) => {
    const { op, args } = graph.nodes[node];
    const curve = op === "variable" || op === "sum" ? undefined : graph.operator(node).curve;
    if (curve === undefined) return [];
    const { indices, values, constant } = graph.summands(args[0]);
    if (indices.length !== 1 || columnOf[indices[0]] < 0) return [];
    const argument = { column: columnOf[indices[0]], scale: values[0], shift: constant };
    const pieces = curve.pieces(rangeOf(argument, problem));
    if (pieces.length !== 1 || (pieces[0].curvature !== "convex" && pieces[0].curvature !== "concave")) return [];
    const sign = pieces[0].curvature === "convex" ? 1 : -1;
    pins ??= pinsOf(problem);
    return (pins.get(argument.column) ?? []).map((found) => ({
      ...found,
      column,
      unit: problem.units[column],
      curve,
      argument,
      sign,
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
