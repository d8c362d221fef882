import { factorable } from "./plugin.js";

/** The relaxation of whatever no other plugin takes. */
export const plugins = [factorable] as const;
