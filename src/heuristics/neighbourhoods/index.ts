import { adaptiveSearch } from "./adaptive.js";
import { finish } from "./finish.js";
import { rens, rins } from "./rens-rins.js";

/** The heuristics that fix some variables and solve what is left. */
export const plugins = [rens, rins, finish, adaptiveSearch] as const;
