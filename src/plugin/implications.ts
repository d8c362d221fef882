import type { LinearForm, ProblemConstraint } from "../expression/problem.js";
import type { Row } from "../lp/row.js";
import type { Box } from "../numerics/box.js";
import * as interval from "../numerics/interval.js";
import type { Interval } from "../numerics/interval.js";
import type { Probe, SolvedNode } from "./node.js";
import type { Reformulation } from "./reformulation.js";
import type { Relaxation } from "./relaxation.js";

/** A column lies in this interval where `binary` is `on`, and equals `rest` where it is not. */
export interface Switch extends Interval {
  readonly binary: number;
  readonly on: 0 | 1;
  readonly rest: number;
  /** The model's constraints that say no more than this. */
  readonly constraints: readonly number[];
}

/** sign·(x[column] − constant − slope·x[partner]) ≥ 0 up to rounding, for a continuous column and an integer partner. */
export interface VariableBound {
  readonly column: number;
  readonly partner: number;
  readonly sign: number;
  readonly constant: number;
  readonly slope: number;
  /** The left side at the LP's point. */
  readonly slack: number;
}

/** The bounds that hold wherever a literal is true, for the columns whose bounds it moves. */
export interface Consequences {
  readonly columns: readonly number[];
  readonly lower: readonly number[];
  readonly upper: readonly number[];
}

/** Probing stops for good after this many bounds have been compared. */
const MOST_WORK = 1e7;
const MOST_STORED = 5e5;

const createStore = (problem: Reformulation | Relaxation): Implications => new Implications(problem);

/** The one store that all plugins of a reformulation, or of a thread's relaxation, share. */
export function implicationsOf(problem: Reformulation | Relaxation): Implications {
  return problem.shared(createStore);
}

/** What the values of integer columns imply for other columns, in the whole tree. Each part is found on first use. */
export class Implications {
  private switched: Map<number, Switch[]> | undefined;
  private readonly known = new Map<number, Consequences>();
  /** The cutoff that the known consequences rest on. */
  private cutoff = Infinity;
  private work = 0;
  private stored = 0;

  constructor(private readonly problem: Reformulation | Relaxation) {}

  /** The binaries that pin a column to one value, by rows of two terms or by indicator constraints. */
  switches(column: number): readonly Switch[] {
    return (this.switched ??= findSwitches(this.problem)).get(column) ?? [];
  }

  /** The variable bounds among the LP's global rows, cuts included. */
  variableBounds({ lp }: SolvedNode): VariableBound[] {
    const { rows, activities } = lp;
    const found: VariableBound[] = [];
    rows.forEach(({ indices, values, lower, upper }, i) => {
      if (indices.length !== 2 || lp.isLocal(i)) return;
      const own = Number(isInteger(this.problem, indices[0]));
      const [column, partner, value] = [indices[own], indices[1 - own], values[own]];
      if (value === 0 || isInteger(this.problem, column) || !isInteger(this.problem, partner)) return;
      const add = (side: number, sign: number): void => {
        const [constant, slope, slack] = [side / value, -values[1 - own] / value, (activities[i] - side) / value];
        found.push({ column, partner, sign, constant, slope, slack: sign * slack });
      };
      if (lower > -Infinity) add(lower, Math.sign(value));
      if (upper < Infinity) add(upper, -Math.sign(value));
    });
    return found;
  }

  /**
   * What propagation deduces from each value of the node's fractional binaries, by the literal 2·column + value.
   * New literals are probed at the root only. An impossible literal implies its own negation.
   */
  consequences(node: SolvedNode): Map<number, Consequences> {
    const binaries = node.fractional.filter((j) => node.globalLower[j] === 0 && node.globalUpper[j] === 1);
    const literals = binaries.flatMap((j) => [2 * j, 2 * j + 1]);
    // A better incumbent lets the objective imply more.
    if (node.cutoff < this.cutoff && node.depth === 0 && this.work < MOST_WORK / 2) {
      this.known.clear();
      [this.cutoff, this.stored] = [node.cutoff, 0];
    }
    if (node.depth === 0) this.learn(node, literals);
    const found = new Map<number, Consequences>();
    for (const literal of literals) {
      const consequences = this.known.get(literal);
      if (consequences !== undefined) found.set(literal, consequences);
    }
    return found;
  }

