import { encloseNode } from "../expression/enclose.js";
import type { Graph } from "../expression/graph.js";
import { variableRange, type Problem } from "../expression/problem.js";
import { hull, outward, type Interval } from "../numerics/interval.js";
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
  const stated = problem.variables.map(variableRange);
  if (implied === undefined) return enclosures(graph, stated).ranges;
  const tight = stated.map((range, j) =>
    Math.max(implied[j].lower, -implied[j].upper) < DIVERGED ? implied[j] : range,
  );
  const { ranges, squeezed } = enclosures(graph, tight);
  const box = tight.map((range, j) => (sizeOf(range) > RESIDUE && !squeezed.has(j) ? range : stated[j]));
  return box.every((range, j) => range === tight[j]) ? ranges : enclosures(graph, box).ranges;
}

/** Encloses every node over a box, and finds the variables to which a fixed sum leaves no room but its rounding. */
function enclosures(graph: Graph, variables: readonly Interval[]): { ranges: Interval[]; squeezed: Set<number> } {
  const ranges = [...variables];
  const squeezed = new Set<number>();
  for (let node = graph.variables; node < graph.nodes.length; node++) {
    const { op, args, weights, constant } = graph.nodes[node];
    const box = args.map((arg) => ranges[arg]);
    const range = encloseNode(op === "sum" ? undefined : graph.operator(node), box, weights, constant);
    if (op !== "sum") {
      ranges.push(aroundZero(graph, node, box, range) ?? range);
      continue;
    }
    // Where a sum's terms cancel up to rounding, its size is theirs: a smaller unit would magnify the rounding.
    const terms = weights.reduce((most, weight, k) => Math.max(most, Math.abs(weight) * sizeOf(box[k])), 0);
    const noise = terms < Infinity ? CANCELLATION * terms : 0;
    ranges.push(sizeOf(range) < noise ? { lower: -terms, upper: terms } : range);
    if (!(range.upper - range.lower < 2 * noise)) continue;
    args.forEach((arg, k) => {
      if (arg < graph.variables && Math.abs(weights[k]) * sizeOf(box[k]) < noise) squeezed.add(arg);
    });
  }
  return { ranges, squeezed };
}

/**
 * Where an operator's `range` is only the rounding of its arguments, as that of log u at u = 1, its range over
 * arguments that differ in their first digit. That is the size whose rounding it carries.
 */
function aroundZero(graph: Graph, node: number, box: readonly Interval[], range: Interval): Interval | undefined {
  if (!(range.lower <= range.upper && sizeOf(range) < RESIDUE)) return undefined;
  const within = (error: number): Interval =>
    graph.operator(node).interval(box.map(({ lower, upper }) => outward(lower, upper, error)));
  // The node's own range may be narrower than its arguments imply, so the first enclosure is made afresh.
  return sizeOf(within(CANCELLATION)) > 1.1 * Math.max(sizeOf(within(0)), sizeOf(range)) ? within(0.5) : undefined;
}

/**
 * Widens the range of each node that is all but fixed where it passes through 0, and of the nodes above it. Their values
 * carry the rounding of larger numbers, which a unit as small as such a range would magnify beyond an LP's tolerance.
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
    } else {
      const isOperator = op !== "sum" && op !== "variable";
      const range =
        isOperator &&
        aroundZero(
          graph,
          node,
          args.map((arg) => ranges[arg]),
          ranges[node],
        );
      if (!range) return;
      ranges[node] = range;
    }
    widened.add(node);
  });
}
