import { crossesEdgeOfRoot } from "../../expression/edges.js";
import { nodeBounds } from "../../expression/enclose.js";
import type { Graph } from "../../expression/graph.js";
import { piecewiseLinear } from "../../expression/operators/piecewise-linear.js";
import { variableRange, type Problem, type ProblemConstraint } from "../../expression/problem.js";

/** Release 0.1.0 did not scale a model, and could lose a coefficient beyond this factor from 1. */
const EXTREME = 1e7;

/** The operators whose inverse, in releases up to 0.2.0, could turn rounding noise in a bound into a wrong fixing. */
const COMPLEMENTARY = new Set(["min", "max", "product"]);

/**
 * Why a bound that an earlier release saved for a problem may be wrong, if there is a reason to think so. `release` is
 * absent for 0.1.0, and `hadOtherGraph` says that it built another graph for the model.
 */
export function doubtAboutBound(
  problem: Problem,
  graph: Graph,
  release: string | undefined,
  hadOtherGraph: boolean,
): string | undefined {
  if (release !== undefined && release !== "0.2.0") return undefined;
  const { variables, constraints, nodes } = problem;
  if (nodes.some(({ op }) => op === piecewiseLinear.name)) return "rounded a piecewise-linear function";
  const isComplementarity = ({ node, lower, upper }: ProblemConstraint): boolean => {
    const { indices } = graph.summands(node);
    return (lower === 0 || upper === 0) && indices.length === 1 && COMPLEMENTARY.has(nodes[indices[0]].op);
  };
  if (constraints.some(isComplementarity)) return "may have left out one side of a complementarity";
  if (release !== undefined) return undefined;
  if (hadOtherGraph)
    return "left out the edge of the domain of x^y or x*log(x), or rounded an inverse hyperbolic function";
  const bounds = nodeBounds(graph, (j) => variableRange(variables[j]));
  if (crossesEdgeOfRoot(graph, bounds)) return "may have left out the edge of a root's domain";
  const isExtreme = (weight: number): boolean => Math.abs(weight) > EXTREME || Math.abs(weight) < 1 / EXTREME;
  return nodes.some(({ weights }) => weights.some(isExtreme))
    ? "may have lost terms with very small or large coefficients"
    : undefined;
}
