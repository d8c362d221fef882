import { intervalPropagation } from "../bound-tightening/interval-propagation.js";
import { factorable } from "./plugin.js";

/** The plugins that relax general nonlinear models. */
export const plugins = [intervalPropagation, factorable] as const;
