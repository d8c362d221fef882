import { Tape, type Graph } from "../../src/model/index.js";
import { BinaryQuadratic } from "./binary-quadratic.js";
import {
  finiteOrZero,
  vertexPoint,
  type Box,
  type BoxVertices,
  type Combination,
  type ConvexFunctions,
  type Vector,
  type VertexFunction,
} from "./geometry.js";
import type { PairwiseForm } from "./pairwise-form.js";

/** A curve in one of the variables. */
interface Curve {
  readonly tape: Tape;
  readonly at: readonly [number];
}

/** Convex quadratics plus convex curves in single variables. On a box's vertices, each is a binary quadratic. */
export class PairwiseFunctions implements ConvexFunctions {
  readonly dimension: number;
  readonly isQuadratic: boolean;
  /** The number of features. */
  readonly width: number;
  /** By function. */
  readonly curves: Curve[][];

  private readonly features: Float64Array;
  private readonly derivative = new Float64Array(1);

  constructor(
    graph: Graph,
    readonly form: PairwiseForm,
  ) {
    this.dimension = form.origin.length;
    this.isQuadratic = form.curves.length === 0;
    this.width = 1 + this.dimension + form.pairs.length / 2;
    this.features = new Float64Array(this.width);
    this.curves = Array.from({ length: form.coefficients.length / this.width }, () => []);
    for (const { k, dimension, node } of form.curves) {
      this.curves[k].push({ tape: new Tape(graph, [node]), at: [dimension] });
    }
  }

  get count(): number {
    return this.curves.length;
  }

  value(k: number, x: Vector): number {
    this.writeFeatures(x, this.features, 0);
    return this.valueAtFeatures(k, x);
  }

  values(x: Vector, out: Float64Array): void {
    this.writeFeatures(x, this.features, 0);
    for (let k = 0; k < this.curves.length; k++) out[k] = this.valueAtFeatures(k, x);
  }

  gradient(k: number, x: Vector, out: Float64Array): void {
    const { origin, pairs, coefficients } = this.form;
    let m = k * this.width + 1;
    for (let j = 0; j < origin.length; j++) out[j] = coefficients[m++];
    for (let p = 0; p < pairs.length; p += 2, m++) {
      const i = pairs[p];
      const j = pairs[p + 1];
      out[i] += coefficients[m] * (x[j] - origin[j]);
      out[j] += coefficients[m] * (x[i] - origin[i]);
    }
    for (const { tape, at } of this.curves[k]) {
      tape.evaluate(x, at);
      tape.gradient(this.derivative);
      out[at[0]] += finiteOrZero(this.derivative[0]);
    }
  }

  vertices(slots: number): BoxVertices {
    return new PairwiseVertices(this, slots);
  }

  /** Writes the features of a point, from position `start` on. */
  writeFeatures(x: Vector, out: Float64Array, start: number): void {
    const { origin, pairs } = this.form;
    out[start] = 1;
    const y = start + 1;
    let m = y;
    for (let j = 0; j < origin.length; j++) out[m++] = x[j] - origin[j];
    for (let p = 0; p < pairs.length; p += 2) out[m++] = out[y + pairs[p]] * out[y + pairs[p + 1]];
  }

  private valueAtFeatures(k: number, x: Vector): number {
    const curves = this.curves[k];
    let value = dot(this.form.coefficients, k * this.width, this.features, 0, this.width);
    for (let c = 0; c < curves.length; c++) value += curves[c].tape.evaluate(x, curves[c].at);
    return value;
  }
}

class PairwiseVertices implements BoxVertices {
  /** The functions' coefficients with each curve replaced by its chord, which agrees with it at the vertices. */
  private readonly coefficients: Float64Array;
  /** The features of each slot's vertex. */
  private readonly features: Float64Array;
  private readonly sum: Float64Array;
  private readonly point: Float64Array;
  /** The box is y = middle ± radius. */
  private readonly middle: Float64Array;
  private readonly radius: Float64Array;
  private readonly combined: BinaryQuadratic;
  private box!: Box;
  private combination!: Combination;

  constructor(
    private readonly functions: PairwiseFunctions,
    slots: number,
  ) {
    const { dimension, width, form } = functions;
    this.coefficients = form.curves.length > 0 ? form.coefficients.slice() : form.coefficients;
    this.features = new Float64Array(slots * width);
    this.sum = new Float64Array(width);
    this.point = new Float64Array(dimension);
    this.middle = new Float64Array(dimension);
    this.radius = new Float64Array(dimension);
    this.combined = new BinaryQuadratic(dimension);
    this.combined.error = () => this.roundingError();
  }

