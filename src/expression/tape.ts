import type { Interval } from "../numerics/interval.js";
import { CANCELLATION } from "../numerics/tolerances.js";
import { encloseNode } from "./enclose.js";
import type { Graph } from "./graph.js";
import { encloseJet, type Jet } from "./jet.js";
import type { Operator } from "./operator.js";
import type { Recording } from "./recording.js";
import { SparseDerivatives } from "./sparse-derivatives.js";
import { TapeLayout } from "./tape-layout.js";

/** Expressions laid out for repeated evaluation, differentiation and enclosure, without recursion. */
export class Tape {
  /** The nodes that the tape reads: variables, and the nodes declared leaves. Increasing. */
  readonly inputs: readonly number[];

  private readonly layout: TapeLayout;
  private adjoints: Float64Array | undefined;
  /** See `magnitude`. The first `measured` entries belong to the point last evaluated. */
  private magnitudes: Float64Array | undefined;
  private measured = 0;

  /** Takes the nodes of a graph that the roots depend on, or all the nodes of a recording. */
  constructor(graph: Graph | Recording, roots: readonly number[], isLeaf?: (node: number) => boolean) {
    this.layout = new TapeLayout(graph, roots, isLeaf);
    this.inputs = this.layout.inputs;
  }

  /**
   * Evaluates every root and returns the first. Input k is read from x[at[k]]; by default from x[inputs[k]].
   * A root is NaN where any node below it leaves its domain, unless it misses the edge at 0 only by rounding.
   */
  evaluate(x: ArrayLike<number>, at: ArrayLike<number> = this.inputs): number {
    const { layout } = this;
    const { values, steps, starts, args, weights, operators, curves, isProduct, outputs } = layout;
    const first = this.inputs.length;
    for (let k = 0; k < first; k++) values[k] = x[at[k]];
    this.measured = 0;
    for (let s = 0; s < steps.length; s++) {
      const start = starts[s];
      const operator = operators[s];
      const curve = curves[s];
      let value: number;
      if (operator === undefined) {
        value = steps[s].constant;
        for (let a = start, end = starts[s + 1]; a < end; a++) value += weights[a] * values[args[a]];
      } else if (curve !== undefined) {
        const t = values[args[start]];
        value = Number.isNaN(t) ? NaN : curve.value(t);
        // A pole is off the domain, while an overflow may still vanish further up, as in 1 / (1 + exp(t)).
        if (t === 0 && !Number.isFinite(value)) value = NaN;
      } else if (isProduct[s]) {
        value = values[args[start]] * values[args[start + 1]];
      } else {
        const point = layout.pointOf(s);
        value = hasNaN(point) ? NaN : operator.value(point);
      }
      values[first + s] = Number.isNaN(value) && operator !== undefined ? this.valueAtEdge(s, operator) : value;
    }
    return values[outputs[0]];
  }

  /** The value of root `root` at the point last evaluated. */
  output(root: number): number {
    return this.layout.values[this.layout.outputs[root]];
  }

  /** Writes the gradient of a root at the point last evaluated, one entry per input. */
  gradient(out: Float64Array, root = 0): void {
    const { layout } = this;
    const { values, starts, args, weights, operators, curves, isProduct, outputs } = layout;
    const adjoints = (this.adjoints ??= new Float64Array(values.length));
    const first = this.inputs.length;
    // Most tapes are short, and then a loop is faster than `fill`.
    for (let p = 0; p < adjoints.length; p++) adjoints[p] = 0;
    adjoints[outputs[root]] = 1;
    for (let s = outputs[root] - first; s >= 0; s--) {
      const adjoint = adjoints[first + s];
      if (adjoint === 0) continue;
      const start = starts[s];
      const operator = operators[s];
      const curve = curves[s];
      if (operator === undefined) {
        for (let a = start, end = starts[s + 1]; a < end; a++) adjoints[args[a]] += adjoint * weights[a];
      } else if (curve !== undefined) {
        adjoints[args[start]] += adjoint * curve.derivative(values[args[start]]);
      } else if (isProduct[s]) {
        adjoints[args[start]] += adjoint * values[args[start + 1]];
        adjoints[args[start + 1]] += adjoint * values[args[start]];
      } else {
        const partials = layout.partialsOf(s, operator);
        for (let k = 0; k < partials.length; k++) adjoints[args[start + k]] += adjoint * partials[k];
      }
    }
    for (let k = 0; k < first; k++) out[k] = adjoints[k];
  }

