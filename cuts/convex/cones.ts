import {
  completeSquares,
  factorsOf,
  interval,
  quadraticForm,
  register,
  type Graph,
  type OperatorDefinition,
  type QuadraticForm,
  type Square,
} from "../../src/model/index.js";
import type { Reformulation } from "../../src/plugin/index.js";
import type { Sign } from "../factorable/terms/term.js";
import { rootOf } from "./quadratics.js";

const steepness = (x: Readonly<Float64Array>): number => (Math.abs(x[0]) < x[1] ? x[0] / x[1] : Math.sign(x[0]));

/**
 * A component's share of a norm: the maximum of 2au − a²t over |a| ≤ 1. It is convex and finite everywhere, and is u²/t
 * where |u| ≤ t. For t ≥ 0, ‖u‖ ≤ t holds exactly when the shares of all components add up to at most t.
 */
export const coneShare: OperatorDefinition = register("operator", {
  name: "coneShare",
  module: import.meta.url,
  create: () => ({
    value: (x) => steepness(x) * (2 * x[0] - steepness(x) * Math.max(x[1], 0)),
    gradient(x, out) {
      out[0] = 2 * steepness(x);
      out[1] = -(steepness(x) ** 2);
    },
    interval: (box) => interval.of(0, 2 * interval.abs(box[0]).upper),
  }),
});

/** Σ squares, as the radicand of a norm. */
function squaresNode(graph: Graph, squares: readonly Square[]): number {
  return graph.sum(
    squares.map((square) => graph.power(rootOf(graph, square), 2)),
    squares.map(({ weight }) => weight),
  );
}

/** The vector whose Euclidean norm a node is, if it is one. */
export function normComponents(graph: Graph, node: number): number[] | undefined {
  const { op, args, data } = graph.nodes[node];
  if (op !== "power" || data !== 0.5) return undefined;
  const { indices, values, constant } = graph.summands(args[0]);
  const factors = indices.map((summand) => factorsOf(graph, summand) ?? [0, 1]);
  if (constant >= 0 && factors.every(([a, b], k) => a === b && values[k] > 0)) {
    const components = factors.map(([base], k) => graph.sum([base], [Math.sqrt(values[k])]));
    return constant > 0 ? [...components, graph.constant(Math.sqrt(constant))] : components;
  }
  const form = quadraticForm(graph, args[0]);
  if (form.linear.indices.some((index) => index >= graph.variables)) return undefined;
  return completeSquares(form)?.map((square) => graph.sum([rootOf(graph, square)], [Math.sqrt(square.weight)]));
}

/** A quadratic form as rest − pivot·cofactor, where `rest` is free of the variable `pivot`. */
function splitOff(graph: Graph, { terms, linear }: QuadraticForm, pivot: number): [QuadraticForm, number] {
  const own = terms.filter(({ first, second }) => first === pivot || second === pivot);
  const at = linear.indices.indexOf(pivot);
  const cofactor = graph.sum(
    own.map(({ first, second }) => first + second - pivot),
    own.map(({ weight }) => -weight),
    at < 0 ? 0 : -linear.values[at],
  );
  const rest = {
    terms: terms.filter((term) => !own.includes(term)),
    linear: {
      ...linear,
      indices: linear.indices.filter((_, k) => k !== at),
      values: linear.values.filter((_, k) => k !== at),
    },
  };
  return [rest, cofactor];
}

/**
 * If sign·(node − side) ≤ 0 is a second-order cone ‖u‖² ≤ y·z with y, z ≥ 0 linear, returns a node norm − linear that
 * is ≤ 0 exactly where it holds.
 */
export function asCone(reformulation: Reformulation, node: number, side: number, sign: Sign): number | undefined {
  const { graph } = reformulation;
  if (graph.summands(node).indices.some((part) => part >= graph.variables && !factorsOf(graph, part))) return undefined;
  const form = quadraticForm(graph, graph.sum([node], [sign], -sign * side));
  if (form.linear.indices.some((index) => index >= graph.variables)) return undefined;
  const squared = new Set(form.terms.filter((t) => t.first === t.second && t.weight > 0).map((t) => t.first));
  const odd = form.terms.find((t) => !squared.has(t.first) || !squared.has(t.second));
  for (const pivot of odd ? new Set([odd.first, odd.second]) : []) {
    const [rest, cofactor] = splitOff(graph, form, pivot);
    const ranges = [pivot, cofactor].map((factor) => reformulation.bounds(factor));
    const flip = ranges.every(({ lower }) => lower >= 0) ? 1 : ranges.every(({ upper }) => upper <= 0) ? -1 : 0;
    const squares = flip === 0 || squared.has(pivot) ? undefined : completeSquares(rest);
    if (squares === undefined || squares.length === 0) continue;
    // y·z = ((s·y + z/s)² − (s·y − z/s)²) / 4 for any s; this one cancels the second square where z is a multiple of y.
    const s = Math.sqrt(Math.abs(graph.summands(cofactor).values[0]));
    const along = graph.summands(cofactor);
    const pure = along.indices.length === 1 && along.indices[0] === pivot && along.constant === 0;
    const across = pure ? graph.constant(0) : graph.sum([pivot, cofactor], [s / 2, -0.5 / s]);
    const radicand = graph.sum([squaresNode(graph, squares), graph.power(across, 2)], [1, 1]);
    return graph.sum([graph.power(radicand, 0.5), pivot, cofactor], [1, (-flip * s) / 2, (-flip * 0.5) / s]);
  }
  return undefined;
}
