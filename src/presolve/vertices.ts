import type { Graph } from "../expression/graph.js";
import type { Problem } from "../expression/problem.js";
import type { LockTable } from "../plugin/locks.js";
import { reachedFrom } from "./domains.js";

/** The most nodes to visit, per node of the graph. */
const WORK_PER_NODE = 20;

/**
 * A variable in [0, 1] that is in no constraint or lock, and in which the minimised objective is concave, is 0 or 1 in some
 * optimum. Returns the problem with those variables binary; the same object if there are none.
 */
export function withVertexVariables(problem: Problem, graph: Graph, locks?: LockTable): Problem {
  const excluded = reachedFrom(graph, [
    ...problem.constraints.map(({ node }) => node),
    ...problem.sets.flatMap((set) => set.variables),
  ]);
  const candidates = (): number[] =>
    [...problem.variables.keys()].filter((j) => {
      const { lower, upper, integer } = problem.variables[j];
      return !excluded[j] && !locks?.[j] && !integer && lower === 0 && upper === 1;
    });
  if (candidates().length === 0 || !excludeCurved(problem, graph, excluded)) return problem;
  const binary = new Set(candidates());
  if (binary.size === 0) return problem;
  return {
    ...problem,
    variables: problem.variables.map((old, j) => (binary.has(j) ? { ...old, integer: true } : old)),
  };
}

/** Flags the variables in which a term is neither affine nor a concave square. Returns false if it ran out of work. */
function excludeCurved({ objective, sense }: Problem, graph: Graph, excluded: Uint8Array): boolean {
  const { indices, values } = graph.summands(objective);
  const terms = indices.filter((node, k) => {
    const { op, args, data } = graph.nodes[node];
    const isSquare = op === "power" && data === 2 && graph.linear(args[0]) !== undefined;
    return !(isSquare && values[k] < 0 === (sense === "minimize"));
  });
  const isMultilinear = (node: number): boolean => ["variable", "sum", "product"].includes(graph.nodes[node].op);
  const nodes = graph.subgraph(terms, (node) => !isMultilinear(node));
  const curved = reachedFrom(
    graph,
    nodes.filter((node) => !isMultilinear(node)),
  );
  for (let j = 0; j < graph.variables; j++) excluded[j] |= curved[j];
  let work = WORK_PER_NODE * graph.nodes.length;
  for (const node of nodes) {
    const { op, args } = graph.nodes[node];
    if (op !== "product") continue;
    const [left, right] = [new Set(graph.subgraph([args[0]])), graph.subgraph([args[1]])];
    for (const shared of right) if (left.has(shared)) excluded[shared] = 1;
    if ((work -= left.size + right.length) < 0) return false;
  }
  return true;
}
