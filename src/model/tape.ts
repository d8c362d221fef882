import type { Graph } from "./graph.js";
import type { Curve, Interval, Operator } from "./operator.js";
import { encloseNode } from "./enclose.js";

interface Step {
  /** The tape positions of the arguments. */
  readonly args: Int32Array;
  readonly weights: readonly number[];
  readonly constant: number;
  /** Absent for a sum. */
  readonly operator: Operator | undefined;
  readonly curve: Curve | undefined;
  /** Room for the arguments' values and for the partial derivatives. */
  readonly point: Float64Array;
  readonly partials: Float64Array;
}

const NO_ROOM = new Float64Array(0);

/** Nodes of a graph laid out for repeated evaluation and reverse-mode differentiation, without recursion. */
export class Tape {
  /** The nodes that the tape reads: variables, and the nodes declared leaves. Increasing. */
  readonly inputs: readonly number[];

  private readonly steps: readonly Step[];
  private readonly outputs: readonly number[];
  private readonly values: Float64Array;
  private readonly adjoints: Float64Array;

  constructor(graph: Graph, roots: readonly number[], isLeaf?: (node: number) => boolean) {
    const isInput = (node: number): boolean => node < graph.variables || (isLeaf?.(node) ?? false);
    const nodes = graph.subgraph(roots, isInput);
    const inner = nodes.filter((node) => !isInput(node));
    this.inputs = nodes.filter(isInput);
    const positions = new Map([...this.inputs, ...inner].map((node, position) => [node, position]));
    const positionOf = (node: number): number => positions.get(node) as number;
    this.steps = inner.map((node) => {
      const { op, args, weights, constant } = graph.nodes[node];
      const operator = op === "sum" ? undefined : graph.operator(node);
      const curve = operator?.curve;
      const room = (): Float64Array => (operator && !curve ? new Float64Array(args.length) : NO_ROOM);
      return {
        args: new Int32Array(args.map(positionOf)),
        weights,
        constant,
        operator,
        curve,
        point: room(),
        partials: room(),
      };
    });
    this.outputs = roots.map(positionOf);
    this.values = new Float64Array(nodes.length);
    this.adjoints = new Float64Array(nodes.length);
  }

  /**
   * Evaluates every root and returns the first. Input k is read from x[at[k]]; by default from x[inputs[k]].
   * A root is NaN where any node below it leaves its domain.
   */
  evaluate(x: ArrayLike<number>, at: ArrayLike<number> = this.inputs): number {
    const { values, steps } = this;
    const first = this.inputs.length;
    for (let k = 0; k < first; k++) values[k] = x[at[k]];
    for (let s = 0; s < steps.length; s++) {
      const { args, weights, constant, operator, curve, point } = steps[s];
      let value = constant;
      if (operator === undefined) {
        for (let k = 0; k < args.length; k++) value += weights[k] * values[args[k]];
      } else if (curve !== undefined) {
        const t = values[args[0]];
        value = Number.isNaN(t) ? NaN : curve.value(t);
        // A pole is off the domain, while an overflow may still vanish further up, as in 1 / (1 + exp(t)).
        if (t === 0 && !Number.isFinite(value)) value = NaN;
      } else {
        let defined = true;
        for (let k = 0; k < args.length; k++) defined &&= !Number.isNaN((point[k] = values[args[k]]));
        value = defined ? operator.value(point) : NaN;
      }
      values[first + s] = value;
    }
    return values[this.outputs[0]];
  }

  /** The value of root `root` at the point last evaluated. */
  output(root: number): number {
    return this.values[this.outputs[root]];
  }

  /** Writes the gradient of a root at the point last evaluated, one entry per input. */
  gradient(out: Float64Array, root = 0): void {
    const { values, adjoints, steps } = this;
    const first = this.inputs.length;
    adjoints.fill(0);
    adjoints[this.outputs[root]] = 1;
    for (let s = this.outputs[root] - first; s >= 0; s--) {
      const adjoint = adjoints[first + s];
      if (adjoint === 0) continue;
      const { args, weights, operator, curve, point, partials } = steps[s];
      if (operator === undefined) {
        for (let k = 0; k < args.length; k++) adjoints[args[k]] += adjoint * weights[k];
      } else if (curve !== undefined) {
        adjoints[args[0]] += adjoint * curve.derivative(values[args[0]]);
      } else {
        operator.gradient(point, partials);
        for (let k = 0; k < args.length; k++) adjoints[args[k]] += adjoint * partials[k];
      }
    }
    for (let k = 0; k < first; k++) out[k] = adjoints[k];
  }

  /** Encloses each root over a box that has one interval per input. */
  intervals(box: readonly Interval[]): Interval[] {
    const ranges = [...box];
    for (const { args, weights, constant, operator } of this.steps) {
      const inner = Array.from(args, (position) => ranges[position]);
      ranges.push(encloseNode(operator, inner, weights, constant));
    }
    return this.outputs.map((position) => ranges[position]);
  }
}
