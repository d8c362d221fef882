import type { OperatorDefinition } from "../operator.js";
import { abs } from "./abs.js";
import { cos } from "./cos.js";
import { erf } from "./erf.js";
import { exp } from "./exp.js";
import { log } from "./log.js";
import { logistic } from "./logistic.js";
import { max } from "./max.js";
import { min } from "./min.js";
import { normalCdf } from "./normal-cdf.js";
import { power } from "./power.js";
import { product } from "./product.js";
import { quotient } from "./quotient.js";
import { sin } from "./sin.js";
import { tanh } from "./tanh.js";

const all = [abs, cos, erf, exp, log, logistic, max, min, normalCdf, power, product, quotient, sin, tanh];

/** The operators that every graph knows, by name. */
export const builtinOperators: ReadonlyMap<string, OperatorDefinition> = new Map(
  all.map((definition) => [definition.name, definition]),
);
