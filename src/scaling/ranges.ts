import { encloseNode } from "../expression/enclose.js";
import type { Graph } from "../expression/graph.js";
import { variableRange, type Problem } from "../expression/problem.js";
import { hull, type Interval } from "../numerics/interval.js";
import { CANCELLATION, FOLDING_ERROR } from "../numerics/tolerances.js";
import { impliedBounds } from "../propagation/expressions/implied-bounds.js";

/** An implied range this narrow about 0 is what outward rounding leaves of a variable that is fixed there. */
const RESIDUE = 2 ** -30;

/** Bounds that chase each other in an infeasible model get this far, and say nothing of sizes. */
const DIVERGED = 1e15;

/** Orders of magnitude settle within a few sweeps. */
const PASSES = 3;

const sizeOf = ({ lower, upper }: Interval): number => Math.max(-lower, upper);

/** The range of every node over the bounds that the constraints imply, except where only rounding is left of it. */
export function nodeRanges(problem: Problem, graph: Graph): Interval[] {
  // The objective is often most of the graph, and bounds nothing, so the first node stands in for it.
  const implied = impliedBounds({ ...problem, objective: 0 }, graph, PASSES);
  const ranges = problem.variables.map((variable, j) => {
    const range = implied?.[j];
    return range && sizeOf(range) > RESIDUE && Math.max(range.lower, -range.upper) < DIVERGED
      ? range
      : variableRange(variable);
  });
  for (let node = graph.variables; node < graph.nodes.length; node++) {
    const { op, args, weights, constant } = graph.nodes[node];
    const box = args.map((arg) => ranges[arg]);
    const range = encloseNode(op === "sum" ? undefined : graph.operator(node), box, weights, constant);
    // Where a sum's terms cancel up to rounding, its size is theirs: a smaller unit would magnify the rounding.
    const terms = weights.reduce((most, weight, k) => Math.max(most, Math.abs(weight) * sizeOf(box[k])), 0);
    const isResidue = terms < Infinity && sizeOf(range) < CANCELLATION * terms;
    ranges.push(isResidue ? { lower: -terms, upper: terms } : range);
    if (!(terms < Infinity && range.upper - range.lower < 2 * CANCELLATION * terms)) continue;
    // Nor does the room that rounding leaves a variable in a fixed sum say anything of its size.
    args.forEach((arg, k) => {
      const isSqueezed = arg < graph.variables && Math.abs(weights[k]) * sizeOf(box[k]) < CANCELLATION * terms;
      if (isSqueezed) ranges[arg] = variableRange(problem.variables[arg]);
    });
  }
  return ranges;
}

/**
 * Widens the range of each sum that is all but fixed where its terms cancel, and of the nodes above it. Their values
 * carry the rounding of those terms, which a unit as small as such a range would magnify beyond an LP's tolerance.
 */
export function widenResidues(graph: Graph, ranges: Interval[]): void {
  const widened = new Set<number>();
  graph.nodes.forEach(({ op, args, weights, constant }, node) => {
    const least = FOLDING_ERROR * Math.abs(constant);
    if (op === "sum" && sizeOf(ranges[node]) < least) ranges[node] = { lower: -least, upper: least };
    else if (args.some((arg) => widened.has(arg)) && sizeOf(ranges[node]) < RESIDUE) {
      const box = args.map((arg) => ranges[arg]);
      const range = encloseNode(op === "sum" ? undefined : graph.operator(node), box, weights, constant);
      ranges[node] = hull(ranges[node], range);
    } else return;
    widened.add(node);
  });
}
