/** The model-level types and tools that plugins and oracles may use. */
export { InputError, KerfError, ModelError, OptionError } from "../errors.js";
export { conditionalBody } from "./conditional.js";
export { encloseNode } from "./enclose.js";
export { apply, Constraint, Expression, toExpression, Variable, type Operand } from "./expression.js";
export * from "./functions.js";
export { Graph } from "./graph.js";
export type * from "./operator.js";
export { register, type Portable } from "./portable.js";
export * from "./problem.js";
export { Tape } from "./tape.js";
export * as interval from "./interval.js";
export { curveOperator, splitAt } from "./operators/curve.js";
export { blackBoxOperator, type BlackBox } from "./black-box.js";
export { CurvatureProver, scaledCurvature } from "./curvature.js";
export { monomialCurvature, monomialOf, type Monomial } from "./monomial.js";
export * from "./quadratic.js";
export { IntervalPropagator, isProgress } from "./propagation/propagator.js";
export { impliedBounds } from "./propagation/tighten.js";