  setBox(box: Box): void {
    const { origin, curves } = this.functions.form;
    this.box = box;
    for (let j = 0; j < origin.length; j++) {
      this.radius[j] = (box.upper[j] - box.lower[j]) / 2;
      this.middle[j] = box.lower[j] - origin[j] + this.radius[j];
    }
    if (curves.length > 0) this.drawChords();
  }

  load(slot: number, vertex: number): void {
    const { functions } = this;
    functions.writeFeatures(vertexPoint(this.box, vertex, this.point), this.features, slot * functions.width);
  }

  value(k: number, slot: number): number {
    const { width } = this.functions;
    return dot(this.coefficients, k * width, this.features, slot * width, width);
  }

  mix(weights: Vector, slots: number, out: Float64Array): void {
    const { width, count } = this.functions;
    const sum = this.sum.fill(0);
    for (let slot = 0; slot < slots; slot++) {
      if (weights[slot] > 0) addMultiple(sum, weights[slot], this.features, slot * width);
    }
    for (let k = 0; k < count; k++) out[k] += dot(this.coefficients, k * width, sum, 0, width);
  }

  combine(combination: Combination): VertexFunction {
    const { middle, radius, combined } = this;
    const { linear, coupling, sag } = combined;
    const { width, dimension: n, form } = this.functions;
    const { functions, weights, slope } = (this.combination = combination);
    const sum = this.sum.fill(0);
    for (let i = 0; i < functions.length; i++) addMultiple(sum, weights[i], this.coefficients, functions[i] * width);
    let constant = sum[0] + combination.constant;
    for (let j = 0; j < n; j++) {
      constant += (sum[1 + j] + slope[j]) * middle[j] + slope[j] * form.origin[j];
      linear[j] = (sum[1 + j] + slope[j]) * radius[j];
    }
    for (let p = 0, m = 1 + n; m < width; p += 2, m++) {
      const i = form.pairs[p];
      const j = form.pairs[p + 1];
      const product = sum[m] * radius[i] * radius[j];
      constant += sum[m] * middle[i] * middle[j];
      linear[i] += sum[m] * radius[i] * middle[j];
      linear[j] += sum[m] * radius[j] * middle[i];
      if (i === j) constant += sag[i] = product;
      else coupling[i * n + j] = coupling[j * n + i] = product;
    }
    combined.constant = constant;
    return combined;
  }

  private drawChords(): void {
    const { curves, width, form } = this.functions;
    const { lower, upper } = this.box;
    const { coefficients } = this;
    coefficients.set(form.coefficients);
    for (let k = 0; k < curves.length; k++) {
      for (const { tape, at } of curves[k]) {
        const j = at[0];
        const first = tape.evaluate(lower, at);
        const slope = upper[j] > lower[j] ? (tape.evaluate(upper, at) - first) / (upper[j] - lower[j]) : 0;
        coefficients[k * width] += first - slope * (lower[j] - form.origin[j]);
        coefficients[k * width + 1 + j] += slope;
      }
    }
  }

  /** No value is a sum of more than `width` terms plus one per function, so this bounds its error. */
  private roundingError(): number {
    const { width, form } = this.functions;
    const { functions, weights, slope, constant } = this.combination;
    const { coefficients, point, sum: sizes } = this;
    let size = Math.abs(constant);
    for (let j = 0; j < point.length; j++) {
      point[j] = form.origin[j] + Math.abs(this.middle[j]) + this.radius[j];
      size += Math.abs(slope[j]) * (Math.abs(form.origin[j]) + Math.abs(this.middle[j]) + this.radius[j]);
    }
    this.functions.writeFeatures(point, sizes, 0);
    for (let i = 0; i < functions.length; i++) {
      let own = 0;
      for (let m = 0, at = functions[i] * width; m < width; m++) own += Math.abs(coefficients[at + m]) * sizes[m];
      size += weights[i] * own;
    }
    return (width + functions.length + 8) * Number.EPSILON * size;
  }
}

/** Two running sums let the processor overlap the additions. */
function dot(a: Vector, i: number, b: Vector, j: number, length: number): number {
  let even = length & 1 ? a[i + length - 1] * b[j + length - 1] : 0;
  let odd = 0;
  for (const end = i + length - 1; i < end; i += 2, j += 2) {
    even += a[i] * b[j];
    odd += a[i + 1] * b[j + 1];
  }
  return even + odd;
}

function addMultiple(sum: Float64Array, weight: number, source: Vector, start: number): void {
  for (let m = 0; m < sum.length; m++) sum[m] += weight * source[start + m];
}
