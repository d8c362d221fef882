import { intervalPropagation } from "./interval-propagation.js";
import { lpTightening } from "./lp-tightening.js";

/** Tighter bounds for nonlinear models, from intervals and from LPs. */
export const plugins = [intervalPropagation, lpTightening] as const;
