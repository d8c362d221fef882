import type { Curve, Operator, Recording } from "../../plugin/index.js";
import { adjacency, type Adjacency } from "./adjacency.js";

const [VARIABLE, SUM, PRODUCT, CURVE, OPERATOR] = [0, 1, 2, 3, 4];
/** The work of passing a change along one link, of renewing a node, and of calling an operator. */
const WORK = { link: 5, node: 15, call: 30 };

/** The values of all the nodes of a recording. Moving a variable costs only what it changes, and can be undone. */
export class LivePoint {
  readonly values: Float64Array;
  /** Each node's arguments, with their weights in a sum. */
  readonly args: Adjacency;
  /** Told of each change in an output. */
  onChange: (node: number) => void = () => undefined;
  work = 0;

  private readonly watched: Uint8Array;
  /** Where a node's changes go. A sum gains the change times the link's weight and its partner's value. */
  private readonly users: Adjacency;
  private readonly partners: Int32Array;
  /** Marks the products that only sums use. Their factors link straight to those sums, and their values are not kept. */
  private readonly isInlined: Uint8Array;
  private readonly kinds: Uint8Array;
  private readonly constants: Float64Array;
  private readonly operators: readonly (Operator | undefined)[];
  private readonly curves: readonly (Curve | undefined)[];
  private readonly buffers: { readonly point: Float64Array; readonly slopes: Float64Array }[] = [];
  /** A node's level is above those of its arguments. The stale nodes of each level form a list through `next`. */
  private readonly levels: Int32Array;
  private readonly first: Int32Array;
  private readonly next: Int32Array;
  private readonly isStale: Uint8Array;
  private stale = 0;
  /** What each stale sum has to add. */
  private readonly pending: Float64Array;
  /** The nodes that have changed since `commit`, with their values before. */
  private readonly trail: number[] = [];
  private readonly before: number[] = [];
  private changes = 0;

  constructor(recording: Recording, outputs: readonly number[]) {
    const { nodes } = recording;
    const { length } = nodes;
    // The last value is 1, the partner of a plain link.
    this.values = new Float64Array(length + 1).fill(1, length);
    this.watched = new Uint8Array(length);
    for (const node of outputs) this.watched[node] = 1;
    this.operators = nodes.map((_, node) => recording.operator(node));
    this.curves = this.operators.map((operator) => operator?.curve);
    this.constants = new Float64Array(length);
    this.kinds = new Uint8Array(length);
    this.levels = new Int32Array(length);
    nodes.forEach(({ op, args, constant }, node) => {
      const call = this.curves[node] ? CURVE : OPERATOR;
      this.kinds[node] = op === "variable" ? VARIABLE : op === "sum" ? SUM : op === "product" ? PRODUCT : call;
      this.constants[node] = constant;
      for (const arg of args) this.levels[node] = Math.max(this.levels[node], this.levels[arg] + 1);
    });
    const forEachLink = (link: (node: number, arg: number, weight: number) => void): void =>
      nodes.forEach(({ args, weights }, node) => {
        for (let k = 0; k < args.length; k++) link(node, args[k], k < weights.length ? weights[k] : 0);
      });
    this.args = adjacency(length, forEachLink);
    const isInlined = (this.isInlined = this.kinds.map((kind, node) => +(kind === PRODUCT && !this.watched[node])));
    forEachLink((node, arg) => (isInlined[arg] &= Number(this.kinds[node] === SUM)));
    const forEachUse = (use: (arg: number, node: number, weight: number, partner: number) => void): void =>
      forEachLink((node, arg, weight) => {
        const { args } = nodes[arg];
        if (isInlined[arg] === 1) for (let k = 0; k < 2; k++) use(args[k], node, weight, args[1 - k]);
        else if (isInlined[node] === 0) use(arg, node, weight, length);
      });
    this.users = adjacency(length, forEachUse);
    this.partners = adjacency(length, (link) =>
      forEachUse((arg, _node, _weight, partner) => link(arg, partner, 0)),
    ).targets;
    this.first = new Int32Array(length + 1).fill(-1);
    this.next = new Int32Array(length);
    this.isStale = new Uint8Array(length);
    this.pending = new Float64Array(length);
  }

