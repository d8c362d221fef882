import type { OnOffProgram } from "../../oracles/perspective/program.js";
import { switchedSquare, type SwitchedSquare } from "../../oracles/squares/switched-square.js";
import { centredForm } from "../../oracles/squares/centred-form.js";
import { isBinary } from "../../oracles/binary.js";
import {
  compensatedSum,
  DATA_ERROR,
  dense,
  implicationsOf,
  interval,
  type Interval,
  type LinearForm,
  type QuadraticTerm,
  type Reformulation,
  type Switch,
} from "../../src/plugin/index.js";

/** A model as an on/off program, and the way back. */
export interface OnOffModel {
  readonly program: OnOffProgram;
  /** By the program's variable: the model's variable, or −1 for a row's slack. */
  readonly columns: Readonly<Int32Array>;
  /** By the program's variable: 1 for a switch that is the complement of the model's binary. */
  readonly flipped: Readonly<Uint8Array>;
  /** The model's variables that were substituted, each as a function of those that were not. */
  readonly residuals: readonly Residual[];
  readonly epigraphs: readonly SwitchedSquare[];
}

interface Residual {
  readonly variable: number;
  readonly form: LinearForm;
}

type LinearRow = LinearForm & Interval;

/** The most variables in the dense part of the objective. Its factorisation is cubic. */
const MOST_COUPLED = 2000;
/** With more rows than this for each squared variable, and more than a few, the LP's cuts and warm starts win. */
const ROWS = { perSquare: 0.3, few: 5, most: 400 };

