import type { Graph } from "../../expression/graph.js";
import type { LinearForm, Problem } from "../../expression/problem.js";
import { Tape } from "../../expression/tape.js";
import { DUAL_MARGIN } from "../../numerics/tolerances.js";
import type { ProblemScaling } from "../../scaling/index.js";

/**
 * Multipliers for the minimised objective, positive on lower sides and bounds, with ∇f = Σ rows[i]·∇gᵢ + columns.
 * In a Farkas ray, ∇f counts as 0.
 */
export interface Multipliers {
  readonly rows: Readonly<Float64Array>;
  readonly columns: Readonly<Float64Array>;
}

/** Whether the objective and all constraints are linear. */
export function isLinear({ objective, constraints }: Problem, graph: Graph): boolean {
  return graph.linear(objective) !== undefined && constraints.every(({ node }) => graph.linear(node) !== undefined);
}

/** The row multipliers of a linear problem with the reduced costs that follow from them. */
export function withReducedCosts(
  { variables, constraints, objective, sense }: Problem,
  graph: Graph,
  rows: Readonly<Float64Array>,
  kind: "optimum" | "ray",
): Multipliers {
  const columns = new Float64Array(variables.length);
  const magnitudes = new Float64Array(variables.length);
  const add = (node: number, weight: number): void => {
    const { indices, values } = graph.linear(node) as LinearForm;
    for (let k = 0; k < indices.length; k++) {
      columns[indices[k]] += weight * values[k];
      magnitudes[indices[k]] += Math.abs(weight * values[k]);
    }
  };
  if (kind === "optimum") add(objective, sense === "minimize" ? 1 : -1);
  constraints.forEach(({ node }, i) => rows[i] !== 0 && add(node, -rows[i]));
  // A caller may multiply a reduced cost by an infinite bound, so one that is only rounding must be exactly 0.
  for (let j = 0; j < columns.length; j++) if (Math.abs(columns[j]) <= DUAL_MARGIN * magnitudes[j]) columns[j] = 0;
  return { rows, columns };
}

/** A node's slope at x in each of its variables. */
export function gradientAt(graph: Graph, node: number, x: Readonly<Float64Array>): [variable: number, slope: number][] {
  const tape = new Tape(graph, [node]);
  const gradient = new Float64Array(tape.inputs.length);
  tape.evaluate(x);
  tape.gradient(gradient);
  return tape.inputs.map((j, k) => [j, gradient[k]]);
}

/** Adds to the reduced costs what the ranges of piecewise-linear functions hold, since the user has no row for those. */
export function withRangesAsBounds(
  { constraints }: Problem,
  graph: Graph,
  { rows, columns: own }: Multipliers,
  x: Readonly<Float64Array> | undefined,
): Multipliers {
  const columns = own.slice();
  constraints.forEach(({ node, implied }, i) => {
    if (!implied || rows[i] === 0) return;
    // A Farkas ray has no point, but its rows are linear.
    for (const [j, slope] of gradientAt(graph, node, x ?? own)) columns[j] += rows[i] * slope;
  });
  return { rows, columns };
}

/** The multipliers of a scaled problem in the user's units. */
export function unscaleMultipliers(scaling: ProblemScaling, { rows, columns }: Multipliers): Multipliers {
  return {
    rows: scaling.rows.map((unit, i) => (rows[i] * scaling.objective) / unit),
    columns: scaling.factors.map((unit, j) => (columns[j] * scaling.objective) / unit),
  };
}
