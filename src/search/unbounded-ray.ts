import type { Interval } from "../model/operator.js";
import { variableRange } from "../model/problem.js";
import { Tape } from "../model/tape.js";
import type { Relaxation } from "../plugin/relaxation.js";

/** An objective that is proven to stay below this along a ray counts as unbounded. */
const MINUS_INFINITY = -1e20;
const FAR = 1e30;

/**
 * Whether the half-line from a feasible `start` along `direction` stays feasible while the objective falls without
 * end. Linear parts are judged by their slope, and nonlinear ones by interval arithmetic over the half-line's hull.
 */
export function provesUnbounded(
  { model, graph, tolerances }: Relaxation,
  start: Float64Array,
  direction: ArrayLike<number>,
): boolean {
  const largest = model.variables.reduce((most, _, j) => Math.max(most, Math.abs(direction[j])), 0);
  const ray = model.variables.map((_, j) => (Math.abs(direction[j]) > 1e-9 * largest ? direction[j] / largest : 0));
  const at = (t: number): number[] => ray.map((slope, j) => start[j] + t * slope);
  const hull = (from: number): Interval[] =>
    at(from).map((value, j) => ({ lower: ray[j] < 0 ? -Infinity : value, upper: ray[j] > 0 ? Infinity : value }));

  const inSet = new Set(model.sets.flatMap((set) => set.variables));
  const staysInDomain = model.variables.every((variable, j) => {
    if (ray[j] === 0) return true;
    if (Math.abs(start[j]) <= tolerances.feasibility && (variable.semicontinuous || inSet.has(j))) return false;
    return !Number.isFinite(variableRange(variable)[ray[j] > 0 ? "upper" : "lower"]);
  });

  /** The slope of a node's linear part, and an enclosure of the node with that part held at `start`. */
  const behaviour = (node: number, from: number): Interval & { slope: number } => {
    const { indices, values, constant } = graph.summands(node);
    let [slope, size, lower, upper] = [0, 0, constant, constant];
    const box = indices.some((index) => index >= graph.variables) ? hull(from) : [];
    indices.forEach((index, k) => {
      const range = index < graph.variables ? { lower: start[index], upper: start[index] } : enclose(index, box);
      lower += values[k] * (values[k] > 0 ? range.lower : range.upper);
      upper += values[k] * (values[k] > 0 ? range.upper : range.lower);
      slope += values[k] * (ray[index] ?? 0);
      size += Math.abs(values[k] * (ray[index] ?? 0));
    });
    return { slope: Math.abs(slope) <= 1e-12 * size ? 0 : slope, lower, upper };
  };
  // Intervals ignore points off an operator's domain, so the node must also be seen to exist far out.
  const enclose = (node: number, box: Interval[]): Interval => {
    const tape = new Tape(graph, [node]);
    if ([1, 1e3, 1e6, 1e12, FAR].some((t) => Number.isNaN(tape.evaluate(at(t))))) return { lower: NaN, upper: NaN };
    return tape.intervals(tape.inputs.map((input) => box[input]))[0];
  };

  const staysFeasible = (): boolean =>
    model.constraints.every(({ node, lower, upper, indicator }) => {
      if (indicator !== undefined && Math.round(start[indicator.variable]) !== indicator.value) return true;
      const seen = behaviour(node, 0);
      return (
        (upper === Infinity || (seen.slope <= 0 && seen.upper <= upper + tolerances.feasibility)) &&
        (lower === -Infinity || (seen.slope >= 0 && seen.lower >= lower - tolerances.feasibility))
      );
    });
  if (largest === 0 || !staysInDomain || !staysFeasible()) return false;

  const tail = behaviour(model.objective, FAR);
  const [slope, worst] = model.sense === "minimize" ? [tail.slope, tail.upper] : [-tail.slope, -tail.lower];
  const near = behaviour(model.objective, 0);
  const falls = worst < MINUS_INFINITY && (model.sense === "minimize" ? near.lower : -near.upper) === -Infinity;
  return (slope < 0 && worst < Infinity) || (slope <= 0 && falls);
}
