import { Graph } from "../expression/graph.js";
import type { LinearForm, Problem, ProblemConstraint } from "../expression/problem.js";
import { isTotal } from "../expression/totality.js";
import { ENTIRE } from "../numerics/interval.js";
import { CANCELLATION, NEGLIGIBLE_ACTIVITY, ROUNDING } from "../numerics/tolerances.js";
import { isPlain, LARGEST_PLAIN } from "../numerics/units.js";

/** The most variables of a sum whose corners are searched for a root. */
const MOST_CORNERED = 3;

/**
 * For each variable, the origin from which to measure it. Where only its distance from a far-off point matters, as
 * with a date, that is its bound nearest to 0 or the c of an argument x − c. A factor of a product keeps the origin 0
 * unless its range is narrow.
 */
export function originsOf({ variables, sets }: Problem, graph: Graph): Float64Array {
  const inSet = new Set(sets.flatMap((set) => set.variables));
  /** The root nearest to 0 among the arguments that hold one variable alone. */
  const roots = new Map<number, number>();
  for (const { op, args } of graph.nodes) {
    if (op === "sum") continue;
    for (const arg of args) {
      const { indices, values, constant } = graph.summands(arg);
      const root = -constant / values[0] + 0;
      if (indices.length === 1 && Math.abs(root) < Math.abs(roots.get(indices[0]) ?? Infinity))
        roots.set(indices[0], root);
    }
  }
  const isFarOff = (size: number): boolean => Math.abs(size) > 1 && !isPlain(Math.abs(size));
  return Float64Array.from(variables, ({ lower, upper, integer, semicontinuous }, j) => {
    if (semicontinuous || inSet.has(j) || !(lower < upper)) return 0;
    const nearest = Math.min(Math.max(0, lower), upper);
    const root = roots.get(j);
    let origin = isFarOff(nearest / (upper - lower)) || (root !== 0 && isFarOff(nearest)) ? nearest : 0;
    if (root !== undefined && root > lower && root < upper && isFarOff(root - origin)) origin = root;
    return integer ? Math.round(origin) : origin;
  });
}

/** Whether a sum of one variable misses 0 at a bound only by rounding, which a root would magnify. `shifted` mends that. */
export function hasRoundedEdge({ variables, nodes }: Problem): boolean {
  return nodes.some(({ op, args, weights, constant }) => {
    if (op !== "sum" || args.length !== 1 || args[0] >= variables.length) return false;
    const misses = [variables[args[0]].lower, variables[args[0]].upper].map((end) =>
      Math.abs(weights[0] * end + constant),
    );
    return misses.some((miss) => miss > 0 && miss <= ROUNDING * Math.abs(constant));
  });
}

/**
 * The problem in the variables x − origins, with the node that equals each of the given ones. `offsets` says how far
 * off each variable lies, which costs it digits even if it may not move.
 */
