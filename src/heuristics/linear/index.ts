import { diving } from "./diving.js";
import { feasibilityPump } from "./feasibility-pump.js";
import { fixAndPropagate } from "./fix-and-propagate.js";
import { oneOpt } from "./one-opt.js";
import { rounding } from "./rounding.js";

/** The heuristics that see only the linear relaxation. */
export const plugins = [rounding, fixAndPropagate, diving, feasibilityPump, oneOpt] as const;
