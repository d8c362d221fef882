/** Gas and water networks state their laws in squared pressures. A variable that occurs only so is replaced by its square. */
import { compacted, withSummands } from "../expression/copy.js";
import { Graph } from "../expression/graph.js";
import { reachedFrom, type Stated } from "./domains.js";
import type { Reduced } from "./rebuild.js";

/** The problem in which each such variable stands for its square; undefined if there is none. */
export function substituteSquares({ problem, graph: given }: Stated): Reduced | undefined {
  const roots = [problem.objective, ...problem.constraints.map(({ node }) => node)];
  const bases = loneSquares({ problem, graph: given }, roots);
  if (bases.size === 0) return undefined;
  const graph = new Graph(given.nodes, given.customOperators);
  const substituted = withSummands(problem, given, graph, (part) => bases.get(part) ?? part);
  const squared = [...bases.values()];
  const variables = [...problem.variables];
  for (const j of squared) {
    const { lower, upper } = variables[j];
    // The root of a rounded square is the number itself, so these bounds map back exactly.
    variables[j] = { ...variables[j], lower: lower * lower, upper: upper * upper };
  }
  const fixed = new Float64Array(variables.length);
  return {
    ...compacted({ ...substituted, variables }, graph),
    stage: { kept: [...variables.keys()], fixed, eliminations: [], nodes: undefined, squared },
  };
}

/** Maps each summand x² to x, where x is continuous, at least 0, and in nothing else. */
function loneSquares({ problem, graph }: Stated, roots: readonly number[]): Map<number, number> {
  const bases = new Map<number, number>();
  const others = problem.sets.flatMap((set) => set.variables);
  for (const part of roots.flatMap((root) => graph.summands(root).indices)) {
    const { op, args, data } = graph.nodes[part];
    const base = op === "power" && data === 2 ? problem.variables[args[0]] : undefined;
    if (base !== undefined && base.lower >= 0 && !base.integer && !base.semicontinuous) bases.set(part, args[0]);
    else others.push(part);
  }
  const isUsed = reachedFrom(graph, others);
  return new Map([...bases].filter(([, variable]) => !isUsed[variable]));
}
