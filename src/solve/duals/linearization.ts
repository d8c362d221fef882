import type { Graph } from "../../expression/graph.js";
import type { LinearForm, Problem } from "../../expression/problem.js";
import { Tape } from "../../expression/tape.js";
import { dot } from "../../numerics/dense.js";
import { ACTIVE_SLACK } from "../../numerics/tolerances.js";
import { findCorners, reachable, type Corner } from "./corners.js";

/** The share of the way to the middle of its reach by which a point is moved off its bounds. */
const INWARD = 1e-3;
/** The most steps of descent towards the point at which a norm has given slopes. */
const DESCENTS = 200;

/** A corner with a column of its own. */
export interface Kink extends Corner {
  readonly column: number;
  /** Each of its lines less the column. */
  readonly pieces: readonly LinearForm[];
}

/**
 * A problem's functions to first order around a point, as forms in the step from it: a form's constant is the value
 * at the point. The columns are the variables and then the kinks.
 */
export class Linearization {
  /** The value of each column. */
  readonly point: Float64Array;
  /** Minimised. */
  readonly objective: LinearForm;
  readonly rows: readonly LinearForm[];
  readonly kinks: readonly Kink[];

  private readonly kinkColumns = new Map<number, number>();

  /** A vertical tangent just beside the point counts as at the point, except for the nodes in `smooth`. */
  constructor(
    private readonly problem: Problem,
    readonly graph: Graph,
    x: Readonly<Float64Array>,
    smooth: ReadonlySet<number> = new Set(),
  ) {
    const corners = findCorners(problem, graph, x, smooth);
    corners.forEach(({ node }, k) => this.kinkColumns.set(node, x.length + k));
    this.point = Float64Array.from([...x, ...corners.map(({ value }) => value)]);
    this.objective = this.tangent(problem.objective, problem.sense === "minimize" ? 1 : -1);
    this.rows = problem.constraints.map(({ node }) => this.tangent(node, 1));
    this.kinks = corners.map((corner, k) => ({
      ...corner,
      column: x.length + k,
      pieces: corner.lines.map(({ node, slope, value }) => {
        const { indices, values } = slope === 0 ? { indices: [], values: [] } : this.tangent(node, slope);
        return { indices: [...indices, x.length + k], values: [...values, -1], constant: value - corner.value };
      }),
    }));
  }

  /** The piece of an apex that is its tangent at the end of a step, if that is finite. Its curvature makes it valid. */
  pieceAt({ node, column, value, sign }: Kink, step: (variable: number) => number): LinearForm | undefined {
    const tape = new Tape(this.graph, [node]);
    const { inputs } = tape;
    const moves = inputs.map((j) => {
      // A geometric mean has vertical tangents wherever a factor is on its bound.
      const { lower, upper } = reachable(this.problem.variables[j], this.point[j]);
      return sign > 0 ? step(j) : step(j) + INWARD * ((lower + upper) / 2 - this.point[j] - step(j));
    });
    const there = tape.evaluate(
      inputs.map((j, k) => this.point[j] + moves[k]),
      [...inputs.keys()],
    );
    const gradient = new Float64Array(inputs.length);
    // A norm is least where it is 0, so the slope 0 is a subgradient there.
    if (there !== 0) tape.gradient(gradient);
    const constant = moves.reduce((total, move, k) => total - gradient[k] * move, there - value);
    return Number.isFinite(constant)
      ? { indices: [...inputs, column], values: [...gradient, -1], constant }
      : undefined;
  }

  /**
   * The piece of a norm whose slopes are most nearly a multiple of `slopes`, which in many dimensions the tangents at an
   * LP's vertices take long to add up to. It touches at the step d that minimises ½‖d‖² − slopes·d, which is found by
   * the method of Barzilai and Borwein.
   */
  pieceAlong(kink: Kink, slopes: Readonly<Float64Array>): LinearForm | undefined {
    const tape = new Tape(this.graph, [kink.node]);
    const { inputs } = tape;
    const isFixed = inputs.map((j) => this.problem.variables[j].lower === this.problem.variables[j].upper);
    const largest = inputs.reduce((most, j) => Math.max(most, Math.abs(slopes[j])), 0);
    const target = Float64Array.from(inputs, (j) => (ACTIVE_SLACK * slopes[j]) / largest);
    const there = Float64Array.from(this.point);
    let [change, gradient] = [target, target.map((slope) => -slope)];
    for (let k = 0; k < DESCENTS && change.every(Number.isFinite); k++) {
      inputs.forEach((j, i) => (there[j] += change[i]));
      const norm = tape.evaluate(there);
      const next = new Float64Array(inputs.length);
      tape.gradient(next);
      next.forEach((slope, i) => (next[i] = isFixed[i] ? 0 : norm * slope - target[i]));
      const length = dot(change, 0, change) / (dot(change, 0, next) - dot(change, 0, gradient));
      [change, gradient] = [next.map((slope) => -length * slope), next];
    }
    return this.pieceAt(kink, (j) => there[j] - this.point[j]);
  }

  private tangent(node: number, weight: number): LinearForm {
    const { graph, point, kinkColumns } = this;
    const linear = graph.linear(node);
    if (linear !== undefined) {
      const { indices, values } = linear;
      const value = indices.reduce((total, j, k) => total + values[k] * point[j], linear.constant);
      return { indices, values: values.map((slope) => weight * slope), constant: weight * value };
    }
    const tape = new Tape(graph, [node], (inner) => kinkColumns.has(inner));
    const indices = tape.inputs.map((input) => kinkColumns.get(input) ?? input);
    const value = tape.evaluate(point, indices);
    const gradient = new Float64Array(indices.length);
    tape.gradient(gradient);
    return { indices, values: Array.from(gradient, (slope) => weight * slope), constant: weight * value };
  }
}
