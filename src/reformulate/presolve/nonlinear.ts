import { encloseNode } from "../../model/enclose.js";
import type { Workspace } from "./workspace.js";

/** Brings the nonlinear columns' enclosures up to date with the variables' bounds. */
export function encloseTerms(space: Workspace): void {
  const { graph, lower, upper } = space;
  const moved = new Set<number>();
  for (const node of space.terms.nonlinear) {
    const { op, args, weights, constant } = graph.nodes[node];
    const box = args.map((arg) => ({ lower: lower[arg], upper: upper[arg] }));
    const range = encloseNode(op === "sum" ? undefined : graph.operator(node), box, weights, constant);
    // An empty range proves nothing here, since the node may belong to an indicator constraint.
    if (!(range.lower <= range.upper) || (range.lower === lower[node] && range.upper === upper[node])) continue;
    [lower[node], upper[node]] = [range.lower, range.upper];
    moved.add(node);
  }
  if (moved.size === 0) return;
  for (const row of space.rows) if ([...row.entries.keys()].some((column) => moved.has(column))) space.touch(row);
}
