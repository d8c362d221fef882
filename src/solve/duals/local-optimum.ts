import { GraphCopy, withSummands } from "../../expression/copy.js";
import { nodeBounds } from "../../expression/enclose.js";
import { Graph } from "../../expression/graph.js";
import type { Problem, ProblemConstraint } from "../../expression/problem.js";
import { LocalSolver } from "../../heuristics/nlp/local-solver.js";
import { drain } from "../../support/task.js";
import { isRoot, type Corner } from "./corners.js";

/** The violation that the local solve may leave. */
const TOLERANCE = 1e-7;
/** The operations that it may spend, which is some seconds' worth. */
const OPERATIONS = 1e10;
/** The most by which it may overstate a root. */
const SMOOTHING = 1e-5;

/** A local optimum within `share` of each variable's size from x, with the curves in `held` at their vertical tangents. */
export function localOptimum(
  problem: Problem,
  graph: Graph,
  x: Readonly<Float64Array>,
  share: number,
  held: readonly Corner[],
): Float64Array | undefined {
  const reach = (j: number): number => share * Math.max(Math.abs(x[j]), 1);
  const box = {
    lower: Float64Array.from(problem.variables, ({ lower }, j) => Math.max(lower, x[j] - reach(j))),
    upper: Float64Array.from(problem.variables, ({ upper }, j) => Math.min(upper, x[j] + reach(j))),
  };
  const solver = new LocalSolver(...withFiniteSlopes(problem, graph, held), TOLERANCE);
  return drain(solver.solve({ box, start: x, cutoff: Infinity, operations: OPERATIONS }))?.x;
}

/** Newton's method needs slopes. So a held curve becomes a constant, and the argument of any other root is raised a little. */
function withFiniteSlopes(problem: Problem, source: Graph, held: readonly Corner[]): [Problem, Graph] {
  const graph = new Graph(source.variables, source.customOperators);
  const copy = new GraphCopy(source, graph, (variable) => variable);
  const rangeOf = nodeBounds(source, (j) => problem.variables[j]);
  const corners = new Map(held.map((corner) => [corner.node, corner]));
  const rows: ProblemConstraint[] = [];
  for (const node of source.subgraph([problem.objective, ...problem.constraints.map((row) => row.node)])) {
    const { op, args, data } = source.nodes[node];
    const corner = corners.get(node);
    if (corner?.edge !== undefined) {
      copy.images[node] = graph.constant(corner.value);
      rows.push({ name: op, node: copy.node(args[0]), lower: corner.edge, upper: corner.edge });
    } else if (isRoot(source.nodes[node]) && rangeOf(args[0]).lower <= 0) {
      const raised = graph.sum([copy.node(args[0])], [1], SMOOTHING ** (1 / (data as number)));
      copy.images[node] = graph.power(raised, data as number);
    }
  }
  const smooth = withSummands(problem, source, graph, (summand) => copy.node(summand));
  return [{ ...smooth, constraints: [...smooth.constraints, ...rows] }, graph];
}
