import {
  oppositeSide,
  interval,
  type Box,
  type Curve,
  type Cut,
  type Graph,
  type LinearForm,
  type Reformulation,
  type Side,
  type Interval,
} from "../src/plugin/index.js";

/** A curve of the node `argument`, which is this form over its summands. It is affine if they are all variables. */
export interface AppliedCurve extends LinearForm {
  readonly curve: Curve;
  readonly argument: number;
  readonly isAffine: boolean;
}

/** Reads a node as one curve of an argument, if it is one. */
export function curveAt(graph: Graph, node: number): AppliedCurve | undefined {
  const { op, args } = graph.nodes[node];
  const curve = op === "variable" || op === "sum" ? undefined : graph.operator(node).curve;
  if (curve === undefined) return undefined;
  const { indices, values, constant } = graph.summands(args[0]);
  return { indices, values, constant, curve, argument: args[0], isAffine: !!graph.linear(args[0]) };
}

/** scale·x[column] + shift. An argument that is affine in one column needs no column of its own. */
export interface Argument {
  readonly column: number;
  readonly scale: number;
  readonly shift: number;
}

/** One side of one operator that the search must enforce. */
export interface TermData {
  readonly column: number;
  readonly sign: 1 | -1;
  /** Empty for an operator with no relaxation of its own, whose arguments all have columns. */
  readonly args: readonly Argument[];
}

/** A column as an argument. */
export function plain(column: number): Argument {
  return { column, scale: 1, shift: 0 };
}

/** The argument that stands for a node and is relaxed on the given sides. */
export function argumentFor(reformulation: Reformulation, node: number, sides: Side | "both"): Argument {
  const { indices, values, constant } = reformulation.graph.summands(node);
  if (indices.length !== 1) return plain(reformulation.column(node, sides));
  const inner = sides === "both" || values[0] > 0 ? sides : oppositeSide(sides);
  return { column: reformulation.column(indices[0], inner), scale: values[0], shift: constant };
}

/** The argument's typical size. */
export function unitOf({ column, scale }: Argument, units: Readonly<Float64Array>): number {
  return Math.abs(scale) * units[column];
}

/** The argument's value at a point. */
export function valueOf({ column, scale, shift }: Argument, x: Readonly<Float64Array>): number {
  return scale * x[column] + shift;
}

/** The value of the column at which the argument is t. */
export function columnValue({ scale, shift }: Argument, t: number): number {
  return (t - shift) / scale;
}

/** Encloses the argument on a box. */
export function rangeOf({ column, scale, shift }: Argument, { lower, upper }: Box): Interval {
  const range = interval.of(lower[column], upper[column]);
  return scale === 1 && shift === 0 ? range : interval.add(interval.scale(range, scale), interval.of(shift));
}

/** The cut Σ weights[k]·args[k] ≥ bound over columns, with room for the rounding of its right side. */
export function cutOver(
  args: readonly Argument[],
  weights: ArrayLike<number>,
  bound: number,
  scope: Pick<Cut, "local" | "transient" | "slot">,
): Cut {
  const indices: number[] = [];
  const values: number[] = [];
  let lower = bound;
  let size = Math.abs(bound);
  for (let k = 0; k < args.length; k++) {
    if (weights[k] === 0) continue;
    const { column, scale, shift } = args[k];
    // Only a bilinear term can name a column twice.
    const known = args.length <= 3 ? indices.indexOf(column) : -1;
    if (known >= 0) values[known] += weights[k] * scale;
    else {
      indices.push(column);
      values.push(weights[k] * scale);
    }
    lower -= weights[k] * shift;
    size += Math.abs(weights[k] * shift);
  }
  if (!Number.isInteger(size) || size > 2 ** 40) lower -= 4 * Number.EPSILON * size;
  return { indices, values, lower, local: scope.local, transient: scope.transient, slot: scope.slot };
}
