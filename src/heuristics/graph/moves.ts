import { CANCELLATION, type Box } from "../../plugin/index.js";
import type { Circuit } from "./circuit.js";
import type { LivePoint } from "./live-point.js";
import type { Penalty } from "./penalty.js";

/** The free variables' ranges, which are finite, and their kinds and typical sizes. */
export interface Ranges extends Box<Float64Array> {
  readonly integer: Uint8Array;
  readonly units: Float64Array;
}

/** A range of more units than this says little of where solutions lie. */
const WIDE = 1e3;
/** Random steps go down to this many powers of ten below a variable's range. */
const DECADES = 3;
/** The share of repairs that heed the linear costs. Those alone would mislead where the objective is nonlinear. */
const GREED = 0.9;
/** While the objective does not count, some repairs of an inequality go further than they must, which leaves room for others. */
const OVERSHOOT = { share: 0.5, most: 4 };
/** A repair that has a step ends its scan of the row after this much work. */
const SCAN_WORK = 600;
const ENTRY_WORK = 5;
/** The most paths to a variable that one repair tries. */
const MOST_PATHS = 4;

/**
 * Makes the steps of a compound move: a random kick, and repairs of the rows that this breaks. On an assignment row
 * that is a swap. See Davies, Didier and Perron, "ViolationLS: Constraint-based local search in CP-SAT".
 */
export class Moves {
  /** The variables that the present move has changed, in order. */
  readonly moved: number[] = [];
  /** The objective's weight beside the penalty. */
  costWeight = 0;

  private readonly costs: Float64Array;
  /** The way in which the present move has changed each variable. It never turns one back. */
  private readonly directions: Int8Array;
  /** The best step that the present repair has seen. */
  private choice = -1;
  private choiceValue = 0;
  private choiceScore = 0;
  /** The weight of `costs` in the present repair. */
  private greed = 0;
  private lastStep = 0;

  constructor(
    private readonly circuit: Circuit,
    private readonly ranges: Ranges,
    private readonly point: LivePoint,
    private readonly penalty: Penalty,
    private readonly random: () => number,
  ) {
    const { args, weights } = circuit.recording.nodes[circuit.objective];
    this.costs = new Float64Array(circuit.free.length);
    args.forEach((arg, k) => arg < this.costs.length && (this.costs[arg] = weights[k]));
    this.directions = new Int8Array(circuit.free.length);
  }

  /** Starts a new move. */
  begin(): void {
    const { moved, directions, penalty } = this;
    while (moved.length > 0) directions[moved.pop() as number] = 0;
    while (penalty.worsened.length > 0) penalty.worsened.pop();
  }

  /** Gives a random variable a random value. */
  kick(): void {
    const variable = Math.floor(this.random() * this.costs.length);
    this.take(variable, this.randomValue(variable));
  }

  /** Repairs the row that the move broke last, or else refills one. Returns false if no variable can. */
  repairLatest(): boolean {
    const { worsened, violations } = this.penalty;
    while (worsened.length > 0 && violations[worsened[worsened.length - 1]] === 0) worsened.pop();
    return worsened.length > 0 ? this.repair(worsened[worsened.length - 1]) : this.refill();
  }

  /** Takes up the room that the last step has made in a tight row, through another variable. */
  private refill(): boolean {
    const row = this.penalty.loosened(this.moved[this.moved.length - 1], this.lastStep);
    return row !== undefined && this.shift(row.index, row.room);
  }

  /** Moves the variable of a row that mends it at the least estimated cost. Returns false if none can. */
  repair(row: number): boolean {
    const { lower, upper } = this.circuit.rows[row];
    const overshoots = this.costWeight === 0 && upper - lower === Infinity && this.random() < OVERSHOOT.share;
    return this.shift(row, this.penalty.shortfall(row) * (overshoots ? 1 + OVERSHOOT.most * this.random() : 1));
  }

