import type { Triplets } from "../numerics/sparse-ldl.js";
import type { TapeLayout } from "./tape-layout.js";

/** An operator with more arguments than this counts as linear in the Hessian, as its dense block would cost too much. */
const MAX_CURVED_ARGUMENTS = 100;
/** Relative: the step of the forward difference that stands in for a missing second derivative. */
const DIFFERENCE_STEP = 1e-6;

/**
 * The sparse Jacobian and Hessian of a tape's roots. Each step carries its gradient forward, and the Hessian of a
 * weighted sum of roots is Σ adjoint · ∂²step/∂a∂b · ∇a ∇bᵀ over all steps and pairs of their arguments. They are meant
 * for Newton's method: an operator's derivative that is not finite counts as 0.
 */
export class SparseDerivatives {
  /** The gradient of each root, as of the last `update`. Its indices are positions among the tape's inputs. */
  readonly jacobian: readonly { readonly indices: readonly number[]; readonly values: Readonly<Float64Array> }[];
  /** The operations in one evaluation and `update`, roughly. */
  readonly operations: number;
  /** @internal False if the last `update` has counted a derivative as 0 that was not finite. */
  isFinite = true;

  /** Position p has the gradient entries offsets[p] to offsets[p + 1] − 1. Each has an input and a value. */
  private readonly offsets: number[] = [0];
  private readonly indices: number[] = [];
  private readonly entries: Float64Array;
  /** For each step, argument and entry of that argument's gradient in turn: the entry that it adds to. */
  private readonly targets: number[] = [];
  /** The derivative of each step in each argument, in the order of the tape's `args`. */
  private readonly partials: Float64Array;
  private readonly adjoints: Float64Array;
  /** The steps that add to the Hessian. */
  private readonly curved: number[] = [];
  private readonly buffers: Float64Array[] = [];

  constructor(private readonly tape: TapeLayout) {
    const { inputs, steps, starts, args, operators } = tape;
    const { offsets, indices, targets } = this;
    inputs.forEach((_, k) => offsets.push(indices.push(k)));
    const latestEntry = indices.slice();
    this.partials = new Float64Array(tape.weights);
    steps.forEach((_, s) => {
      const offset = indices.length;
      for (let a = starts[s]; a < starts[s + 1]; a++) {
        for (let p = offsets[args[a]]; p < offsets[args[a] + 1]; p++) {
          const input = indices[p];
          if (latestEntry[input] < offset) latestEntry[input] = indices.push(input) - 1;
          targets.push(latestEntry[input]);
        }
      }
      offsets.push(indices.length);
      if (operators[s] !== undefined && starts[s + 1] - starts[s] <= MAX_CURVED_ARGUMENTS) this.curved.push(s);
    });
    this.entries = new Float64Array(indices.length).fill(1, 0, inputs.length);
    this.adjoints = new Float64Array(tape.values.length);
    this.jacobian = tape.outputs.map((p) => ({
      indices: indices.slice(offsets[p], offsets[p + 1]),
      values: this.entries.subarray(offsets[p], offsets[p + 1]),
    }));
    this.operations = 40 * steps.length + 4 * targets.length;
  }

  /** Differentiates at the point that the tape last evaluated. */
  update(): void {
    const { tape, offsets, entries, targets, partials } = this;
    const { inputs, starts, args, operators, curves, isProduct, values } = tape;
    entries.fill(0, inputs.length);
    this.isFinite = true;
    for (let s = 0, t = 0; s < operators.length; s++) {
      const start = starts[s];
      const operator = operators[s];
      const curve = curves[s];
      if (curve !== undefined) {
        partials[start] = this.slope(curve.derivative(values[args[start]]));
      } else if (isProduct[s]) {
        partials[start] = values[args[start + 1]];
        partials[start + 1] = values[args[start]];
      } else if (operator !== undefined) {
        const own = tape.partialsOf(s, operator);
        for (let k = 0; k < own.length; k++) partials[start + k] = this.slope(own[k]);
      }
      for (let a = start, last = starts[s + 1]; a < last; a++) {
        const partial = partials[a];
        for (let p = offsets[args[a]], end = offsets[args[a] + 1]; p < end; p++) {
          entries[targets[t++]] += partial * entries[p];
        }
      }
    }
  }

