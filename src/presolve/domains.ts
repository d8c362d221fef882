/** An operator's domain is a constraint too, which no reduction may lose. */
import type { Graph } from "../expression/graph.js";
import type { Problem } from "../expression/problem.js";
import { isTotal } from "../expression/totality.js";
import type { Box } from "../numerics/box.js";
import { ENTIRE } from "../numerics/interval.js";

/** A problem with the graph of its nodes. */
export interface Stated {
  readonly problem: Problem;
  readonly graph: Graph;
}

/** Whether a node's operator may lack a value somewhere, as any custom one may. `ranges`, if given, encloses the nodes. */
export function isPartial(graph: Graph, node: number, ranges?: Box): boolean {
  const { op, args } = graph.nodes[node];
  if (op === "variable" || op === "sum") return false;
  const box = args.map((arg) => (ranges ? { lower: ranges.lower[arg], upper: ranges.upper[arg] } : ENTIRE));
  return graph.customOperators.has(op) || !isTotal(graph.operator(node), box);
}

/** Flags the roots and all nodes below them. */
export function reachedFrom({ nodes, variables }: Graph, roots: readonly number[]): Uint8Array {
  const reached = new Uint8Array(nodes.length);
  for (const root of roots) reached[root] = 1;
  for (let node = nodes.length - 1; node >= variables; node--) {
    if (reached[node]) for (const arg of nodes[node].args) reached[arg] = 1;
  }
  return reached;
}

/** Flags the nodes that every solution must evaluate: those of the objective and of the constraints with no indicator. */
function evaluatedBy({ problem: { objective, constraints }, graph }: Stated): Uint8Array {
  const rows = constraints.filter(({ indicator }) => indicator === undefined);
  return reachedFrom(graph, [objective, ...rows.map(({ node }) => node)]);
}

/**
 * Whether a term with a restricted domain has vanished from a rewritten problem, as log y does in 0·log y. `imageOf`
 * gives a node's counterpart. A domain that `ranges` keeps its term in may go, so the new bounds must imply those ranges.
 */
export function losesDomain(before: Stated, after: Stated, imageOf: (node: number) => number, ranges?: Box): boolean {
  const [was, is] = [evaluatedBy(before), evaluatedBy(after)];
  const { graph } = after;
  const isConstant = (node: number): boolean => graph.constantValue(imageOf(node)) !== undefined;
  return before.graph.nodes.some(({ args }, node) => {
    if (!was[node] || !isPartial(before.graph, node, ranges)) return false;
    const image = imageOf(node);
    if (is[image] && graph.nodes[image].op !== "sum") return false;
    // A quotient that folds to 0 has lost its denominator.
    if (isConstant(node)) return !args.every(isConstant);
    return graph.summands(image).indices.some((term) => !is[term] && isPartial(graph, term));
  });
}
