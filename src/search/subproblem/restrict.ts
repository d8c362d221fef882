import { GraphCopy } from "../../expression/copy.js";
import { Graph } from "../../expression/graph.js";
import {
  variableRange,
  type LinearForm,
  type Problem,
  type ProblemConstraint,
  type ProblemVariable,
} from "../../expression/problem.js";
import type { Row } from "../../lp/row.js";
import type { Box } from "../../numerics/box.js";
import { CANCELLATION } from "../../numerics/tolerances.js";
import type { Relaxation } from "../../plugin/relaxation.js";
import { ifWellFormed } from "../../support/errors.js";

/** A model within a box, over the variables that the box leaves free. */
export interface Restricted {
  readonly problem: Problem;
  readonly graph: Graph;
  /** A point of `problem` in the model's variables. */
  expand(x: ArrayLike<number>): Float64Array;
}

type Source = Pick<Relaxation, "model" | "graph" | "tolerances">;

/**
 * Puts constants in the place of the variables that a box fixes, so that products with them become linear and their
 * indicator constraints become rows or vanish. `rows` are more constraints, over the graph's nodes. Returns undefined if the
 * fixings break a constraint or leave a term without a value.
 */
export function restrict(source: Source, box: Box, rows: readonly Row[]): Restricted | undefined {
  const { model, graph: given } = source;
  const narrowed = model.variables.map((variable, j) => within(variable, box.lower[j], box.upper[j]));
  if (narrowed.some(({ lower, upper }) => !(lower <= upper))) return undefined;
  const members = new Set(model.sets.flatMap(({ variables }) => variables));
  const isKept = narrowed.map(
    ({ lower, upper, semicontinuous }, j) => lower < upper || semicontinuous || members.has(j),
  );
  const kept = [...narrowed.keys()].filter((j) => isKept[j]);
  const fixed = Float64Array.from(narrowed, ({ lower }) => lower);
  const graph = new Graph(kept.length, given.customOperators);
  const copy = new GraphCopy(given, graph, (j) => graph.constant(fixed[j]));
  kept.forEach((j, k) => (copy.images[j] = k));
  const constraints: ProblemConstraint[] = [];

  /** Adds a constraint, unless nothing in it is free. Returns false if it is then broken. */
  const add = (form: Row | LinearForm, constant: number, sides: Omit<ProblemConstraint, "node">): boolean => {
    const [terms, weights]: number[][] = [[], []];
    let size = 0;
    for (let k = 0; k < form.indices.length; k++) {
      const [j, weight] = [form.indices[k], form.values[k]];
      if (isKept[j] === false) {
        constant += weight * fixed[j];
        size += Math.abs(weight * fixed[j]);
      } else {
        terms.push(copy.node(j));
        weights.push(weight);
      }
    }
    const node = terms.length === 0 && !sides.indicator ? undefined : graph.sum(terms, weights, constant);
    const value = node === undefined ? constant : graph.constantValue(node);
    const miss = value === undefined ? Infinity : Math.max(sides.lower - value, value - sides.upper);
    if (miss <= source.tolerances.feasibility + CANCELLATION * size) return true;
    if (node === undefined) return false;
    constraints.push({ ...sides, node });
    return true;
  };

  return ifWellFormed(() => {
    for (const { name, node, lower, upper, indicator: on } of model.constraints) {
      if (on && !isKept[on.variable] && fixed[on.variable] !== on.value) continue;
      const indicator = on && isKept[on.variable] ? { ...on, variable: copy.node(on.variable) } : undefined;
      const form = given.summands(node);
      if (!add(form, form.constant, { name, lower, upper, indicator })) return undefined;
    }
    if (!rows.every((row) => add(row, 0, { name: "row", lower: row.lower, upper: row.upper }))) return undefined;
    const objective = copy.node(model.objective);
    const sets = model.sets.map((set) => ({ ...set, variables: set.variables.map((j) => copy.node(j)) }));
    const variables = kept.map((j) => narrowed[j]);
    const expand = (x: ArrayLike<number>): Float64Array => {
      const point = fixed.slice();
      kept.forEach((j, k) => (point[j] = x[k]));
      return point;
    };
    const problem = { variables, nodes: [...graph.nodes], constraints, sets, sense: model.sense, objective };
    return { problem, graph, expand };
  });
}

/** A variable with its values between two bounds. Its own bounds cross if there are none. */
function within(variable: ProblemVariable, from: number, to: number): ProblemVariable {
  const range = variableRange(variable);
  if (from <= range.lower && to >= range.upper) return variable;
  const [lower, upper] = [Math.max(variable.lower, from), Math.min(variable.upper, to)];
  const semicontinuous = variable.semicontinuous && from <= 0 && to >= 0;
  if (semicontinuous && lower > upper) return { ...variable, lower: 0, upper: 0, semicontinuous: false };
  return { ...variable, lower, upper, semicontinuous };
}