  /** A state that `undo` can return to. */
  get mark(): number {
    return this.changes;
  }

  isSum(node: number): boolean {
    return this.kinds[node] === SUM;
  }

  /** Computes every node afresh from the variables in `values`, which removes the rounding that updates gather. */
  evaluate(): void {
    const { values, kinds } = this;
    for (let node = 0; node < kinds.length; node++) if (kinds[node] !== VARIABLE) values[node] = this.compute(node);
    this.commit();
  }

  /** Moves a variable, and renews what depends on it. */
  set(variable: number, value: number): void {
    const { values, kinds, first, next, isStale, pending } = this;
    this.assign(variable, value);
    for (let level = 1; this.stale > 0; level++) {
      for (let node = first[level]; node >= 0; node = next[node]) {
        let renewed = kinds[node] === SUM ? values[node] + pending[node] : NaN;
        // A sum with a term that was or is infinite cannot be updated.
        if (renewed - renewed !== 0) renewed = this.compute(node);
        pending[node] = isStale[node] = 0;
        this.stale--;
        if (renewed !== values[node]) this.assign(node, renewed);
      }
      first[level] = -1;
    }
  }

  undo(mark: number): void {
    const { values, trail, before, watched } = this;
    while (this.changes > mark) {
      const node = trail[--this.changes];
      values[node] = before[this.changes];
      if (watched[node] === 1) this.onChange(node);
    }
  }

  /** Keeps the changes so far. */
  commit(): void {
    this.changes = 0;
  }

  /** The derivatives of a node that is no sum in its arguments, in a buffer that the next call overwrites. */
  slopes(node: number): Float64Array {
    const point = this.pointOf(node);
    const { slopes } = this.buffers[point.length];
    this.work += WORK.call;
    this.operators[node]?.gradient(point, slopes);
    return slopes;
  }

  private assign(node: number, value: number): void {
    const { values, levels, first, next, isStale, pending, partners } = this;
    const { starts, targets, weights } = this.users;
    const change = value - values[node];
    this.trail[this.changes] = node;
    this.before[this.changes++] = values[node];
    values[node] = value;
    this.work += WORK.node + WORK.link * (starts[node + 1] - starts[node]);
    for (let k = starts[node], end = starts[node + 1]; k < end; k++) {
      const user = targets[k];
      pending[user] += weights[k] * change * values[partners[k]];
      if (isStale[user] === 1) continue;
      isStale[user] = 1;
      this.stale++;
      next[user] = first[levels[user]];
      first[levels[user]] = user;
    }
    if (this.watched[node] === 1) this.onChange(node);
  }

  private compute(node: number): number {
    const { values } = this;
    const { starts, targets, weights } = this.args;
    const kind = this.kinds[node];
    const start = starts[node];
    if (kind === PRODUCT) return values[targets[start]] * values[targets[start + 1]];
    if (kind === SUM) {
      let total = this.constants[node];
      for (let k = start; k < starts[node + 1]; k++)
        total += weights[k] * (this.isInlined[targets[k]] === 1 ? this.compute(targets[k]) : values[targets[k]]);
      this.work += WORK.link * (starts[node + 1] - start);
      return total;
    }
    this.work += WORK.call;
    for (let k = start; k < starts[node + 1]; k++) if (Number.isNaN(values[targets[k]])) return NaN;
    if (kind === OPERATOR) return (this.operators[node] as Operator).value(this.pointOf(node));
    return (this.curves[node] as Curve).value(values[targets[start]]);
  }

  private pointOf(node: number): Float64Array {
    const { starts, targets } = this.args;
    const count = starts[node + 1] - starts[node];
    const { point } = (this.buffers[count] ??= { point: new Float64Array(count), slopes: new Float64Array(count) });
    for (let k = 0; k < count; k++) point[k] = this.values[targets[starts[node] + k]];
    this.work += WORK.link * count;
    return point;
  }
}
