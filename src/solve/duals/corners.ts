import { CurvatureProver } from "../../expression/curvature.js";
import { nodeBounds } from "../../expression/enclose.js";
import type { Graph } from "../../expression/graph.js";
import type { Curvature, Curve } from "../../expression/operator.js";
import type { ExpressionNode, Problem } from "../../expression/problem.js";
import * as interval from "../../numerics/interval.js";
import type { Interval } from "../../numerics/interval.js";
import { ACTIVE_SLACK, SLOPE_NOISE, VERTICAL_RESIDUE } from "../../numerics/tolerances.js";
import { gradientAt } from "./multipliers.js";

/** A kink is located to 2^−HALVINGS of the range searched, and its slopes are read 2^−(HALVINGS / 2) of it away. */
const HALVINGS = 40;

/** A function to first order: its value at the point, and a multiple of a node's change from there. */
export interface Line {
  readonly node: number;
  readonly slope: number;
  readonly value: number;
}

/** A node that has no gradient at a point, or within a short step of it. */
export interface Corner {
  readonly node: number;
  readonly value: number;
  /** 1 if the node is at least each of the lines, and −1 if at most. */
  readonly sign: 1 | -1;
  /**
   * At a kink, the node equals one of the lines, which is the first at the point itself. At a vertical tangent, the first
   * line could be made as steep as one likes. The apex of a norm or a geometric mean needs the tangents all around it, and lists none.
   */
  readonly kind: "kink" | "vertical" | "apex";
  /** A node with just one line equals it. */
  readonly lines: readonly Line[];
  /** The argument at which the tangent is vertical. */
  readonly edge?: number;
}

/** Whether a node is a power with an exponent between 0 and 1. */
export function isRoot({ op, data }: ExpressionNode): boolean {
  return op === "power" && (data as number) > 0 && (data as number) < 1;
}

/** The proven curvature of a node that is a root. A convex one is a norm, whose argument cannot be negative. */
export function curvatureOfRoot(graph: Graph, node: number, rangeOf: (node: number) => Interval): Curvature {
  return isRoot(graph.nodes[node]) ? new CurvatureProver(graph, rangeOf).of(node) : "unknown";
}

/** The values that a step of `ACTIVE_SLACK` times its size lets a variable take. */
export function reachable({ lower, upper }: Interval, value: number): Interval {
  const reach = ACTIVE_SLACK * Math.max(Math.abs(value), 1);
  return interval.of(Math.max(value - reach, Math.min(lower, value)), Math.min(value + reach, Math.max(upper, value)));
}

/**
 * The corners that a step of `ACTIVE_SLACK` times each variable's size reaches from x, arguments first. For the nodes
 * in `smooth`, a vertical tangent counts only where x is on it.
 */
