import { adjacency, type Adjacency } from "./adjacency.js";
import type { Circuit } from "./circuit.js";
import type { LivePoint } from "./live-point.js";

/** Beyond this many of a row's units, a violation grows by its logarithm, so that the total keeps its digits. */
const LARGE = 1e4;
/** The violation of a row that has no value, which is more than any other. */
const UNDEFINED = LARGE + 1000;
/** Added to every violation, so that meeting a row is worth more than nearly meeting it. */
const LEAST = 0.02;
const ROW_WORK = 13;

/** The weighted violations of a circuit's rows at a live point, after Luteberget and Sartor, "Feasibility Jump". */
export class Penalty {
  /** Σ weight · violation. */
  total = 0;
  /** The first `count` entries are the violated rows. */
  readonly violated: Int32Array;
  count = 0;
  /** The rows whose violation has grown, the latest last. Its reader empties it. */
  readonly worsened: number[] = [];
  readonly weights: Float64Array;
  readonly violations: Float64Array;

  private readonly nodes: Int32Array;
  private readonly gates: Int32Array;
  private readonly on: Float64Array;
  private readonly lower: Float64Array;
  private readonly upper: Float64Array;
  /** The inverse of each row's unit. */
  private readonly scales: Float64Array;
  /** Each violated row's place in `violated`. */
  private readonly places: Int32Array;
  /** For each free variable, the rows of which it is a summand, with its weight, or the gate, with the weight 0. */
  private readonly columns: Adjacency;

  constructor(
    { rows, free, recording }: Circuit,
    private readonly point: LivePoint,
    private readonly tolerance: number,
  ) {
    const { length } = rows;
    this.nodes = new Int32Array(rows.map(({ node }) => node));
    this.gates = new Int32Array(rows.map(({ gate }) => gate));
    this.on = new Float64Array(rows.map(({ on }) => on));
    this.lower = new Float64Array(rows.map(({ lower }) => lower));
    this.upper = new Float64Array(rows.map(({ upper }) => upper));
    const unitOf = (weights: readonly number[]): number =>
      weights.reduce((total, weight) => total + Math.abs(weight), 0) / weights.length || 1;
    this.scales = new Float64Array(rows.map(({ node }) => 1 / unitOf(recording.nodes[node].weights)));
    this.violated = new Int32Array(length);
    this.places = new Int32Array(length);
    this.weights = new Float64Array(length);
    this.violations = new Float64Array(length);
    this.columns = adjacency(free.length, (link) =>
      rows.forEach(({ node, gate }, row) => {
        const { args, weights } = recording.nodes[node];
        for (let k = 0; k < weights.length; k++) if (args[k] < free.length) link(args[k], row, weights[k]);
        if (node < free.length) link(node, row, 1);
        if (gate >= 0 && gate < free.length) link(gate, row, 0);
      }),
    );
    const { starts, targets } = adjacency(recording.nodes.length, (link) =>
      rows.forEach(({ node, gate }, row) => (gate < 0 ? [node] : [node, gate]).forEach((from) => link(from, row, 0))),
    );
    point.onChange = (node) => {
      for (let k = starts[node]; k < starts[node + 1]; k++) this.update(targets[k]);
    };
  }

  /** Reads every row afresh. */
  evaluate(): void {
    this.total = this.count = 0;
    this.violations.fill(0);
    for (let row = 0; row < this.nodes.length; row++) this.update(row);
  }

  /** The least change in a row's body that would meet it. */
  shortfall(row: number): number {
    const value = this.point.values[this.nodes[row]];
    return Math.min(Math.max(value, this.lower[row]), this.upper[row]) - value;
  }

  setWeight(row: number, weight: number): void {
    this.total += (weight - this.weights[row]) * this.violations[row];
    this.weights[row] = weight;
  }

  /** What a step of a free variable would add to the total, through the rows in which it stands directly. */
  estimate(variable: number, step: number): number {
    const { nodes, gates, on, weights, violations, point } = this;
    const { values } = point;
    const { starts, targets, weights: entries } = this.columns;
    let change = 0;
    for (let k = starts[variable], end = starts[variable + 1]; k < end; k++) {
      const row = targets[k];
      const gate = gates[row];
      const isOn = gate < 0 || values[gate] + (gate === variable ? step : 0) === on[row];
      const violation = isOn ? this.measure(row, values[nodes[row]] + entries[k] * step) : 0;
      change += weights[row] * (violation - violations[row]);
    }
    point.work += ROW_WORK * (starts[variable + 1] - starts[variable]);
    return change;
  }

  /** A row that was at one of its sides before a free variable took this step, with the change that would put it back. */
  loosened(variable: number, step: number): { index: number; room: number } | undefined {
    const { starts, targets, weights } = this.columns;
    for (let k = starts[variable]; k < starts[variable + 1]; k++) {
      const [index, room] = [targets[k], -weights[k] * step];
      const before = this.point.values[this.nodes[index]] + room;
      if (room !== 0 && before === (room > 0 ? this.upper[index] : this.lower[index])) return { index, room };
    }
    return undefined;
  }

  private measure(row: number, value: number): number {
    const excess = value < this.lower[row] ? this.lower[row] - value : value - this.upper[row];
    if (excess <= this.tolerance && value - value === 0) return 0;
    const size = excess * this.scales[row];
    if (size > 0 && size < LARGE) return size + LEAST;
    return size > 0 && size < Infinity ? LARGE + Math.log(size) : UNDEFINED;
  }

  private update(row: number): void {
    const { violations, violated, places, point } = this;
    const gate = this.gates[row];
    const isOn = gate < 0 || point.values[gate] === this.on[row];
    const violation = isOn ? this.measure(row, point.values[this.nodes[row]]) : 0;
    const old = violations[row];
    point.work += ROW_WORK;
    if (violation === old) return;
    violations[row] = violation;
    this.total += this.weights[row] * (violation - old);
    if (violation > old) this.worsened.push(row);
    if (old === 0) violated[(places[row] = this.count++)] = row;
    else if (violation === 0) places[(violated[places[row]] = violated[--this.count])] = places[row];
    if (this.count === 0) this.total = 0;
  }
}