  private learn(node: SolvedNode, literals: readonly number[]): void {
    let probe: Probe | undefined;
    let before: Box | undefined;
    for (const literal of literals) {
      if (this.known.has(literal)) continue;
      if (this.work > MOST_WORK || this.stored > MOST_STORED || node.shouldStop()) return;
      probe ??= node.probe();
      before ??= { lower: probe.lower.slice(), upper: probe.upper.slice() };
      const [binary, value, mark] = [literal >> 1, literal & 1, probe.mark()];
      const possible = probe.tighten(binary, value, value) && probe.propagate();
      const negation = { columns: [binary], lower: [1 - value], upper: [1 - value] };
      this.known.set(literal, possible ? this.record(binary, before, probe) : negation);
      probe.backtrack(mark);
    }
  }

  private record(binary: number, before: Box, { lower, upper }: Probe): Consequences {
    const columns: number[] = [];
    for (let j = 0; j < lower.length; j++) {
      if ((lower[j] > before.lower[j] || upper[j] < before.upper[j]) && j !== binary) columns.push(j);
    }
    this.work += lower.length + 100 * columns.length;
    this.stored += columns.length;
    return { columns, lower: columns.map((j) => lower[j]), upper: columns.map((j) => upper[j]) };
  }
}

function isInteger(problem: Reformulation | Relaxation, column: number): boolean {
  return "cost" in problem ? problem.integer[column] === 1 : problem.model.variables[column].integer;
}

/** What the constraints on one column and one binary leave of the column, where the binary is 0 and where it is 1. */
interface Link {
  readonly column: number;
  readonly binary: number;
  readonly ranges: [Interval, Interval];
  readonly constraints: number[];
}

type Trigger = ProblemConstraint["indicator"];

/** Reads the model's constraints and, once the relaxation is built, its rows too. */
function findSwitches(problem: Reformulation | Relaxation): Map<number, Switch[]> {
  const rangeOf = (j: number): Interval =>
    "cost" in problem ? interval.of(problem.lower[j], problem.upper[j]) : problem.bounds(j);
  const links = new Map<string, Link>();
  const read = (
    { indices, values }: LinearForm | Row,
    sides: Interval,
    source: number[],
    indicator?: Trigger,
  ): void => {
    if (indices.length !== (indicator ? 1 : 2)) return;
    indices.forEach((column, k) => {
      const binary = indicator?.variable ?? indices[1 - k];
      if (column === binary || !isInteger(problem, binary) || rangeOf(binary).lower < 0 || rangeOf(binary).upper > 1)
        return;
      const key = `${column} ${binary}`;
      const link = links.get(key) ?? { column, binary, ranges: [rangeOf(column), rangeOf(column)], constraints: [] };
      links.set(key, link);
      link.constraints.push(...source);
      for (const value of indicator ? [indicator.value] : [0, 1]) {
        const room = indicator || value === 0 ? sides : interval.subtract(sides, interval.of(values[1 - k]));
        link.ranges[value] = interval.divide(room, interval.of(values[k]), link.ranges[value]);
      }
    });
  };
  problem.model.constraints.forEach((constraint, index) => {
    const form = problem.graph.linear(constraint.node);
    if (form) read(form, interval.subtract(constraint, interval.of(form.constant)), [index], constraint.indicator);
  });
  if ("cost" in problem) for (const row of problem.rows) read(row, row, []);

  const switches = new Map<number, Switch[]>();
  for (const { column, binary, ranges, constraints } of links.values()) {
    for (const on of [1, 0] as const) {
      const { lower: rest, upper } = ranges[1 - on];
      if (rest !== upper || interval.isEmpty(ranges[on])) continue;
      if (!switches.has(column)) switches.set(column, []);
      switches.get(column)?.push({ ...ranges[on], binary, on, rest, constraints });
    }
  }
  return switches;
}