  /**
   * For each root, an upper bound on Σ |∂root/∂input|·step(input) at the point last evaluated, or NaN. One pass serves all.
   * @internal
   */
  sensitivities(step: (input: number) => number): number[] {
    const { layout } = this;
    const { steps, starts, args, operators, outputs } = layout;
    const moves = this.inputs.map(step);
    steps.forEach(({ weights }, s) => {
      const slopes = operators[s] === undefined ? weights : layout.partialsOf(s, operators[s]);
      let total = 0;
      for (let k = 0; k < slopes.length; k++) {
        const move = moves[args[starts[s] + k]];
        if (slopes[k] !== 0 && move !== 0) total += Math.abs(slopes[k]) * move;
      }
      moves.push(total);
    });
    return outputs.map((position) => moves[position]);
  }

  /** Encloses each root over a box that has one interval per input. */
  intervals(box: readonly Interval[]): Interval[] {
    const { steps, starts, args, operators, outputs } = this.layout;
    const ranges = [...box];
    steps.forEach((step, s) => {
      const inner = step.args.map((_, k) => ranges[args[starts[s] + k]]);
      ranges.push(encloseNode(operators[s], inner, step.weights, step.constant));
    });
    return outputs.map((position) => ranges[position]);
  }

  /**
   * Encloses the first root over a box, with its first two derivatives in the first input. Only a root made of sums,
   * products and curves can be proven `defined`.
   */
  jet(box: readonly Interval[]): Jet {
    return encloseJet(this.layout, box);
  }

  /** Analyses the sparsity of the roots' Jacobian and Hessian. The result follows this tape's later evaluations. */
  sparseDerivatives(): SparseDerivatives {
    return new SparseDerivatives(this.layout);
  }

  /** The value of a step that is off its domain, once its arguments that are 0 up to rounding are taken as 0. */
  private valueAtEdge(step: number, operator: Operator): number {
    const { values } = this.layout;
    const positions = this.layout.argumentsOf(step);
    if (!positions.every((at) => Number.isFinite(values[at]))) return NaN;
    const point = Float64Array.from(positions, (at) =>
      Math.abs(values[at]) <= CANCELLATION * this.magnitude(at) ? 0 : values[at],
    );
    const value = point.some((t, k) => t !== values[positions[k]]) ? operator.value(point) : NaN;
    return Number.isFinite(value) ? value : NaN;
  }

  /** The size of the numbers that a value came from: a relative error e in them moves it by about e times this. */
  private magnitude(position: number): number {
    const { values, steps, starts, args, operators } = this.layout;
    const magnitudes = (this.magnitudes ??= new Float64Array(values.length));
    for (; this.measured <= position; this.measured++) {
      const s = this.measured - this.inputs.length;
      let size = Math.abs(values[this.measured]);
      if (s >= 0 && Number.isFinite(size)) {
        const slopes = operators[s] === undefined ? steps[s].weights : this.layout.partialsOf(s, operators[s]);
        let inherited = Math.abs(steps[s].constant);
        for (let k = 0; k < slopes.length; k++) inherited += Math.abs(slopes[k]) * magnitudes[args[starts[s] + k]];
        // A vertical tangent says nothing of the error.
        if (inherited < Infinity) size = Math.max(size, inherited);
      }
      magnitudes[this.measured] = Number.isFinite(size) ? size : 0;
    }
    return magnitudes[position];
  }
}

function hasNaN(point: Float64Array): boolean {
  for (let k = 0; k < point.length; k++) if (Number.isNaN(point[k])) return true;
  return false;
}