/** Reads a model with a convex quadratic objective, linear rows and binaries that switch its variables on and off. */
export function readOnOffModel(reformulation: Reformulation): OnOffModel | undefined {
  const { model, graph } = reformulation;
  const isPlain = (j: number): boolean =>
    !model.variables[j].semicontinuous && (!model.variables[j].integer || isBinary(reformulation, j));
  if (
    model.sets.length > 0 ||
    !model.variables.some(({ integer }) => integer) ||
    !model.variables.every((_, j) => isPlain(j))
  )
    return undefined;
  if (graph.linear(model.objective) && model.constraints.every(({ node }) => graph.linear(node))) return undefined;
  const switches = chooseSwitches(reformulation);
  if (switches.size === 0) return undefined;
  const links = new Set([...switches.values()].flatMap(({ constraints }) => constraints));
  const complements = new Set([...switches.values()].filter(({ on }) => on === 0).map(({ binary }) => binary));
  const rows: LinearRow[] = [];
  const epigraphs: SwitchedSquare[] = [];
  for (const [index, { node, lower, upper, indicator }] of model.constraints.entries()) {
    if (links.has(index)) continue;
    const form = indicator ? undefined : graph.linear(node);
    const epigraph = form ? undefined : switchedSquare(reformulation, index);
    if (form) rows.push({ ...complemented(form, complements), lower, upper });
    else if (epigraph) epigraphs.push(epigraph);
    else return undefined;
  }

  const sign = model.sense === "minimize" ? 1 : -1;
  const { terms, linear, centre } = centredForm(graph, model.objective);
  if (centre.size > 0 || linear.indices.some((j) => j >= graph.variables)) return undefined;
  const objective = new Objective(graph.variables, sign * linear.constant);
  linear.indices.forEach((j, k) => (objective.cost[j] = sign * linear.values[k]));
  for (const { first, second, weight } of terms) objective.addProduct(first, second, sign * weight);

  const ranges = model.variables.map((_, j) => reformulation.bounds(j));
  for (const j of complements) ranges[j] = interval.subtract(interval.of(1), ranges[j]);
  const uses = new Int32Array(graph.variables);
  for (const { indices } of rows) for (const j of indices) uses[j]++;
  for (const { epigraph, variable } of epigraphs) for (const j of [epigraph, variable]) uses[j]++;
  const isAlone = (j: number): boolean =>
    uses[j] === 1 && !model.variables[j].integer && !switches.has(j) && !objective.coupled.has(j);
  for (const { epigraph, variable, weight } of epigraphs) {
    const { lower, upper } = ranges[epigraph];
    const most = weight * interval.abs(ranges[variable]).upper ** 2;
    if (!isAlone(epigraph) || objective.squares[epigraph] !== 0 || objective.cost[epigraph] < 0) return undefined;
    if (lower !== 0 || upper < most * (1 - DATA_ERROR)) return undefined;
    objective.squares[variable] += weight * objective.cost[epigraph];
  }
  const residuals: Residual[] = [];
  const kept = rows.filter((row) => {
    const isResidual = (j: number): boolean => isAlone(j) && objective.squares[j] > 0;
    const residual = row.indices.some((j) => model.variables[j].integer)
      ? undefined
      : residualOf(row, isResidual, ranges);
    if (residual) residuals.push(residual);
    return residual === undefined;
  });
  const gone = new Set([...epigraphs.map(({ epigraph }) => epigraph), ...residuals.map(({ variable }) => variable)]);
  for (const { form } of residuals) for (const j of form.indices) objective.coupled.add(j);

  const binaries = [...model.variables.keys()].filter((j) => model.variables[j].integer);
  const continuous = [...model.variables.keys()].filter((j) => !model.variables[j].integer && !gone.has(j));
  const coupled = continuous.filter((j) => objective.coupled.has(j));
  const squared = continuous.filter((j) => switches.has(j) && (objective.coupled.has(j) || objective.squares[j] > 0));
  if (binaries.some((j) => objective.coupled.has(j)) || continuous.some((j) => objective.squares[j] < 0))
    return undefined;
  if (2 * squared.length < binaries.length || coupled.length > MOST_COUPLED) return undefined;
  if (kept.length > Math.min(ROWS.most, Math.max(ROWS.few, ROWS.perSquare * squared.length))) return undefined;
  if (continuous.some((j) => !(ranges[j].upper - ranges[j].lower < Infinity) && !switches.has(j))) return undefined;
  for (const j of binaries) objective.cost[j] += objective.squares[j];
  for (const j of complements) objective.constant += objective.cost[j];
  for (const j of complements) objective.cost[j] *= -1;

  const matrix = objective.matrixOver(coupled, residuals);
  if (!isSemidefinite(matrix, coupled.length)) return undefined;
  const unequal = kept.filter(({ lower, upper }) => lower < upper);
  const members = [...coupled, ...continuous.filter((j) => !objective.coupled.has(j))];
  const columns = Int32Array.from([...members, ...unequal.map(() => -1), ...binaries]);
  const place = new Int32Array(graph.variables);
  columns.forEach((j, k) => j >= 0 && (place[j] = k));
  const limits = [
    ...members.map((j): Interval => switches.get(j) ?? ranges[j]),
    ...unequal.map((row) => interval.intersect(row, rangeOf(row, ranges))),
  ];
  if (!limits.every(({ lower, upper }) => lower <= upper && upper - lower < Infinity)) return undefined;
  const entries = Array.from(columns, (): [number, number][] => []);
  kept.forEach((row, r) => {
    row.indices.forEach((j, k) => entries[place[j]].push([r, row.values[k]]));
    if (row.lower < row.upper) entries[members.length + unequal.indexOf(row)].push([r, -1]);
  });
  const start = new Int32Array(columns.length + 1);
  entries.forEach(({ length }, j) => (start[j + 1] = start[j] + length));
  const program: OnOffProgram = {
    members: limits.length,
    coupled: coupled.length,
    matrix,
    squares: Float64Array.from(limits, (_, k) =>
      k >= coupled.length && k < members.length ? objective.squares[members[k]] : 0,
    ),
    lower: Float64Array.from(limits, ({ lower }) => lower),
    upper: Float64Array.from(limits, ({ upper }) => upper),
    switchOf: Int32Array.from(limits, (_, k) => place[switches.get(columns[k])?.binary ?? -1] ?? -1),
    cost: Float64Array.from(columns, (j) => (j < 0 ? 0 : objective.cost[j])),
    constant: objective.constant,
    start,
    rows: Int32Array.from(entries.flat(), ([row]) => row),
    values: Float64Array.from(entries.flat(), ([, value]) => value),
    sides: Float64Array.from(kept, ({ lower, upper, constant }) => (lower < upper ? 0 : lower) - constant),
  };
  return {
    program,
    columns,
    flipped: Uint8Array.from(columns, (j) => Number(complements.has(j))),
    residuals,
    epigraphs,
  };
}

