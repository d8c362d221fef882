import { dense, type Graph, type Interval } from "../../src/plugin/index.js";
import { curveAt } from "../argument.js";
import { finiteOrZero, type Affine, type BoxVertices, type ConvexFunctions, type Vector } from "./geometry.js";
import type { Ridge } from "./ridge-search.js";
import { argumentAt, RidgeVertices, type RidgeSum } from "./ridge-vertices.js";

/** A function that is an affine part plus curves of linear forms, as plain data. A ridge names its curve by a node. */
export interface RidgeForm extends Affine {
  readonly ridges: readonly (Omit<Ridge, "curve"> & { readonly node: number })[];
}

/** The ridge form of a node, if it has one. Each curve must have a value on the whole `range` of its argument. */
export function ridgeForm(
  graph: Graph,
  root: number,
  variables: readonly number[],
  rangeOf: (node: number) => Interval,
): RidgeForm | undefined {
  const affinePart = (node: number): Affine => {
    const { indices, values, constant } = graph.summands(node);
    const entries = new Map(indices.map((index, s) => [index, values[s]]));
    return { slope: Float64Array.from(variables, (variable) => entries.get(variable) ?? 0), constant };
  };
  const ridges: RidgeForm["ridges"][number][] = [];
  const { indices, values } = graph.summands(root);
  for (const [s, node] of indices.entries()) {
    if (node < graph.variables) continue;
    const read = curveAt(graph, node);
    if (!read?.isAffine) return undefined;
    ridges.push({ node, weight: values[s], range: rangeOf(read.argument), ...affinePart(read.argument) });
  }
  return { ridges, ...affinePart(root) };
}

/** Ridge forms with their curves. */
export function ridgeSums(graph: Graph, forms: readonly RidgeForm[]): RidgeSum[] {
  return forms.map((form) => ({
    ...form,
    ridges: form.ridges.map((ridge) => ({ ...ridge, curve: graph.operator(ridge.node).curve as Ridge["curve"] })),
  }));
}

/** Sums of convex curves of linear forms, such as sums of exponentials. */
export class RidgeFunctions implements ConvexFunctions {
  readonly count: number;
  readonly dimension: number;
  readonly isQuadratic = false;

  private readonly sums: readonly RidgeSum[];

  /** Every ridge must be convex by itself. */
  constructor(graph: Graph, forms: readonly RidgeForm[]) {
    this.count = forms.length;
    this.dimension = forms[0].slope.length;
    this.sums = ridgeSums(graph, forms);
  }

  value(k: number, x: Vector): number {
    const { constant, slope, ridges } = this.sums[k];
    let value = constant + dense.dot(slope, 0, x);
    for (const ridge of ridges) value += ridge.weight * ridge.curve.value(argumentAt(ridge, x));
    return value;
  }

  values(x: Vector, out: Float64Array): void {
    for (let k = 0; k < this.count; k++) out[k] = this.value(k, x);
  }

  gradient(k: number, x: Vector, out: Float64Array): void {
    out.set(this.sums[k].slope);
    for (const ridge of this.sums[k].ridges) {
      dense.addMultiple(out, ridge.slope, finiteOrZero(ridge.weight * ridge.curve.derivative(argumentAt(ridge, x))));
    }
  }

  vertices(slots: number): BoxVertices {
    return new RidgeVertices(this, this.sums, slots);
  }
}
