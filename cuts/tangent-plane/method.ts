import { spatial, type Child, type Node, type Relaxed, type SolvedNode, type Work } from "../../src/plugin/index.js";
import type { MinTerm } from "./term.js";

/** A violation below this share of the term's value is noise. */
const NOISE = 1e-9;

/** A plugin's hooks for one term. `inherited` is the data that this term's `branch` last put on the path. */
export interface Method<PathData = unknown> {
  enterNode?(): void;
  propagate?(node: Node, inherited: PathData | undefined): Work;
  separate?(node: SolvedNode): Work;
  enforce?(node: SolvedNode): Work;
  relaxNode?(node: Node, inherited: PathData | undefined): Relaxed | undefined;
  branch(node: SolvedNode, inherited: PathData | undefined): (Child & { readonly data: PathData })[] | undefined;
  heuristic(node: SolvedNode): Work;
  dispose?(): void;
}

/** How far the LP's point puts the term above the least function, if that is more than noise; otherwise 0. */
export function violation(term: MinTerm, node: SolvedNode): number {
  const { column, sign } = term.data;
  const excess = sign * (node.x[column] - term.valueAt(term.least(term.pick(node.x)).value));
  return excess <= NOISE * Math.max(term.sizeOf(column), Math.abs(node.x[column])) ? 0 : excess || Infinity;
}

/** Whether the term's error calls for a split before the integers are settled. */
export function isUrgent(term: MinTerm, node: SolvedNode): boolean {
  const misstated = { column: term.data.column, error: violation(term, node) };
  return spatial.aheadOfIntegers(node, term.problem, [misstated]) !== undefined;
}
