import fc from "fast-check";
import { apply, weightedSum, type Expression, type Variable } from "../model/expression.js";
import { Model, type CompiledModel } from "../model/model.js";
import type { Problem, ProblemConstraint } from "../model/problem.js";
import { list } from "./draft.js";

/** A way to restate a model that keeps its answer. Each list is read cyclically, and does nothing where empty. */
export interface Change {
  /** Sort keys for the variables and for the constraints. */
  readonly order: readonly number[];
  readonly rowScales: readonly number[];
  /** The old variable is scale·(the new one) + shift. An integer keeps only the scale's sign. */
  readonly columns: readonly { readonly scale: number; readonly shift: number }[];
  /** The sense flips where this is negative. */
  readonly objectiveScale: number;
  /** For each, the sum of two constraints is added. */
  readonly redundant: readonly (readonly [number, number])[];
}

/** A restated model, with the maps between its points and the original's. */
export interface Restated {
  readonly model: CompiledModel;
  forward(x: Float64Array): Float64Array;
  back(y: Float64Array): Float64Array;
}

/** Permutations, scalings, shifts, a negated objective and redundant rows, in any mix. */
export function change(): fc.Arbitrary<Change> {
  const scale = fc.constantFrom(1, -1, 2, -3, 0.1, 10, -0.01, 100);
  return fc.record({
    order: list(fc.nat(9), 0, 8),
    rowScales: list(scale, 0, 3),
    columns: list(fc.record({ scale, shift: fc.integer({ min: -3, max: 3 }) }), 0, 3),
    objectiveScale: fc.constantFrom(1, -1, -10, 0.1),
    redundant: list(fc.tuple(fc.nat(5), fc.nat(5)), 0, 2),
  });
}

const cyclic = <T>(items: readonly T[], index: number, none: T): T => items[index % items.length] ?? none;

/** Applies a change. Plugins are carried over with their options as they are. */
export function restate({ problem, graph, plugins }: CompiledModel, change: Change): Restated {
  const model = new Model();
  const maps = columnMaps(problem, change);
  const permuted = <T>(items: readonly T[]): [number, T][] =>
    [...items.entries()].sort(([a], [b]) => cyclic(change.order, a, 0) - cyclic(change.order, b, 0));
  const handles: Variable[] = [];
  for (const [j, { name, lower, upper, integer, semicontinuous }] of permuted(problem.variables)) {
    const range = scaled(lower - maps[j].shift, upper - maps[j].shift, 1 / maps[j].scale);
    handles[j] = model[integer ? "integer" : "continuous"](name, { lower: range[0], upper: range[1], semicontinuous });
  }
  const expressions: Expression[] = [];
  for (const [node, { op, args, weights, constant, data }] of problem.nodes.entries()) {
    const operands = args.map((arg) => expressions[arg]);
    if (op === "variable") expressions.push(handles[node].times(maps[node].scale).plus(maps[node].shift));
    else if (op === "sum") expressions.push(weightedSum(operands, weights).plus(constant));
    else expressions.push(apply(graph.customOperators.get(op) ?? op, operands, data));
  }
  for (const [i, { name, node, lower, upper, indicator }] of permuted(problem.constraints)) {
    const scale = cyclic(change.rowScales, i, 1);
    const constraint = expressions[node].times(scale).between(...scaled(lower, upper, scale));
    model.add(indicator ? constraint.onlyIf(handles[indicator.variable], indicator.value) : constraint, name);
  }
  for (const [k, [a, b]] of redundantPairs(problem, change).entries()) {
    model.add(
      expressions[a.node].plus(expressions[b.node]).between(a.lower + b.lower, a.upper + b.upper),
      `redundant${k}`,
    );
  }
  for (const { name, type, variables } of problem.sets)
    model[`sos${type}`](
      variables.map((j) => handles[j]),
      name,
    );
  const minimizes = (problem.sense === "minimize") === change.objectiveScale > 0;
  model[minimizes ? "minimize" : "maximize"](expressions[problem.objective].times(change.objectiveScale));
  for (const { plugin, options } of plugins) model.use(plugin, options as object);
  const origin = model.variables.map((handle) => handles.indexOf(handle));
  return {
    model: model.compile(),
    forward: (x) => Float64Array.from(origin, (j) => (x[j] - maps[j].shift) / maps[j].scale),
    back: (y) => Float64Array.from(maps, ({ scale, shift }, j) => scale * y[handles[j].index] + shift),
  };
}

/** Variables whose zero has a meaning are left as they are. */
function columnMaps({ variables, constraints, sets }: Problem, change: Change): Change["columns"] {
  const same = { scale: 1, shift: 0 };
  const pinned = new Set([
    ...sets.flatMap((set) => set.variables),
    ...constraints.map((row) => row.indicator?.variable),
  ]);
  return variables.map(({ integer, semicontinuous }, j) => {
    const { scale, shift } = semicontinuous || pinned.has(j) ? same : cyclic(change.columns, j, same);
    return { scale: integer ? Math.sign(scale) : scale, shift };
  });
}

function redundantPairs({ constraints }: Problem, { redundant }: Change): ProblemConstraint[][] {
  const plain = constraints.filter(({ indicator }) => indicator === undefined);
  return plain.length === 0 ? [] : redundant.map((pair) => pair.map((i) => plain[i % plain.length]));
}

function scaled(lower: number, upper: number, scale: number): [number, number] {
  return scale > 0 ? [scale * lower + 0, scale * upper + 0] : [scale * upper + 0, scale * lower + 0];
}
