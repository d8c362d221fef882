import { unpackBounds } from "../domain/packed-bounds.js";
import type { ViewedParts } from "../plugins/node-view.js";
import type { OpenNode } from "../tree/open-node.js";
import type { LpSolver } from "./lp-solver.js";
import type { NodeLp } from "./node-lp.js";

/**
 * Sets up the LP that gave an open node its bound, which is its parent's unless the node was begun. No plugin is asked,
 * and the search must not go on afterwards.
 */
export function revisit({ current, global, solver }: ViewedParts, lp: NodeLp, node: OpenNode): LpSolver {
  if (current.node === node && current.round >= 0) {
    solver.reclaim();
    return solver;
  }
  solver.forget();
  lp.moveTo(node, false);
  lp.arrive();
  const { lower, upper } = solver.program;
  lower.set(global.lower);
  upper.set(global.upper);
  const triples = unpackBounds(node.warm?.bounds ?? node.decisions);
  for (let k = 0; k < triples.length; k += 3) {
    const j = triples[k];
    [lower[j], upper[j]] = [Math.max(lower[j], triples[k + 1]), Math.min(upper[j], triples[k + 2])];
  }
  return solver;
}