/** One switch to 0 for each continuous variable that has one. A binary serves at one value only, and at 1 if it can. */
function chooseSwitches(reformulation: Reformulation): Map<number, Switch> {
  const chosen = new Map<number, Switch>();
  const values = new Map<number, number>();
  for (const value of [1, 0]) {
    const fits = ({ binary, on, rest }: Switch): boolean =>
      rest === 0 && on === value && (values.get(binary) ?? on) === on;
    reformulation.model.variables.forEach(({ integer }, j) => {
      const found = integer || chosen.has(j) ? undefined : implicationsOf(reformulation).switches(j).find(fits);
      if (found === undefined) return;
      chosen.set(j, found);
      values.set(found.binary, value);
    });
  }
  return chosen;
}

/** The form in which each of these binaries stands for its complement. */
function complemented({ indices, values, constant }: LinearForm, binaries: ReadonlySet<number>): LinearForm {
  const moved = values.filter((_, k) => binaries.has(indices[k]));
  const signed = values.map((value, k) => (binaries.has(indices[k]) ? -value : value));
  return { indices, values: signed, constant: compensatedSum([constant, ...moved]) };
}

/** A quadratic in the model's variables. */
class Objective {
  readonly cost: Float64Array;
  readonly squares: Float64Array;
  /** The variables in products with others. */
  readonly coupled = new Set<number>();
  private readonly products: QuadraticTerm[] = [];

  constructor(
    variables: number,
    public constant: number,
  ) {
    this.cost = new Float64Array(variables);
    this.squares = new Float64Array(variables);
  }

  addProduct(first: number, second: number, weight: number): void {
    if (first === second) return void (this.squares[first] += weight);
    this.products.push({ first, second, weight });
    this.coupled.add(first).add(second);
  }

  /** The symmetric matrix over the coupled variables, once the residuals are multiplied out. That also moves the costs. */
  matrixOver(variables: readonly number[], residuals: readonly Residual[]): Float64Array {
    const size = variables.length;
    const matrix = new Float64Array(size * size);
    const place = new Int32Array(this.cost.length);
    variables.forEach((j, k) => (matrix[(place[j] = k) * (size + 1)] = this.squares[j]));
    for (const { first, second, weight } of this.products)
      matrix[place[first] * size + place[second]] = matrix[place[second] * size + place[first]] = weight / 2;
    for (const { variable, form } of residuals) {
      const { indices, values, constant } = form;
      const [square, slope] = [this.squares[variable], this.cost[variable]];
      this.constant += constant * (slope + square * constant);
      indices.forEach((i, p) => {
        this.cost[i] += values[p] * (slope + 2 * square * constant);
        for (let q = 0; q < indices.length; q++)
          matrix[place[i] * size + place[indices[q]]] += square * (values[p] * values[q]);
      });
    }
    return matrix;
  }
}

function rangeOf({ indices, values, constant }: LinearForm, ranges: readonly Interval[]): Interval {
  return indices.reduce(
    (total, j, k) => interval.add(total, interval.scale(ranges[j], values[k])),
    interval.of(constant),
  );
}

/** The one variable that an equation defines, if the equation alone keeps it within its bounds. */
function residualOf(
  row: LinearRow,
  isResidual: (variable: number) => boolean,
  ranges: readonly Interval[],
): Residual | undefined {
  const found = row.indices.filter(isResidual);
  if (row.lower !== row.upper || found.length !== 1) return undefined;
  const [variable] = found;
  const at = row.indices.indexOf(variable);
  const form = {
    indices: row.indices.toSpliced(at, 1),
    values: row.values.toSpliced(at, 1).map((value) => -value / row.values[at]),
    constant: (row.lower - row.constant) / row.values[at],
  };
  const { lower, upper } = rangeOf(form, ranges);
  const margin = DATA_ERROR * (upper - lower);
  return ranges[variable].lower <= lower + margin && ranges[variable].upper >= upper - margin
    ? { variable, form }
    : undefined;
}

function isSemidefinite(matrix: Float64Array, size: number): boolean {
  const factor = matrix.slice();
  dense.factorize(factor, size);
  if (size === 0 || factor[size * size - 1] > 0) return true;
  const rows = Array.from({ length: size }, (_, i) => matrix.slice(i * size, (i + 1) * size));
  return rows.every((row, i) => row[i] > 0) && dense.semidefiniteLdl(rows) !== undefined;
}
