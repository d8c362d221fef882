import { GraphCopy } from "../../expression/copy.js";
import { nodeBounds } from "../../expression/enclose.js";
import { Graph } from "../../expression/graph.js";
import { choice } from "../../expression/operators/choice.js";
import { piecewiseLinear } from "../../expression/operators/piecewise-linear.js";
import { stairsOf } from "../../expression/operators/stairs.js";
import type { Piecewise } from "../../expression/piecewise.js";
import type { Problem, ProblemConstraint } from "../../expression/problem.js";
import { Tape } from "../../expression/tape.js";
import { isFree } from "./fixed-choices.js";
import { curvatureOfRoot } from "./corners.js";
import { gradientAt, type Multipliers } from "./multipliers.js";

/** A problem without jumps. After the user's constraints come the implicit ones, which no one asks the duals of. */
export interface Piece {
  readonly problem: Problem;
  readonly graph: Graph;
  /** The implicit constraints that act as a bound, since they keep a multiple of one variable in a curve's domain. */
  readonly bounds: readonly number[];
  /** The summands in fixed variables alone that were taken out of the objective, and then of each constraint. */
  readonly fixedParts: readonly number[];
}

/**
 * The piece of a continuous problem that holds the solution `x`. Each floor, ceiling and comparison keeps its value, and
 * each if-then-else its branch, and each piecewise-linear function the lines around its nearest kink. Implicit constraints
 * keep their arguments there, and those of curves in their domains.
 */
export function continuousPiece(problem: Problem, source: Graph, x: Readonly<Float64Array>): Piece {
  const graph = new Graph(source.variables, source.customOperators);
  const copy = new GraphCopy(source, graph, (variable) => variable);
  const roots = [problem.objective, ...problem.constraints.flatMap((row) => (isFree(row) ? [] : [row.node]))];
  const rows = holdJumps(source, copy, roots, x);
  const stated = problem.constraints.map((row) => ({
    ...row,
    node: isFree(row) ? graph.constant(0) : copy.node(row.node),
  }));
  const objective = copy.node(problem.objective);
  const constraints = [...stated, ...rows];
  const rangeOf = nodeBounds(graph, (j) => problem.variables[j]);
  const bounds: number[] = [];
  for (const node of graph.subgraph([objective, ...constraints.map((row) => row.node)])) {
    const { op, args } = graph.nodes[node];
    const curve = op === "variable" || op === "sum" ? undefined : graph.operator(node).curve;
    const range = curve && rangeOf(args[0]);
    const pieces = range ? curve.pieces(range) : [];
    if (!range || pieces.length === 0) continue;
    // An end with no value, as that of a logarithm, is never reached.
    const edge = (end: number, limit: number): boolean => end !== limit && Number.isFinite(curve.value(end));
    const [first, last] = [pieces[0].lower, pieces[pieces.length - 1].upper];
    const ends = [edge(first, range.lower) ? first : -Infinity, edge(last, range.upper) ? last : Infinity];
    if (!ends.some(Number.isFinite) || curvatureOfRoot(graph, node, rangeOf) === "convex") continue;
    const hasSlopes = ends.every((end) => !Number.isFinite(end) || Number.isFinite(curve.derivative(end)));
    if (hasSlopes && graph.linear(args[0])?.indices.length === 1) bounds.push(constraints.length);
    constraints.push({ name: op, node: args[0], lower: ends[0], upper: ends[1] });
  }
  return { ...withoutConstants({ ...problem, constraints, objective }, graph, x), graph, bounds };
}

/** The reduced costs of the user's problem, from the multipliers of its piece. */
export function reducedCosts(piece: Piece, { rows, columns }: Multipliers, x: Readonly<Float64Array>): Float64Array {
  const { problem, graph, bounds, fixedParts } = piece;
  const costs = columns.slice();
  for (const i of bounds) {
    const { indices, values } = graph.summands(problem.constraints[i].node);
    if (indices.length === 1) costs[indices[0]] += rows[i] * values[0];
  }
  const weights = fixedParts.map((_, k) => (k > 0 ? -rows[k - 1] : problem.sense === "minimize" ? 1 : -1));
  for (const [j, slope] of gradientAt(graph, graph.sum(fixedParts, weights), x)) costs[j] += slope;
  return costs;
}

/** Takes out the summands that cannot change. They cost digits, and a large one would set the units. */
function withoutConstants(
  problem: Problem,
  graph: Graph,
  x: Readonly<Float64Array>,
): Pick<Piece, "problem" | "fixedParts"> {
  const isFixed = problem.variables.map(({ lower, upper }) => lower === upper);
  for (const { args } of graph.nodes.slice(graph.variables)) isFixed.push(args.every((arg) => isFixed[arg]));
  const roots = [problem.objective, ...problem.constraints.map(({ node }) => node)];
  const [moving, fixedParts] = [false, true].map((fixed) =>
    roots.map((root) => {
      const { indices, values, constant } = graph.summands(root);
      const weights = values.map((value, k) => (isFixed[indices[k]] === fixed ? value : 0));
      return graph.sum(indices, weights, fixed ? constant : 0);
    }),
  );
  const tape = new Tape(graph, fixedParts);
  tape.evaluate(x);
  const constraints = problem.constraints.map((row, i) => {
    const constant = tape.output(i + 1);
    return { ...row, node: moving[i + 1], lower: row.lower - constant, upper: row.upper - constant };
  });
  return { problem: { ...problem, nodes: [...graph.nodes], constraints, objective: moving[0] }, fixedParts };
}

/** Sets the images of the nodes that jump, and returns the constraints under which those are right. */
function holdJumps(
  source: Graph,
  copy: GraphCopy,
  roots: readonly number[],
  x: Readonly<Float64Array>,
): ProblemConstraint[] {
  const nodes = source.subgraph(roots);
  const tape = new Tape(source, nodes);
  tape.evaluate(x);
  const values = new Map(nodes.map((node, k) => [node, tape.output(k)]));
  const branchOf = ([condition, a, b]: readonly number[]): number => ((values.get(condition) as number) > 0.5 ? a : b);
  // A jump in a branch that is not taken restricts nothing.
  const used = new Set(roots);
  for (const node of used) {
    const { op, args } = source.nodes[node];
    const needed = op === choice.name ? [args[0], branchOf(args)] : stairsOf(op) ? [args[0]] : args;
    for (const arg of needed) used.add(arg);
  }
  return nodes.flatMap((node) => {
    if (!used.has(node)) return [];
    const { op, args } = source.nodes[node];
    if (op === choice.name) copy.images[node] = copy.node(branchOf(args));
    if (op === piecewiseLinear.name) {
      const [t, stretch = 0] = args.map((arg) => values.get(arg) as number);
      const f = source.operator(node).piecewise as Piecewise;
      const sign = f.nearestBend(t, stretch);
      const { lines, lower, upper } = f.run(t, stretch, sign);
      const argument = copy.node(args[0]);
      const pieces = lines.map(({ x: from, y, slope }) => copy.target.sum([argument], [slope], y - slope * from));
      copy.images[node] = pieces.length > 1 ? copy.target.apply(sign > 0 ? "max" : "min", pieces) : pieces[0];
      return [{ name: op, node: argument, lower, upper }];
    }
    const [stairs, level] = [stairsOf(op), values.get(node) as number];
    if (stairs === undefined) return [];
    copy.images[node] = copy.target.constant(level);
    return [{ name: op, node: copy.node(args[0]), ...stairs.span(level, level) }];
  });
}
