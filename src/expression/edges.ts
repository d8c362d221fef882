/** Formulas that have a value at the edge of a domain, although one of their parts has none there. */
import { contains, type Interval } from "../numerics/interval.js";
import { ROUNDING } from "../numerics/tolerances.js";
import type { Graph } from "./graph.js";
import { atan2 } from "./operators/atan2.js";
import { entropy, relativeEntropy } from "./operators/entropy.js";
import { piecewiseLinear } from "./operators/piecewise-linear.js";
import { stairsOf } from "./operators/stairs.js";
import type { ExpressionNode } from "./problem.js";

/** Encloses any node over the variables' bounds. */
export type Bounds = (node: number) => Interval;

/** Products are searched for a factor to this depth, which keeps the work on a long chain linear. */
const DEEPEST_FACTOR = 4;

/** A part of a product: the product is times(part^exponent), where `times` multiplies by the rest. */
interface Factor {
  readonly part: number;
  readonly exponent: 1 | -1;
  times(node: number): number;
}

/** The node itself, then the parts of its products, quotients and powers. Only `times` adds nodes to the graph. */
function* factors(graph: Graph, node: number, depth = DEEPEST_FACTOR): Generator<Factor> {
  yield { part: node, exponent: 1, times: (other) => other };
  if (depth === 0) return;
  function* within(arg: number, sign: 1 | -1, outer: Factor["times"]): Generator<Factor> {
    for (const { part, exponent, times } of factors(graph, arg, depth - 1)) {
      const rest = (other: number): number =>
        sign > 0 ? times(other) : graph.quotient(other, times(graph.constant(1)));
      yield { part, exponent: exponent === sign ? 1 : -1, times: (other) => outer(rest(other)) };
    }
  }
  const { op, args, weights, constant, data } = graph.nodes[node];
  const [a, b] = args;
  if (op === "sum" && args.length === 1 && constant === 0) {
    yield* within(a, 1, (other) => graph.sum([other], weights));
  } else if (op === "product") {
    yield* within(a, 1, (other) => graph.product(other, b));
    yield* within(b, 1, (other) => graph.product(other, a));
  } else if (op === "quotient") {
    yield* within(a, 1, (other) => graph.quotient(other, b));
    yield* within(b, -1, (other) => graph.product(other, a));
  } else if (op === "power" && data === -1) {
    yield* within(a, -1, (other) => other);
  } else if (op === "power" && (data as number) > 1) {
    yield* within(a, 1, (other) => graph.product(other, graph.power(a, (data as number) - 1)));
  }
}

/** The k with a = k·b, up to rounding. */
function multiple(graph: Graph, a: number, b: number): number | undefined {
  const [p, q] = [graph.summands(a), graph.summands(b)];
  if (p.indices.length === 0 || p.indices.length !== q.indices.length) return undefined;
  const k = p.values[0] / q.values[0];
  const agree = (s: number, t: number): boolean => Math.abs(s - k * t) <= ROUNDING * Math.abs(s);
  const alike = p.indices.every((index, i) => index === q.indices[i] && agree(p.values[i], q.values[i]));
  return alike && agree(p.constant, q.constant) ? k : undefined;
}

/** u·log w as ±u·log(u/v), if u or 1/u is a factor of w. */
function timesLog(graph: Graph, u: number, w: number): number | undefined {
  for (const { part, exponent, times } of factors(graph, w)) {
    const k = multiple(graph, u, part);
    if (k === undefined) continue;
    const rest = times(graph.constant(1));
    const v = exponent > 0 ? reciprocal(graph, rest) : rest;
    return graph.sum([graph.apply(relativeEntropy.name, [part, v])], [exponent * k]);
  }
  return undefined;
}

/** 1/node. It turns a quotient over, so that x·log(x/y) does not come to divide by y. */
function reciprocal(graph: Graph, node: number): number {
  const { op, args, weights, constant, data } = graph.nodes[node];
  if (op === "sum" && args.length === 1 && constant === 0)
    return graph.sum([reciprocal(graph, args[0])], [1 / weights[0]]);
  if (op === "quotient") return graph.quotient(args[1], args[0]);
  return op === "power" && data === -1 ? args[0] : graph.quotient(graph.constant(1), node);
}

