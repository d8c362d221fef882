import { and, atLeast, ifThenElse, not, or } from "../../expression/conditions.js";
import { SPELLS_POWER } from "../../expression/edges.js";
import { apply, toExpression, weightedSum, type Operand } from "../../expression/expression.js";
import * as fn from "../../expression/functions.js";
import { FORMERLY } from "../../expression/lower.js";

/** An operation of the format, in terms of Kerf's own. */
export interface Operation {
  /** The number of operands, or "counted" where the file gives it. */
  readonly arity: number | "counted";
  build(operands: Operand[]): Operand;
}

const unary = (build: (x: Operand) => Operand): Operation => ({ arity: 1, build: ([x]) => build(x) });
const binary = (build: (a: Operand, b: Operand) => Operand): Operation => ({
  arity: 2,
  build: ([a, b]) => build(a, b),
});
const negate = (x: Operand): Operand => (typeof x === "number" ? -x : x.negate());
const square = (x: Operand): Operand => apply("power", [x], 2);
const power = binary((base, exponent) => apply("pow", [base, exponent]));
const equal = (a: Operand, b: Operand): Operand => and(atLeast(a, b), atLeast(b, a));
/** A function that the first release read as a formula. */
const formerly = (build: (x: Operand) => Operand, formula: (x: Operand) => Operand): Operation =>
  unary((x) => apply(FORMERLY, [build(x), formula(x)]));

/** The former formula was a sum, which merged with the sums around it, so each of its terms stands for half. */
function atanhInHalves(x: Operand): Operand {
  const value = fn.atanh(x);
  const halves = [
    apply(FORMERLY, [value, fn.log(fn.sum([1, x]))]),
    apply(FORMERLY, [value.negate(), fn.log(fn.sum([1, negate(x)]))]),
  ];
  return weightedSum(halves, [0.5, -0.5]);
}

function product(a: Operand, b: Operand): Operand {
  if (typeof a !== "number") return a.times(b);
  return typeof b === "number" ? a * b : b.times(a);
}

/** The supported operations, by opcode. */
export const OPERATIONS: ReadonlyMap<number, Operation> = new Map([
  [0, binary((a, b) => weightedSum([a, b], [1, 1]))],
  [1, binary((a, b) => weightedSum([a, b], [1, -1]))],
  [2, binary(product)],
  [3, binary((a, b) => toExpression(a).dividedBy(b))],
  [5, power],
  [6, binary((a, b) => fn.max(weightedSum([a, b], [1, -1]), 0))],
  [11, { arity: "counted", build: fn.min }],
  [12, { arity: "counted", build: fn.max }],
  [13, unary(fn.floor)],
  [14, unary(fn.ceil)],
  [15, unary(fn.abs)],
  [16, unary(negate)],
  [20, binary(or)],
  [21, binary(and)],
  [22, binary((a, b) => not(atLeast(a, b)))],
  [23, binary((a, b) => atLeast(b, a))],
  [24, binary(equal)],
  [28, binary(atLeast)],
  [29, binary((a, b) => not(atLeast(b, a)))],
  [30, binary((a, b) => not(equal(a, b)))],
  [34, unary(not)],
  [35, { arity: 3, build: ([condition, a, b]) => ifThenElse(condition, a, b) }],
  [37, unary(fn.tanh)],
  [38, unary((x) => fn.sin(x).dividedBy(fn.cos(x)))],
  [39, unary(fn.sqrt)],
  [40, unary((x) => weightedSum([fn.exp(x), fn.exp(negate(x))], [0.5, -0.5]))],
  [41, unary(fn.sin)],
  [42, unary((x) => fn.log(x).times(Math.LOG10E))],
  [43, unary(fn.log)],
  [44, unary(fn.exp)],
  [45, unary((x) => weightedSum([fn.exp(x), fn.exp(negate(x))], [0.5, 0.5]))],
  [46, unary(fn.cos)],
  [47, unary(atanhInHalves)],
  [48, binary(fn.atan2)],
  [49, unary(fn.atan)],
  [50, formerly(fn.asinh, (x) => fn.log(fn.sqrt(fn.sum([square(x), 1])).plus(x)))],
  [51, unary(fn.asin)],
  [52, formerly(fn.acosh, (x) => fn.log(fn.sqrt(fn.sum([square(x), -1])).plus(x)))],
  [53, unary(fn.acos)],
  [54, { arity: "counted", build: fn.sum }],
  [70, { arity: "counted", build: (list) => list.reduce((a, b) => and(a, b), and()) }],
  [71, { arity: "counted", build: (list) => list.reduce((a, b) => or(a, b), or()) }],
  [72, { arity: 3, build: ([condition, a, b]) => or(and(condition, a), and(not(condition), b)) }],
  [73, binary((a, b) => or(and(a, b), and(not(a), not(b))))],
  [76, power],
  [77, unary(square)],
  [78, power],
]);

/** The operations of a file in which exp(y·log x) stands for xʸ. */
export const OPERATIONS_SPELLING_POWERS: ReadonlyMap<number, Operation> = new Map([
  ...OPERATIONS,
  [44, unary((x) => apply("exp", [x], SPELLS_POWER))],
]);

/** The imported functions that Kerf knows, by their plain names and those of AMPL's GSL library. */
export const FUNCTIONS: ReadonlyMap<string, Operation> = new Map([
  ["erf", unary(fn.erf)],
  ["gsl_sf_erf", unary(fn.erf)],
  ["gsl_cdf_ugaussian_P", unary(fn.normalCdf)],
]);

// prettier-ignore
const UNSUPPORTED: Readonly<Record<number, string>> = {
  4: "mod", 55: "div", 56: "precision", 57: "round", 58: "trunc", 59: "count", 60: "numberof", 61: "numberof",
  62: "atleast", 63: "atmost", 64: "piecewise-linear", 65: "symbolic if", 66: "exactly", 67: "not atleast",
  68: "not atmost", 69: "not exactly", 74: "alldiff", 75: "not alldiff",
};

/** Why an opcode is refused. */
export function refusal(opcode: number): string {
  const name = UNSUPPORTED[opcode];
  return name === undefined ? `unknown operator o${opcode}` : `the operator "${name}" (o${opcode}) is not supported`;
}
