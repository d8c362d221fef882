import { encloseNode } from "../expression/enclose.js";
import type { Graph } from "../expression/graph.js";
import type { Problem } from "../expression/problem.js";
import { impliedBounds } from "../propagation/expressions/implied-bounds.js";
import { isPartial } from "./domains.js";
import { isWorthRaising } from "./rows.js";
import type { Workspace } from "./workspace.js";

/** The problem with the bounds that interval propagation through its terms gives; the same object if none is worth having. */
export function withImpliedBounds(problem: Problem, graph: Graph): Problem {
  if (problem.constraints.every(({ node }) => graph.linear(node) !== undefined)) return problem;
  // Propagation allows no tolerance, so where it finds no point, the verdict is left to the search.
  const ranges = impliedBounds(problem, graph);
  if (ranges === undefined) return problem;
  const variables = problem.variables.map((variable, j) => {
    const { lower, upper, semicontinuous } = variable;
    const raises = isWorthRaising(ranges[j].lower, lower, upper);
    const lowers = isWorthRaising(-ranges[j].upper, -upper, -lower);
    if (semicontinuous || !(raises || lowers)) return variable;
    return { ...variable, lower: raises ? ranges[j].lower : lower, upper: lowers ? ranges[j].upper : upper };
  });
  return variables.some((variable, j) => variable !== problem.variables[j]) ? { ...problem, variables } : problem;
}

/** Brings the nonlinear columns' enclosures, and what is known of their domains, up to date with the variables' bounds. */
export function encloseTerms(space: Workspace): void {
  const { graph, lower, upper } = space;
  const { partial } = space.terms;
  const moved = new Set<number>();
  for (const node of space.terms.nonlinear) {
    const { op, args, weights, constant } = graph.nodes[node];
    if (partial[node] && !args.some((arg) => partial[arg]) && !isPartial(graph, node, space)) {
      partial[node] = 0;
      moved.add(node);
    }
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
