import type { Graph } from "../../model/graph.js";
import { variableRange, type Problem } from "../../model/problem.js";
import type { Tolerances } from "../../plugin/relaxation.js";
import type { Elimination } from "./postsolve.js";
import { Terms } from "./terms.js";

/** What presolve may do. */
export interface PresolveSettings {
  readonly tolerances: Tolerances;
  /** Every variable keeps its index and meaning. */
  readonly keepVariables: boolean;
  /** Feasible points may be removed, so long as an optimal one stays. */
  readonly dualReductions: boolean;
  shouldStop(): boolean;
}

/** The range of a row's body, with the unbounded terms counted apart. */
export interface Activity {
  least: number;
  most: number;
  unboundedBelow: number;
  unboundedAbove: number;
  /** Bounds the rounding error in `least`, `most` and the row's sides. */
  error: number;
}

/** A constraint as a weighted sum of columns. */
export interface WorkRow {
  readonly name: string;
  /** The node of the constraint that it was read from, if any. */
  source?: number;
  readonly entries: Map<number, number>;
  lower: number;
  upper: number;
  /** The total size of the constants that have been moved into the sides. */
  shifted: number;
  activity: Activity | undefined;
}

const ROUNDING = 8 * Number.EPSILON;
const CANCELLED = 1e-13;
const WORK_PER_ENTRY = 200;
const BASE_WORK = 1e6;

/**
 * A problem as a sparse matrix that reductions edit, with a minimised objective. A column is a graph node: a variable,
 * or a nonlinear term, whose bounds are only an enclosure. Indicator constraints and sets stay outside.
 */
export class Workspace {
  readonly variables: number;
  readonly terms: Terms;
  readonly rows = new Set<WorkRow>();
  readonly columns: Set<WorkRow>[];
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly integer: Uint8Array;
  readonly cost: Float64Array;
  offset = 0;
  readonly eliminated: Uint8Array;
  readonly eliminations: Elimination[] = [];
  /** What has changed since a reduction last looked at it. */
  readonly pendingRows = new Set<WorkRow>();
  readonly pendingColumns = new Set<number>();
  infeasible = false;
  /** The matrix entries that reductions may still visit. */
  budget = BASE_WORK;

  constructor(
    readonly problem: Problem,
    readonly graph: Graph,
    readonly settings: PresolveSettings,
  ) {
    const size = graph.nodes.length;
    this.variables = problem.variables.length;
    this.terms = new Terms(problem, graph);
    this.columns = [];
    this.lower = new Float64Array(size).fill(-Infinity);
    this.upper = new Float64Array(size).fill(Infinity);
    this.integer = new Uint8Array(size);
    this.cost = new Float64Array(size);
    this.eliminated = new Uint8Array(this.variables);
    for (let j = 0; j < this.variables; j++) this.columns.push(new Set());
    const sign = problem.sense === "minimize" ? 1 : -1;
    const objective = graph.summands(problem.objective);
    objective.indices.forEach((j, k) => (this.cost[j] = sign * objective.values[k]));
    this.offset = sign * objective.constant;
    for (const { name, node, lower, upper, indicator } of problem.constraints) {
      if (indicator !== undefined) continue;
      const { indices, values, constant } = graph.summands(node);
      const row = this.addRow(name, indices, values, lower, upper);
      row.source = node;
      this.shift(row, constant);
      this.budget += WORK_PER_ENTRY * indices.length;
    }
    problem.variables.forEach((variable, j) => {
      const { lower, upper } = variableRange(variable);
      const slack = variable.integer ? settings.tolerances.integrality : 0;
      this.integer[j] = Number(variable.integer);
      this.pendingColumns.add(j);
      this.tighten(j, lower - slack, upper + slack);
    });
  }

  get finished(): boolean {
    return this.infeasible || this.budget < 0;
  }

  isFixed(column: number): boolean {
    return column < this.variables && this.lower[column] === this.upper[column];
  }

  isBinary(column: number): boolean {
    return this.integer[column] === 1 && this.lower[column] === 0 && this.upper[column] === 1;
  }

