export { InputError, KerfError, ModelError, OptionError, PluginError } from "./errors.js";
export type { Conflict } from "./explain/conflict.js";
export { Constraint, Expression, Variable, type Operand } from "./model/expression.js";
export {
  abs,
  cos,
  dot,
  erf,
  exp,
  log,
  logistic,
  max,
  min,
  normalCdf,
  sin,
  sqrt,
  sum,
  tanh,
} from "./model/functions.js";
export { Model, type FamilyOptions, type VariableOptions, type VariableType } from "./model/model.js";
export type { Assignment, Candidate, Cluster, SolveOptions } from "./options.js";
export { definePlugin } from "./plugin/plugin.js";
export type { PluginStatistics, Progress, Result, Solution, Statistics, Status } from "./result.js";

export * from "../cuts/kinked-majorant/api.js";
export * from "../cuts/outcome-space/api.js";
export * from "../cuts/sigmoidal/api.js";
export * from "../cuts/submodular/api.js";
export * from "../cuts/tangent-plane/api.js";
export * from "./envelope/api.js";
export * from "./io/api.js";
export * from "./model/api.js";