export function findCorners(
  problem: Problem,
  graph: Graph,
  x: Readonly<Float64Array>,
  smooth: ReadonlySet<number>,
): Corner[] {
  const roots = [problem.objective, ...problem.constraints.map(({ node }) => node)];
  const near = nodeBounds(graph, (j) => reachable(problem.variables[j], x[j]));
  const whole = nodeBounds(graph, (j) => problem.variables[j]);
  const values = new Float64Array(graph.nodes.length);
  values.set(x);

  const ofExtremum = (node: number, sign: 1 | -1): Corner | undefined => {
    const value = values[node];
    const lines = graph.nodes[node].args
      .map((arg) => ({ node: arg, slope: 1, value: values[arg] }))
      .filter((line) => Math.abs(line.value - value) <= ACTIVE_SLACK * Math.max(1, Math.abs(value)))
      .sort((a, b) => sign * (b.value - a.value));
    return lines.length > 1 ? { node, value, sign, kind: "kink", lines } : undefined;
  };

  const ofCurve = (node: number, curve: Curve, argument: number): Corner | undefined => {
    const [t, range] = [values[argument], near(argument)];
    const width = range.upper - range.lower;
    const pieces = width < Infinity ? curve.pieces(range) : [];
    if (pieces.length === 0) return undefined;
    const domain = interval.of(pieces[0].lower, pieces[pieces.length - 1].upper);
    const [end, inward] = t - domain.lower <= domain.upper - t ? [domain.lower, 1] : [domain.upper, -1];
    // The error in a solution can put an argument just outside the domain.
    const isOutside = inward * (t - end) < 0 && Number.isNaN(values[node]);
    const value = isOutside ? curve.value(end) : values[node];
    if (!Number.isFinite(value)) return undefined;
    const shape = range.lower < width ? curvatureOfRoot(graph, node, whole) : "unknown";
    if (shape === "convex" || (shape === "concave" && t === 0 && isStationary(graph, argument, x)))
      return { node, value, sign: shape === "convex" ? 1 : -1, kind: "apex", lines: [] };
    const line = (slope: number): Line => ({ node: argument, slope, value });
    const slope = curve.derivative(end);
    if (
      Math.abs(slope) === Infinity &&
      Math.abs(value - curve.value(end)) <= (smooth.has(node) ? 0 : VERTICAL_RESIDUE)
    ) {
      const sign = inward * slope > 0 ? 1 : -1;
      return {
        node,
        value,
        sign,
        kind: "vertical",
        edge: end,
        lines: (width > 0 ? [sign * inward, 0] : [sign * inward]).map(line),
      };
    }
    if (isOutside) return { node, value, sign: 1, kind: "kink", lines: [line(slope)] };
    return kinkOf(curve, domain, { node, value }, argument, t);
  };

  return graph.subgraph(roots.filter((node) => graph.linear(node) === undefined)).flatMap((node) => {
    const { op, args, weights, constant } = graph.nodes[node];
    if (op === "sum") values[node] = args.reduce((total, arg, k) => total + weights[k] * values[arg], constant);
    if (op === "sum" || op === "variable") return [];
    const operator = graph.operator(node);
    const point = Float64Array.from(args, (arg) => values[arg]);
    values[node] = point.some(Number.isNaN) ? NaN : operator.value(point);
    const corner =
      op === "max" || op === "min"
        ? ofExtremum(node, op === "max" ? 1 : -1)
        : operator.curve && ofCurve(node, operator.curve, args[0]);
    values[node] = corner?.value ?? values[node];
    return corner ?? [];
  });
}

function isStationary(graph: Graph, node: number, x: Readonly<Float64Array>): boolean {
  return gradientAt(graph, node, x).every(([, slope]) => slope === 0);
}

/** The kink of a curve in a short range, if most of the change in its slope there happens at one point. */
function kinkOf(
  curve: Curve,
  { lower, upper }: Interval,
  at: Pick<Corner, "node" | "value">,
  argument: number,
  t: number,
): Corner | undefined {
  const [first, last] = [curve.derivative(lower), curve.derivative(upper)];
  if (!(Math.abs(last - first) > SLOPE_NOISE * (Math.abs(first) + Math.abs(last)))) return undefined;
  const sign = last > first ? 1 : -1;
  let [point, step] = [(lower + upper) / 2, (upper - lower) / 4];
  for (let k = 0; k < HALVINGS; k++, step /= 2)
    point += sign * (curve.derivative(point) - (first + last) / 2) < 0 ? step : -step;
  const offset = (upper - lower) / 2 ** (HALVINGS / 2);
  const [left, right] = [Math.max(point - offset, lower), Math.min(point + offset, upper)];
  if (!(sign * (curve.derivative(right) - curve.derivative(left)) > Math.abs(last - first) / 2)) return undefined;
  const lines = (t < point ? [Math.min(t, left), right] : [Math.max(t, right), left]).map((side) => {
    const slope = curve.derivative(side);
    return { node: argument, slope, value: curve.value(side) + slope * (t - side) };
  });
  return { ...at, sign, kind: "kink", lines };
}
