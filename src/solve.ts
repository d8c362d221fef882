import { KerfError } from "./errors.js";
import type { CompiledModel } from "./model/model.js";
import type { SolveOptions } from "./options.js";
import type { Result } from "./result.js";

/** Solves a compiled model. */
export function solve(_model: CompiledModel, _options: SolveOptions): Promise<Result> {
  throw new KerfError("the driver is not implemented");
}