  isLinear(row: WorkRow): boolean {
    for (const column of row.entries.keys()) if (column >= this.variables) return false;
    return true;
  }

  addRow(name: string, indices: readonly number[], values: readonly number[], lower: number, upper: number): WorkRow {
    const row: WorkRow = { name, source: undefined, entries: new Map(), lower, upper, shifted: 0, activity: undefined };
    this.rows.add(row);
    this.touch(row);
    indices.forEach((column, k) => this.addTo(row, column, values[k]));
    return row;
  }

  removeRow(row: WorkRow): void {
    this.rows.delete(row);
    this.pendingRows.delete(row);
    this.revisitColumns(row);
    for (const column of row.entries.keys()) this.columns[column]?.delete(row);
  }

  /** Adds to a coefficient, and drops it if it cancels. */
  addTo(row: WorkRow, column: number, delta: number): void {
    const value = sumOrZero(row.entries.get(column) ?? 0, delta);
    if (value === 0) {
      row.entries.delete(column);
      this.columns[column]?.delete(row);
    } else {
      row.entries.set(column, value);
      this.columns[column]?.add(row);
    }
    this.touch(row);
  }

  /** Moves a constant from the body to the sides. */
  shift(row: WorkRow, constant: number): void {
    row.lower -= constant;
    row.upper -= constant;
    row.shifted += Math.abs(constant);
    this.touch(row);
  }

  touch(row: WorkRow): void {
    row.activity = undefined;
    this.pendingRows.add(row);
  }

  revisitColumns(row: WorkRow): void {
    for (const column of row.entries.keys()) if (column < this.variables) this.pendingColumns.add(column);
  }

  /** Intersects a variable's bounds, rounding an integer's inward. A fixed variable leaves the matrix. */
  tighten(column: number, lower: number, upper: number): void {
    if (this.integer[column]) [lower, upper] = [Math.ceil(lower) + 0, Math.floor(upper) + 0];
    lower = Math.max(lower, this.lower[column]);
    upper = Math.min(upper, this.upper[column]);
    if (lower === this.lower[column] && upper === this.upper[column]) return;
    if (lower > upper) {
      if (lower - upper > this.settings.tolerances.feasibility) this.infeasible = true;
      lower = upper = Math.min(lower, this.upper[column]);
    }
    this.lower[column] = lower;
    this.upper[column] = upper;
    this.pendingColumns.add(column);
    this.budget -= this.columns[column].size;
    for (const row of this.columns[column]) this.touch(row);
    if (lower < upper) return;
    for (const row of this.columns[column]) {
      this.shift(row, lower * (row.entries.get(column) as number));
      row.entries.delete(column);
    }
    this.columns[column].clear();
    this.offset += this.cost[column] * lower;
    this.cost[column] = 0;
  }

  activity(row: WorkRow): Activity {
    if (row.activity !== undefined) return row.activity;
    this.budget -= row.entries.size;
    return (row.activity = activityOf(row, this.lower, this.upper));
  }
}

/** The range of a row's body over a box. */
export function activityOf(row: WorkRow, lower: Float64Array, upper: Float64Array): Activity {
  const activity = { least: 0, most: 0, unboundedBelow: 0, unboundedAbove: 0, error: 0 };
  let size = row.shifted;
  for (const [column, value] of row.entries) {
    const least = value * (value > 0 ? lower : upper)[column];
    const most = value * (value > 0 ? upper : lower)[column];
    if (Number.isFinite(least)) activity.least += least;
    else activity.unboundedBelow++;
    if (Number.isFinite(most)) activity.most += most;
    else activity.unboundedAbove++;
    size += Math.max(finiteSize(least), finiteSize(most));
  }
  activity.error = ROUNDING * (size + Math.max(finiteSize(row.lower), finiteSize(row.upper)));
  return activity;
}

/** a + b, or 0 where they cancel to rounding error. */
export function sumOrZero(a: number, b: number): number {
  return Math.abs(a + b) <= CANCELLED * Math.abs(a) ? 0 : a + b;
}

function finiteSize(value: number): number {
  return Number.isFinite(value) ? Math.abs(value) : 0;
}