  /** Changes a row's body by about so much. */
  private shift(row: number, shortfall: number): boolean {
    const { point, random } = this;
    const { node, gate, on } = this.circuit.rows[row];
    const { starts, targets, weights } = point.args;
    const free = this.costs.length;
    this.choice = -1;
    this.greed = random() < GREED ? this.costWeight : 0;
    if (gate >= 0 && gate < free) this.consider(gate, 1 - 2 * on);
    const count = point.isSum(node) ? starts[node + 1] - starts[node] : 0;
    if (count === 0) this.descend(node, shortfall);
    const deadline = point.work + SCAN_WORK;
    for (let k = 0, at = Math.floor(random() * count), paths = 0; k < count; k++, at = at + 1 < count ? at + 1 : 0) {
      const arg = targets[starts[node] + at];
      const change = shortfall / weights[starts[node] + at];
      if (arg < free) this.consider(arg, change);
      else if (paths++ < MOST_PATHS) this.descend(arg, change);
      point.work += ENTRY_WORK;
      if (this.choice >= 0 && point.work > deadline) break;
    }
    if (this.choice >= 0) this.take(this.choice, this.choiceValue);
    return this.choice >= 0;
  }

  /** Follows a random path from a node to a variable, and considers Newton's step for a change in the node. */
  private descend(node: number, change: number): void {
    const { point, random } = this;
    const { starts, targets, weights } = point.args;
    const free = this.costs.length;
    while (node >= free) {
      const start = starts[node];
      const count = starts[node + 1] - start;
      if (count === 0) return;
      const slopes = point.isSum(node) ? undefined : point.slopes(node);
      let at = Math.floor(random() * count);
      let step = NaN;
      // Where every slope is 0, as at a jump, the path goes on with no step.
      for (let k = 0; k < count && Number.isNaN(step); k++) {
        at = at + 1 < count ? at + 1 : 0;
        const arg = targets[start + at];
        const wanted = change / (slopes === undefined ? weights[start + at] : slopes[at]);
        if (Number.isNaN(change)) break;
        if (wanted !== 0 && wanted - wanted === 0 && (arg >= free || this.canMove(arg, wanted))) step = wanted;
        point.work += ENTRY_WORK;
      }
      [node, change] = [targets[start + at], step];
    }
    this.consider(node, change);
  }

  private canMove(variable: number, step: number): boolean {
    const value = this.point.values[variable];
    const room = step > 0 ? this.ranges.upper[variable] - value : value - this.ranges.lower[variable];
    return room > 0 && !(this.directions[variable] * step < 0);
  }

  /** Keeps a step, or a random one if it is NaN, where it seems the best so far. Noise breaks near ties. */
  private consider(variable: number, step: number): void {
    const old = this.point.values[variable];
    if (Number.isNaN(step)) step = this.randomValue(variable) - old;
    if (!this.canMove(variable, step)) return;
    if (this.ranges.integer[variable] === 1) step = Math.sign(step) * Math.ceil(Math.abs(step) * (1 - CANCELLATION));
    const value = this.clamp(variable, old + step);
    const gain = this.penalty.estimate(variable, value - old) + this.greed * this.costs[variable] * (value - old);
    const score = gain + this.random();
    if (this.choice >= 0 && !(score < this.choiceScore)) return;
    this.choice = variable;
    this.choiceValue = value;
    this.choiceScore = score;
  }

  /** A value at any distance, so that a search both crosses jumps and settles. Now and then it is a bound, or 0. */
  private randomValue(variable: number): number {
    const { random } = this;
    const { lower, upper, integer, units } = this.ranges;
    const old = this.point.values[variable];
    const width = upper[variable] - lower[variable];
    if (integer[variable] === 1 && width === 1) return lower[variable] + upper[variable] - old;
    const reach = width > WIDE * units[variable] ? 10 * Math.max(Math.abs(old), units[variable]) : width;
    const kind = random();
    if (kind < 0.05) return this.clamp(variable, 0);
    let step = kind < 0.1 ? reach : kind < 0.45 ? reach * random() : reach * 10 ** (-DECADES * random() ** 2);
    if (integer[variable] === 1) step = Math.ceil(step);
    const isUp = old === lower[variable] || (old < upper[variable] && random() < 0.5);
    return this.clamp(variable, isUp ? old + step : old - step);
  }

  private clamp(variable: number, value: number): number {
    return Math.min(Math.max(value, this.ranges.lower[variable]), this.ranges.upper[variable]);
  }

  private take(variable: number, value: number): void {
    this.lastStep = value - this.point.values[variable];
    this.directions[variable] = Math.sign(this.lastStep);
    this.moved.push(variable);
    this.point.set(variable, value);
  }
}
