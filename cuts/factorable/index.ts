import { intervalPropagation } from "../bound-tightening/interval-propagation.js";
import { convex } from "../convex/plugin.js";
import { factorable } from "./plugin.js";

/** The plugins that relax general nonlinear models. */
export const plugins = [intervalPropagation, convex, factorable] as const;