export function shifted(
  problem: Problem,
  graph: Graph,
  origins: Readonly<Float64Array>,
  offsets = origins,
): { problem: Problem; graph: Graph; images: readonly number[] } {
  const copy = new Graph(graph.variables, graph.customOperators);
  const images: number[] = [];
  /** The size of the terms that make up each sum's constant. */
  const magnitudes: number[] = [];
  const withoutNoise = (value: number, magnitude: number): number =>
    Math.abs(value) <= ROUNDING * magnitude ? 0 : value;
  const variables = problem.variables.map((variable, j) => ({
    ...variable,
    lower: variable.lower - origins[j],
    upper: variable.upper - origins[j],
  }));
  const inner = new Set(graph.nodes.flatMap(({ op, args }) => (op === "sum" ? [] : args)));
  /** By variable: its values at the corners where an argument vanishes, which may be the edge of a domain. */
  const edges = variables.map((): number[] => []);
  /**
   * A sum that vanishes to within rounding at the origin, or at a corner of its few variables, does so exactly. Of
   * several such corners it takes the one with most variables at whole values, since there nothing can move to mend it.
   */
  const constantOf = (node: number, { indices, values, constant }: LinearForm): number => {
    let corners: number[][] = [[]];
    if (indices.length <= MOST_CORNERED && indices.every((j) => j < variables.length)) {
      for (const j of indices)
        corners = [0, variables[j].lower, variables[j].upper].flatMap((end) => corners.map((ends) => [...ends, end]));
    }
    const magnitude = Math.max(magnitudes[node], Math.abs(constant));
    const sumAt = (ends: number[]): number => ends.reduce((sum, end, k) => sum + values[k] * end, 0);
    const fractions = (ends: number[]): number => ends.filter((end) => end % 1).length;
    const [root] = corners
      .filter((ends) => withoutNoise(sumAt(ends) + constant, magnitude) === 0)
      .sort((a, b) => fractions(a) - fractions(b));
    if (inner.has(node)) root?.forEach((end, k) => edges[indices[k]].push(end));
    return root === undefined ? constant : 0 - sumAt(root);
  };
  graph.nodes.forEach(({ op, args, weights, constant, data }, node) => {
    const operands = args.map((arg) => images[arg]);
    if (op === "variable") images.push(copy.sum([node], [1], origins[node]));
    else if (op !== "sum") images.push(copy.apply(op, operands, data));
    else {
      const sum = copy.summands(copy.sum(operands, weights, constant));
      magnitudes[node] = args.reduce((total, arg, k) => total + Math.abs(weights[k] * (origins[arg] ?? 0)), 0);
      images.push(copy.sum(sum.indices, sum.values, constantOf(node, sum)));
    }
  });
  // The constants have lost digits, as if each had seen the variable a little elsewhere.
  const blurs = variables.map(({ integer, lower, upper }, j) => {
    const blur = ROUNDING * Math.abs(offsets[j]);
    return integer || blur < CANCELLATION * (upper - lower) ? 0 : blur;
  });
  /** A row with a big M keeps that apart from the constant that the shift adds, which it would round. */
  const besideBigM = (row: ProblemConstraint): ProblemConstraint | undefined => {
    const { indices, values, constant } = graph.summands(row.node);
    const side = Math.max(...[row.lower, row.upper].filter(Number.isFinite).map(Math.abs), 0);
    const big = Math.max(side, Math.abs(constant));
    if (ROUNDING * big <= NEGLIGIBLE_ACTIVITY || big <= LARGEST_PLAIN * (magnitudes[row.node] ?? 0)) return undefined;
    if (!indices.some((j, k) => variables[j]?.integer && 4 * Math.abs(values[k]) > big)) return undefined;
    const terms = copy.summands(
      copy.sum(
        indices.map((j) => images[j]),
        values,
      ),
    );
    const moved = side === big ? 0 : terms.constant;
    const node = copy.sum(terms.indices, terms.values, constant + (terms.constant - moved));
    return { ...row, node, lower: row.lower - moved, upper: row.upper - moved };
  };
  /** The variables of curves whose domain has an edge. */
  const nearEdge = new Set(
    graph.nodes.flatMap(({ op, args }, node) =>
      op !== "sum" && args.length === 1 && isTotal(graph.operator(node), [ENTIRE]) === false
        ? graph.summands(args[0]).indices
        : [],
    ),
  );
  const constraints = problem.constraints.map((constraint) => {
    const apart = besideBigM(constraint);
    if (apart !== undefined) return apart;
    const { indices, values, constant } = copy.summands(images[constraint.node]);
    const side = (value: number): number => withoutNoise(value - constant, magnitudes[constraint.node] ?? 0);
    const node = copy.sum(indices, values);
    // Intervals allow no tolerance, so the point where two curves meet, or a row meets a domain's edge,
    // must survive that blur.
    const isExact = copy.linear(node) !== undefined && !indices.some((j) => nearEdge.has(j));
    const room = isExact ? 0 : indices.reduce((sum, j, k) => sum + Math.abs(values[k]) * (blurs[j] ?? 0), 0);
    return { ...constraint, node, lower: side(constraint.lower) - room, upper: side(constraint.upper) + room };
  });
  // So must a solution at a bound.
  variables.forEach((variable, j) => {
    if (!edges[j].includes(variable.lower)) variable.lower -= blurs[j];
    if (!edges[j].includes(variable.upper)) variable.upper += blurs[j];
  });
  const objective = images[problem.objective];
  return { problem: { ...problem, nodes: copy.nodes, variables, constraints, objective }, graph: copy, images };
}
