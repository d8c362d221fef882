import { Graph } from "../expression/graph.js";
import type { ExpressionNode } from "../expression/problem.js";
import { Tape } from "../expression/tape.js";

/** A variable that is recovered from a row: lower ≤ coefficient·x + Σ values[k]·node[indices[k]] ≤ upper. */
export interface Elimination {
  readonly variable: number;
  readonly coefficient: number;
  readonly indices: readonly number[];
  readonly values: readonly number[];
  readonly lower: number;
  readonly upper: number;
  /** The variable's own range. */
  readonly least: number;
  readonly most: number;
  /** If so, the row's other columns are integers too. */
  readonly integer: boolean;
}

/** What one pass of presolve did to the variables of the problem that it was given. */
export interface Stage {
  /** The earlier index of each surviving variable. */
  readonly kept: readonly number[];
  /** One entry per earlier variable: its value, where it was fixed. */
  readonly fixed: Float64Array;
  /** In the order they were made. */
  readonly eliminations: readonly Elimination[];
  /** The earlier graph, if an elimination reads a nonlinear node. Such nodes use built-in operators only. */
  readonly nodes: readonly ExpressionNode[] | undefined;
  /** The variables that now stand for their squares. A stage that has some does nothing else. */
  readonly squared?: readonly number[];
}

/** Plain data that maps points between the original and the presolved problem. */
export interface Postsolve {
  readonly variables: number;
  readonly stages: readonly Stage[];
  /** If the variables that the stages leave were put back at their original indices: those indices. */
  readonly places?: readonly number[];
}

const tapes = new WeakMap<Stage, { tape: Tape; roots: number[] }>();

/** The original variables' values at a point of the presolved problem. Entries beyond its variables are ignored. */
export function expand({ variables, stages, places }: Postsolve, point: ArrayLike<number>): Float64Array {
  const reduced: ArrayLike<number> = places?.map((j) => point[j]) ?? point;
  return Float64Array.from(stages.reduceRight((x, stage) => undo(stage, x), reduced)).slice(0, variables);
}

/** The presolved variables' values at a point of the original problem. An empty place gets `filler`. */
export function project(
  { variables, stages, places }: Postsolve,
  original: ArrayLike<number>,
  filler = 0,
): Float64Array {
  if (places !== undefined) {
    const x = new Float64Array(variables).fill(filler);
    for (const j of places) x[j] = original[j];
    return x;
  }
  return stages.reduce((x, stage) => apply(stage, x), Float64Array.from(original));
}

function apply({ kept, squared = [] }: Stage, earlier: Float64Array): Float64Array<ArrayBuffer> {
  const values = Float64Array.from(kept, (j) => earlier[j]);
  for (const j of squared) values[j] **= 2;
  return values;
}

function undo(stage: Stage, reduced: ArrayLike<number>): Float64Array {
  const values = new Float64Array(stage.nodes?.length ?? stage.fixed.length);
  values.set(stage.fixed);
  stage.kept.forEach((j, k) => (values[j] = reduced[k]));
  for (const j of stage.squared ?? []) values[j] = Math.sqrt(Math.max(values[j], 0));
  // No variable under a nonlinear node is ever eliminated, so these can be evaluated first.
  if (stage.nodes !== undefined) evaluateNodes(stage, stage.nodes, values);
  for (let s = stage.eliminations.length - 1; s >= 0; s--) recover(stage.eliminations[s], values);
  return values;
}

function evaluateNodes(stage: Stage, nodes: readonly ExpressionNode[], values: Float64Array): void {
  let compiled = tapes.get(stage);
  if (compiled === undefined) {
    const roots = stage.eliminations.flatMap(({ indices }) => indices.filter((node) => node >= stage.fixed.length));
    tapes.set(stage, (compiled = { tape: new Tape(new Graph(nodes), roots), roots }));
  }
  const { tape, roots } = compiled;
  tape.evaluate(values);
  roots.forEach((node, k) => (values[node] = tape.output(k)));
}

function recover(step: Elimination, values: Float64Array): void {
  let rest = 0;
  for (let k = 0; k < step.indices.length; k++) {
    rest += step.values[k] * (step.integer ? Math.round(values[step.indices[k]]) : values[step.indices[k]]);
  }
  const ends = [(step.lower - rest) / step.coefficient, (step.upper - rest) / step.coefficient];
  let [least, most] = [Math.min(...ends), Math.max(...ends)];
  if (step.integer)
    [least, most] = least === most ? [Math.round(least), Math.round(most)] : [Math.ceil(least), Math.floor(most)];
  const inRow = Math.min(Math.max(0, least), most);
  values[step.variable] = Math.min(Math.max(inRow, step.least), step.most) + 0;
}
