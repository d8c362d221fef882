import { Tape, type Box, type Graph } from "../../src/plugin/index.js";
import {
  affineValue,
  finiteOrZero,
  magnitudeOn,
  vertexPoint,
  type BoxVertices,
  type Combination,
  type ConvexFunctions,
  type Vector,
  type VertexFunction,
} from "./geometry.js";

/** A black box is taken to be accurate to this, relative to its value. */
const RELATIVE_ERROR = 1e-12;

/** Any convex expressions, black boxes included, known only by their values and subgradients. */
export class GeneralFunctions implements ConvexFunctions {
  readonly count: number;
  readonly dimension: number;
  readonly isQuadratic = false;

  private readonly tapes: readonly Tape[];
  /** For each tape, the dimension of each input. */
  private readonly inputs: readonly number[][];
  private readonly partials: Float64Array;

  constructor(graph: Graph, nodes: readonly number[], variables: readonly number[]) {
    const positions = new Map(variables.map((variable, j) => [variable, j]));
    this.count = nodes.length;
    this.dimension = variables.length;
    this.tapes = nodes.map((node) => new Tape(graph, [node]));
    this.inputs = this.tapes.map((tape) => tape.inputs.map((variable) => positions.get(variable) as number));
    this.partials = new Float64Array(variables.length);
  }

  value(k: number, x: Vector): number {
    return this.tapes[k].evaluate(x, this.inputs[k]);
  }

  values(x: Vector, out: Float64Array): void {
    for (let k = 0; k < this.count; k++) out[k] = this.value(k, x);
  }

  gradient(k: number, x: Vector, out: Float64Array): void {
    this.value(k, x);
    this.tapes[k].gradient(this.partials);
    out.fill(0);
    this.inputs[k].forEach((j, input) => (out[j] = finiteOrZero(this.partials[input])));
  }

  vertices(slots: number): BoxVertices {
    return new VertexTable(this, slots);
  }
}

/** Evaluates functions at vertices on demand, once per box, and maximises a combination by trying them all. */
class VertexTable implements BoxVertices, VertexFunction {
  best = 0;
  bestValue = -Infinity;
  readonly faces: Float64Array;
  readonly sag: Float64Array;

  /** By function and vertex; NaN until known. A table is current only if it has the present box's stamp. */
  private readonly tables: Float64Array[] = [];
  private readonly stamps: Float64Array;
  private stamp = 0;
  private readonly slots: Int32Array;
  private readonly point: Float64Array;
  private box!: Box;
  private combination!: Combination;

  constructor(
    private readonly functions: ConvexFunctions,
    slots: number,
  ) {
    this.faces = new Float64Array(2 * functions.dimension);
    this.sag = new Float64Array(functions.dimension);
    this.stamps = new Float64Array(functions.count);
    this.slots = new Int32Array(slots);
    this.point = new Float64Array(functions.dimension);
  }

  setBox(box: Box): void {
    this.box = box;
    this.stamp++;
  }

  load(slot: number, vertex: number): void {
    this.slots[slot] = vertex;
  }

  value(k: number, slot: number): number {
    return this.at(k, this.slots[slot]);
  }

  sagOf(): number {
    return 0;
  }

  mix(weights: Vector, slots: number, functions: readonly number[], out: Float64Array): void {
    for (const k of functions) out[k] = 0;
    for (let slot = 0; slot < slots; slot++) {
      if (weights[slot] > 0) for (const k of functions) out[k] += weights[slot] * this.value(k, slot);
    }
  }

  combine(combination: Combination): VertexFunction {
    this.combination = combination;
    return this;
  }

  /** Takes each profitable step to a neighbour, in one pass. */
  climb(vertex: number): void {
    this.best = vertex;
    this.bestValue = this.combined(vertex);
    for (let j = 0; j < this.point.length; j++) this.offer(this.best ^ (1 << j));
  }

  maximize(_level: number, shouldStop: () => boolean): number {
    const { faces } = this;
    const n = this.point.length;
    faces.fill(-Infinity);
    this.bestValue = -Infinity;
    for (let vertex = 0; vertex < 1 << n; vertex++) {
      if (vertex % 16 === 15 && shouldStop()) return Infinity;
      const value = this.offer(vertex);
      for (let j = 0; j < n; j++) {
        const face = 2 * j + ((vertex >> j) & 1);
        faces[face] = Math.max(faces[face], value);
      }
    }
    const error = this.roundingError();
    for (let face = 0; face < 2 * n; face++) faces[face] += error;
    return Math.max(faces[0], faces[1]);
  }

  private roundingError(): number {
    const { functions, weights, slope, constant } = this.combination;
    let size = magnitudeOn({ slope, constant }, this.box);
    functions.forEach((k, i) => (size += weights[i] * Math.abs(this.at(k, this.best))));
    return RELATIVE_ERROR * size;
  }

  private offer(vertex: number): number {
    const value = this.combined(vertex);
    if (value > this.bestValue) {
      this.best = vertex;
      this.bestValue = value;
    }
    return value;
  }

  private combined(vertex: number): number {
    const { functions, weights } = this.combination;
    let value = affineValue(this.combination, vertexPoint(this.box, vertex, this.point));
    for (let i = 0; i < functions.length; i++) value += weights[i] * this.at(functions[i], vertex);
    return value;
  }

  private at(k: number, vertex: number): number {
    const table = (this.tables[k] ??= new Float64Array(1 << this.point.length));
    if (this.stamps[k] !== this.stamp) {
      this.stamps[k] = this.stamp;
      table.fill(NaN);
    }
    if (Number.isNaN(table[vertex])) {
      // A convex function is +∞ off its domain.
      const value = this.functions.value(k, vertexPoint(this.box, vertex, this.point));
      table[vertex] = Number.isFinite(value) ? value : Infinity;
    }
    return table[vertex];
  }
}