  /** The terms that `addHessian` adds, in its order; or `undefined` if they are more than `limit`. */
  hessianPattern(limit: number): Triplets | undefined {
    const { offsets, indices } = this;
    const { starts, args, isProduct } = this.tape;
    const rows: number[] = [];
    const columns: number[] = [];
    for (const s of this.curved) {
      for (let a = starts[s]; a < starts[s + 1]; a++) {
        for (let b = starts[s]; b < (isProduct[s] ? a : a + 1); b++) {
          for (let p = offsets[args[a]]; p < offsets[args[a] + 1]; p++) {
            for (let q = offsets[args[b]]; q < (a === b ? p + 1 : offsets[args[b] + 1]); q++) {
              rows.push(indices[p]);
              columns.push(indices[q]);
            }
          }
          if (rows.length > limit) return undefined;
        }
      }
    }
    return { rows, columns };
  }

  /** Adds the Hessian of Σ weights[i]·root i, as of the last `update`: term t goes to out[positions[t]]. */
  addHessian(weights: ArrayLike<number>, out: Float64Array, positions: Int32Array): void {
    const { offsets, indices, entries, adjoints, curved } = this;
    const { inputs, starts, args, isProduct } = this.tape;
    this.backpropagate(weights);
    for (let c = 0, t = 0; c < curved.length; c++) {
      const s = curved[c];
      const start = starts[s];
      const count = starts[s + 1] - start;
      const second = this.secondDerivatives(s, count);
      for (let a = 0; a < count; a++) {
        for (let b = 0; b < (isProduct[s] ? a : a + 1); b++) {
          const weight = finiteOrZero(adjoints[inputs.length + s] * second[a * count + b]);
          const left = args[start + a];
          const right = args[start + b];
          for (let p = offsets[left]; p < offsets[left + 1]; p++) {
            const factor = weight * entries[p];
            for (let q = offsets[right], end = a === b ? p + 1 : offsets[right + 1]; q < end; q++) {
              // ∇a ∇bᵀ and its transpose meet on the diagonal.
              const copies = a !== b && indices[p] === indices[q] ? 2 : 1;
              out[positions[t++]] += copies * factor * entries[q];
            }
          }
        }
      }
    }
  }

  private slope(value: number): number {
    this.isFinite &&= Number.isFinite(value);
    return finiteOrZero(value);
  }

  private backpropagate(weights: ArrayLike<number>): void {
    const { adjoints, partials } = this;
    const { inputs, steps, starts, args, outputs } = this.tape;
    adjoints.fill(0);
    for (let i = 0; i < outputs.length; i++) adjoints[outputs[i]] += weights[i];
    for (let s = steps.length - 1; s >= 0; s--) {
      const adjoint = adjoints[inputs.length + s];
      for (let a = starts[s], end = starts[s + 1]; a < end; a++) adjoints[args[a]] += adjoint * partials[a];
    }
  }

  /** A step's second derivatives in its arguments, row by row: exact if its operator has them, else differenced. */
  private secondDerivatives(s: number, count: number): Float64Array {
    const { tape, partials } = this;
    const out = (this.buffers[count] ??= new Float64Array(count * count));
    const start = tape.starts[s];
    const operator = tape.operators[s];
    const curve = tape.curves[s];
    if (tape.isProduct[s]) {
      out[2] = 1;
    } else if (curve?.secondDerivative !== undefined) {
      out[0] = curve.secondDerivative(tape.values[tape.args[start]]);
    } else if (operator?.hessian !== undefined) {
      operator.hessian(tape.pointOf(s), out);
    } else {
      for (let k = 0; k < count; k++) {
        const point = tape.pointOf(s);
        const row = out.subarray(k * count, (k + 1) * count);
        const step = DIFFERENCE_STEP * (1 + Math.abs(point[k]));
        point[k] += step;
        operator?.gradient(point, row);
        for (let i = 0; i < count; i++) row[i] = (row[i] - partials[start + i]) / step;
      }
    }
    return out;
  }
}

function finiteOrZero(value: number): number {
  return Number.isFinite(value) ? value : 0;
}