/** u·sum, multiplied out as far as the sum has logarithms that vanish with u. */
function timesLogs(graph: Graph, u: number, sum: number): number | undefined {
  const { indices, values, constant } = graph.summands(sum);
  const products = indices.map((summand) => {
    const { op, args } = graph.nodes[summand];
    return op === "log" ? timesLog(graph, u, args[0]) : undefined;
  });
  if (products.every((product) => product === undefined)) return undefined;
  const others = values.map((weight, k) => (products[k] === undefined ? weight : 0));
  return graph.sum(
    [...products.filter((product) => product !== undefined), graph.product(u, graph.sum(indices, others)), u],
    [...values.filter((_, k) => products[k] !== undefined), 1, constant],
  );
}

/**
 * a·b by the entropy operators, if it has a factor u that may be 0 and a factor with log u in it. Such a product is
 * worth its limit, 0, where u is 0. If there is no such pair, the graph stays as it is.
 */
export function entropyProduct(graph: Graph, a: number, b: number, bounds: Bounds): number | undefined {
  const isLog = (node: number): boolean => graph.nodes[node].op === "log";
  for (const [left, right] of [
    [a, b],
    [b, a],
  ]) {
    for (const logs of factors(graph, right)) {
      if (logs.exponent < 0 || !graph.summands(logs.part).indices.some(isLog)) continue;
      for (const { part, exponent, times } of factors(graph, left)) {
        const core = exponent > 0 && contains(bounds(part), 0) ? timesLogs(graph, part, logs.part) : undefined;
        if (core !== undefined) return logs.times(times(core));
      }
    }
  }
  return undefined;
}

/** A node's arguments, each as often as its formula names it. */
export function spelledArguments({ op, args }: ExpressionNode): readonly number[] {
  if (stairsOf(op) !== undefined || op === piecewiseLinear.name) return args.slice(0, 1);
  if (op === atan2.name) return args.slice(0, 2);
  return op === entropy.name || op === relativeEntropy.name ? [args[0], ...args] : args;
}

/** Whether the argument of some root or other fractional power can leave the domain, so that rounding decides at its edge. */
export function crossesEdgeOfRoot(graph: Graph, bounds: Bounds): boolean {
  return graph.nodes.some(
    ({ op, args, data }) =>
      op === "power" && !Number.isInteger(data) && (data as number) > 0 && bounds(args[0]).lower < 0,
  );
}

/** base^exponent. Where the base is always positive it is exp(exponent·log base), whose parts relax better. */
export function variablePower(graph: Graph, base: number, exponent: number, bounds: Bounds): number {
  return graph.constantValue(exponent) === undefined && bounds(base).lower > 0
    ? graph.apply("exp", [graph.product(exponent, graph.apply("log", [base]))])
    : graph.apply("pow", [base, exponent]);
}

/** As the data of exp(y·log x), it says that the formula stands for xʸ, on the whole domain of that. */
export const SPELLS_POWER = "spells a power";

/** exp(argument), or xʸ if the argument is y·log x and x may be 0 or less. */
export function spelledPower(graph: Graph, argument: number, bounds: Bounds): number {
  const { indices, values, constant } = graph.summands(argument);
  const product = indices.length === 1 && constant === 0 ? graph.nodes[indices[0]] : undefined;
  const args = product?.op === "product" ? product.args : [];
  const at = args.findLastIndex((arg) => graph.nodes[arg].op === "log");
  const [base, exponent] = at < 0 ? [] : [graph.nodes[args[at]].args[0], args[1 - at]];
  if (base !== undefined && exponent !== undefined && !(bounds(base).lower > 0))
    return graph.apply("pow", [base, graph.sum([exponent], values)]);
  return graph.apply("exp", [argument]);
}
