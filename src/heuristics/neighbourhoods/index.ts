import { finish } from "./finish.js";

/** The heuristics that fix some variables and solve what is left. */
export const plugins = [finish] as const;
