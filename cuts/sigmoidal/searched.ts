import type { Child, Relaxed } from "../../src/plugin/index.js";

/** What a search within a node has found, with the regions that it has left open, unless the LP has to go on. */
export interface Searched extends Relaxed {
  readonly children: readonly Child[] | undefined;
}
