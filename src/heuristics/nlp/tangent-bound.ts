import {
  DATA_ERROR,
  impliedBounds,
  interval,
  makeRow,
  SafeBound,
  Tape,
  type Box,
  type Interval,
  type LinearForm,
  type Row,
  type Sign,
} from "../../plugin/index.js";
import type { ConvexModel } from "./convex-model.js";
import type { PrimalDual } from "./local-solver.js";

/** convex + Σ values[k]·x[columns[k]] ≤ side, with the weight that it has in the Lagrangian. */
interface ConvexRow {
  readonly convex: LinearForm;
  readonly columns: readonly number[];
  readonly values: readonly number[];
  readonly side: number;
  readonly weight: number;
}

/**
 * A lower bound from any point of a model's box and any multipliers. Each function that is proven convex is replaced by
 * its tangent at the point, which gives an LP that every solution meets, and the multipliers give a safe bound on that LP.
 * At a convex model's optimum the bound is the optimum.
 *
 * The LP's columns are the variables, the objective, and the kinks with multipliers, where no one tangent would do.
 */
export class TangentBound {
  /** The graph entries that were read. */
  operations = 0;

  private readonly convexRows: ConvexRow[] = [];
  private readonly kinkColumns = new Map<number, number>();
  private readonly rows: Row[];
  private readonly point: Float64Array;
  /** The bounds that follow from the constraints with no multiplier, which the local solve has turned into bounds. */
  private readonly implied: readonly Interval[];

  constructor(
    private readonly convex: ConvexModel,
    private readonly at: PrimalDual,
  ) {
    const { model, graph, box } = convex;
    const n = graph.variables;
    this.require(model.objective, convex.sense, 0, 1, n, -1);
    for (const [{ node, lower, upper }, weight] of at.rows) {
      if (weight > 0) this.require(node, 1, upper, weight);
      else this.require(node, -1, -lower, -weight);
    }
    // The pieces of one kink may bring in more.
    for (const [kink, column] of this.kinkColumns) {
      const { op, args } = graph.nodes[kink];
      const sign = op === "min" ? -1 : 1;
      at.kinks.get(kink)?.forEach((weight, k) => {
        if (op === "abs") this.require(args[0], k === 0 ? 1 : -1, 0, weight, column, -1);
        else if (k < args.length) this.require(args[k], sign, 0, weight, column, -sign);
      });
    }
    this.point = new Float64Array(n + 1 + this.kinkColumns.size);
    // Curvature is proven only on the box.
    for (let j = 0; j < n; j++) this.point[j] = Math.min(Math.max(at.x[j], box.lower[j]), box.upper[j]);
    this.rows = this.tangents();
    const constraints = model.constraints.filter((row) => !at.rows.has(row) && row.indicator === undefined);
    this.implied = (constraints.length > 0 && impliedBounds({ ...model, constraints, objective: 0 }, graph)) || [];
  }

  /** The bound on the solutions in a box, which must lie in the model's; −Infinity if there is none. */
  on(box: Box): number {
    const { rows, point, convex } = this;
    const n = convex.graph.variables;
    const [lower, upper] = [point.map(() => -Infinity), point.map(() => Infinity)];
    lower.set(box.lower.subarray(0, n));
    upper.set(box.upper.subarray(0, n));
    this.implied.forEach((range, j) => {
      [lower[j], upper[j]] = [Math.max(lower[j], range.lower), Math.min(upper[j], range.upper)];
    });
    for (const [kink, column] of this.kinkColumns)
      ({ lower: lower[column], upper: upper[column] } = convex.range(kink));
    const cost = point.map((_, j) => Number(j === n));
    const multipliers = Float64Array.from(rows, (_, i) => -this.convexRows[i].weight);
    const safe = new SafeBound(lower, upper);
    const bound = safe.compute(cost, rows, multipliers, point);
    if (!safe.reachedFar) return bound;
    return Math.max(bound, safe.compute(cost, rows, safe.repaired(rows, multipliers, point), point));
  }

  /** Adds sign·node + value·x[column] ≤ side, if that is convex and has a weight. Leaving a row out is always valid. */
  private require(node: number, sign: Sign, side: number, weight: number, column?: number, value = 0): void {
    const { kinkColumns, convex, at } = this;
    if (!(weight > 0 && weight < Infinity && side < Infinity)) return;
    const parts = convex.split(node, sign, (kink) => at.kinks.has(kink));
    if (parts === undefined) return;
    const columns = parts.kinks.indices.map((kink) => {
      if (!kinkColumns.has(kink)) kinkColumns.set(kink, convex.graph.variables + 1 + kinkColumns.size);
      return kinkColumns.get(kink) as number;
    });
    const values = [...parts.kinks.values];
    if (column !== undefined) {
      columns.push(column);
      values.push(value);
    }
    this.convexRows.push({ convex: parts.rest, columns, values, side, weight });
  }

  /**
   * The rows, linearised; none if a slope is infinite, since the chain rule may then give no subgradient. A variable has
   * one entry for each summand that it is in, so that the safe bound sees the size of the slopes that cancel.
   */
  private tangents(): Row[] {
    const { point, convexRows } = this;
    const { graph } = this.convex;
    const roots = new Map<number, number>();
    for (const { convex } of convexRows) {
      for (const node of convex.indices) if (node >= graph.variables && !roots.has(node)) roots.set(node, roots.size);
    }
    const tape = new Tape(graph, [...roots.keys()]);
    const derivatives = tape.sparseDerivatives();
    tape.evaluate(point);
    derivatives.update();
    this.operations += 10 * derivatives.operations;
    if (!derivatives.isFinite) return [];
    const heights = tape.intervals(tape.inputs.map((j) => interval.of(point[j])));
    return convexRows.map(({ convex, columns, values, side }) => {
      const [indices, slopes] = [[...columns], [...values]];
      let upper = side - convex.constant;
      let size = Math.abs(side) + Math.abs(convex.constant);
      const move = (term: number): void => {
        upper += term;
        size += Math.abs(term);
      };
      convex.indices.forEach((node, k) => {
        const [weight, root] = [convex.values[k], roots.get(node)];
        if (root === undefined) {
          indices.push(node);
          slopes.push(weight);
          return;
        }
        const isDefined = Number.isFinite(tape.output(root)) && !interval.isEmpty(heights[root]);
        move(isDefined ? -interval.scale(heights[root], weight).lower : Infinity);
        const gradient = derivatives.jacobian[root];
        gradient.indices.forEach((input, p) => {
          const [j, slope] = [tape.inputs[input], weight * gradient.values[p]];
          indices.push(j);
          slopes.push(slope);
          move(slope * point[j]);
        });
      });
      this.operations += 50 * indices.length;
      return makeRow(indices, slopes, -Infinity, upper + (DATA_ERROR + indices.length * Number.EPSILON) * size);
    });
  }
}
