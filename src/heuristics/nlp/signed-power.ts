import { curveOperator, interval, ROUNDING, splitAt, type Graph, type Operator } from "../../plugin/index.js";

/** coefficient · curve(u) · Π factors / Π divisors, over the nodes of a graph. The curve is sign(u)·|u|ᵖ or |u|ᵖ. */
export interface SignedPower {
  readonly u: number;
  readonly curve: Operator;
  readonly coefficient: number;
  readonly factors: readonly number[];
  readonly divisors: readonly number[];
}

/** Longer chains of products are not searched, which keeps the work on them linear. */
const MOST_FACTORS = 12;

/** t ↦ 1/t. */
export const RECIPROCAL = powerOfMagnitude(-1, true);

/**
 * Reads |u|ᵖ with p > 1, or a chain of products and quotients that holds both u and a power of |u|, such as the loss r·q·|q|^0.852 in a pipe.
 * The kink of |u| is no kink of the product, so u can change sign, and Newton's method needs no bound at 0.
 */
export function signedPowerAt(graph: Graph, node: number): SignedPower | undefined {
  const whole = magnitudeAt(graph, node);
  if (whole !== undefined && whole.exponent > 1)
    return { u: whole.of, curve: powerOfMagnitude(whole.exponent, false), coefficient: 1, factors: [], divisors: [] };
  const [factors, divisors]: number[][] = [[], []];
  const parts = [{ part: node, list: factors }];
  for (const { part, list } of parts) {
    const { op, args } = graph.nodes[part];
    if (parts.length > 2 * MOST_FACTORS) return undefined;
    const other = list === factors ? divisors : factors;
    if (op !== "product" && op !== "quotient") list.push(part);
    else parts.push({ part: args[0], list }, { part: args[1], list: op === "product" ? list : other });
  }
  if (![...factors, ...divisors].some((part) => magnitudeAt(graph, part))) return undefined;
  for (const [position, u] of factors.entries()) {
    let [exponent, coefficient] = [1, 1];
    const without = (list: readonly number[], sign: number): number[] =>
      list.filter((part) => {
        const magnitude = magnitudeAt(graph, part);
        const ratio = magnitude && ratioOf(graph, magnitude.of, u);
        if (magnitude === undefined || ratio === undefined) return true;
        exponent += sign * magnitude.exponent;
        coefficient *= Math.abs(ratio) ** (sign * magnitude.exponent);
        return false;
      });
    const rest = { factors: without(factors.toSpliced(position, 1), 1), divisors: without(divisors, -1) };
    // With an exponent of at most 0, the function jumps or has a pole at 0.
    if (exponent > 0 && exponent !== 1) return { u, curve: powerOfMagnitude(exponent, true), coefficient, ...rest };
  }
  return undefined;
}

/** The node as |of|^exponent, if it is written with `abs` or as a root of an even power. */
export function magnitudeAt(graph: Graph, node: number): { of: number; exponent: number } | undefined {
  const { op, args, data } = graph.nodes[node];
  if (op === "abs") return { of: args[0], exponent: 1 };
  if (op !== "power") return undefined;
  const base = graph.nodes[args[0]];
  if (base.op === "power" && (base.data as number) % 2 === 0)
    return { of: base.args[0], exponent: (base.data as number) * (data as number) };
  const inner = base.op === "abs" || base.op === "power" ? magnitudeAt(graph, args[0]) : undefined;
  return inner && { of: inner.of, exponent: inner.exponent * (data as number) };
}

/** The constant a / b, if one node is a multiple of the other. */
function ratioOf(graph: Graph, a: number, b: number): number | undefined {
  const [top, bottom] = [graph.summands(a), graph.summands(b)];
  const ratio = top.values[0] / bottom.values[0];
  const agree = (p: number, q: number): boolean => Math.abs(p - ratio * q) <= ROUNDING * Math.abs(p);
  const isMultiple =
    top.indices.length === bottom.indices.length &&
    top.indices.every((index, k) => index === bottom.indices[k] && agree(top.values[k], bottom.values[k]));
  return isMultiple && agree(top.constant, bottom.constant) ? ratio : undefined;
}

/** t ↦ sign(t)·|t|ᵖ if `odd`, and otherwise |t|ᵖ. It serves Newton's method only. */
function powerOfMagnitude(p: number, odd: boolean): Operator {
  const flip = (t: number, isOdd: boolean): number => (isOdd && t < 0 ? -1 : 1);
  return curveOperator({
    value: (t) => flip(t, odd) * Math.abs(t) ** p,
    derivative: (t) => flip(t, !odd) * p * Math.abs(t) ** (p - 1),
    secondDerivative: (t) => flip(t, odd) * p * (p - 1) * Math.abs(t) ** (p - 2),
    interval: () => interval.ENTIRE,
    pieces: (x) => splitAt(x, 0, "unknown", "unknown"),
  });
}
