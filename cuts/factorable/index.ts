import { intervalPropagation } from "../bound-tightening/interval-propagation.js";
import { lpTightening } from "../bound-tightening/lp-tightening.js";
import { perspectiveCuts } from "../convex/perspective-cuts.js";
import { convex } from "../convex/plugin.js";
import { oddCycle } from "../product-cuts/odd-cycle.js";
import { rlt } from "../product-cuts/rlt.js";
import { factorable } from "./plugin.js";

/** The plugins that relax general nonlinear models. */
export const plugins = [intervalPropagation, convex, perspectiveCuts, lpTightening, factorable, oddCycle, rlt] as const;
