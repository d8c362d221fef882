import { perspectiveCuts } from "./perspective-cuts.js";
import { convex } from "./plugin.js";

/** Gradient and perspective cuts for what is proven convex. */
export const plugins = [convex, perspectiveCuts] as const;
