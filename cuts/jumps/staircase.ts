import { columnValue, cutOver, plain, rangeOf, unitOf, type Argument } from "../../oracles/argument.js";
import {
  BIG_M,
  interval,
  JumpGauge,
  stairsOf,
  type Box,
  type Interval,
  type Node,
  type Operator,
  type Relaxation,
  type SolvedNode,
} from "../../src/plugin/index.js";
import type { StairsData } from "./recognize.js";

/** For each node, whether it depends on a continuous variable: at all, and other than through a jump. */
export interface Continuity {
  readonly somehow: readonly boolean[];
  readonly directly: readonly boolean[];
}

/** Finds the continuity of all nodes in one pass. */
export function continuityOf({ graph, integer }: Relaxation): Continuity {
  const [somehow, directly]: boolean[][] = [[], []];
  graph.nodes.forEach(({ op, args }, node) => {
    const isLeaf = node < graph.variables && integer[node] === 0;
    somehow.push(isLeaf || args.some((arg) => somehow[arg]));
    directly.push(isLeaf || (stairsOf(op) === undefined && args.some((arg) => directly[arg])));
  });
  return { somehow, directly };
}

/** A floor, ceiling or comparison, relaxed to the closure of its graph: at a jump, the column may have either level. */
export class Staircase {
  readonly column: number;
  readonly argument: Argument;
  readonly gauge: JumpGauge;
  /** The columns whose bounds bear on it. */
  readonly columns: readonly number[];
  /** Whether the argument depends on a continuous variable other than through a jump. */
  readonly isContinuous: boolean;
  readonly isLinear: boolean;
  /** Whether it depends on integers alone. */
  private readonly isDiscrete: boolean;
  private readonly operator: Operator;
  /** The integer columns among the inputs of the written formula. */
  private readonly wholeInputs: readonly number[];

  constructor(
    private readonly data: StairsData,
    private readonly problem: Relaxation,
    continuity: Continuity,
  ) {
    const { graph, nodeOf, integer, units } = problem;
    const node = nodeOf[data.column];
    this.column = data.column;
    this.argument = data.args[0];
    this.gauge = new JumpGauge(graph, node, (j) => units[j]);
    this.operator = graph.operator(node);
    this.isDiscrete = !continuity.somehow[node];
    const variables = this.isDiscrete ? this.gauge.variables : [];
    this.columns = [...new Set([data.column, ...data.args.map(({ column }) => column), ...variables])];
    this.isContinuous = integer[this.argument.column] === 0 && continuity.directly[graph.nodes[node].args[0]];
    this.isLinear = graph.linear(graph.nodes[node].args[0]) !== undefined;
    this.wholeInputs = data.args
      .slice(1)
      .map(({ column }) => column)
      .filter((column) => integer[column] === 1);
  }

  /** Narrows the level to the arguments and these to the level. Returns false once the node is empty. */
  propagate(node: Node): boolean {
    const { column } = this;
    const isPoint = this.isDiscrete && this.gauge.variables.every((j) => node.lower[j] === node.upper[j]);
    const level = isPoint ? this.gauge.measure(node.lower).level : NaN;
    const { lower, upper } = Number.isFinite(level) ? interval.of(level) : this.levels(node);
    if (!node.tighten(column, lower, upper)) return false;
    if (Number.isFinite(level)) return true;
    const range = this.columnRange(node.lower[column], node.upper[column]);
    if (!node.tighten(this.argument.column, range.lower, range.upper)) return false;
    return this.wholeInputs.every((input) => this.shave(node, input));
  }

  /** For a comparison: the rows that hold the argument to the side that the level says. */
  separate(node: SolvedNode): void {
    const { column, argument } = this;
    const [below, above] = [this.span(0, 0), this.span(1, 1)];
    if (below.lower > -Infinity || node.lower[column] === node.upper[column]) return;
    const { lower, upper } = rangeOf(argument, node);
    const add = (sign: number, off: number, on: number): void => {
      if (!(Math.abs(on - off) <= BIG_M * unitOf(argument, this.problem.units))) return;
      node.addCut(cutOver([argument, plain(column)], [sign, sign * (off - on)], sign * off, { local: true }));
    };
    add(1, lower, above.lower);
    add(-1, below.upper, upper);
  }

  /** The values of the argument's column that go with some levels. */
  columnRange(least: number, most: number): Interval {
    const { lower, upper } = this.span(least, most);
    const ends = [columnValue(this.argument, lower), columnValue(this.argument, upper)];
    return interval.of(Math.min(...ends), Math.max(...ends));
  }

  /** An integer column that is still free and bears on the level, inputs before variables. */
  freeInteger({ lower, upper }: Box): number | undefined {
    const variables = this.isContinuous ? [] : this.gauge.variables.filter((j) => this.problem.integer[j] === 1);
    return [this.column, ...this.wholeInputs, ...variables].find((j) => lower[j] < upper[j]);
  }

  private span(least: number, most: number): Interval {
    const { stairs } = this.gauge;
    const { lower, upper } = stairs.span(least, most);
    return stairs.closed > 0 ? interval.of(lower, upper - this.data.gap) : interval.of(lower + this.data.gap, upper);
  }

  /** The levels on a box, perhaps with one column held at a value. */
  private levels(box: Box, held?: number, value = 0): Interval {
    return this.operator.interval(
      this.data.args.map((arg) =>
        arg.column === held ? interval.of(arg.scale * value + arg.shift) : rangeOf(arg, box),
      ),
    );
  }

  /** Drops an end of an integer's range that lies on the open end of the level. */
  private shave(node: Node, input: number): boolean {
    const allowed = interval.of(node.lower[this.column], node.upper[this.column]);
    const [from, to] = [node.lower[input], node.upper[input]];
    const misses = (end: number): number =>
      Number(Number.isFinite(end) && interval.isEmpty(interval.intersect(this.levels(node, input, end), allowed)));
    return node.tighten(input, from + misses(from), to - misses(to));
  }
}
