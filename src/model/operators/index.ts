import type { OperatorDefinition } from "../operator.js";

/** The operators that every graph knows, by name. */
export const builtinOperators: ReadonlyMap<string, OperatorDefinition> = new Map();
