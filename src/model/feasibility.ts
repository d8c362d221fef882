import type { Graph } from "./graph.js";
import { variableRange, type Problem, type SpecialOrderedSet } from "./problem.js";
import { Tape } from "./tape.js";

/** One requirement that a point misses. */
export interface Violation {
  readonly kind: "bound" | "integrality" | "constraint" | "set" | "objective";
  /** The name of the variable, constraint or set. */
  readonly name: string;
  /** By how much; Infinity where an expression is undefined at the point. */
  readonly amount: number;
}

/** The share of a sum's largest summand that is put down to rounding rather than violation. */
const ROUNDING = 1e-12;
/** The most that cancelling summands excuse. Without a cap, a point far enough out would pass any row. */
const MOST_CANCELLED = 1;

/** Holds points against a problem's own expressions. Tolerances are absolute. */
export class Feasibility {
  private readonly objectiveTape: Tape;
  private readonly nonlinearTape: Tape;
  /** Each constraint's root on the nonlinear tape, or −1 if it is linear. */
  private readonly roots: Int32Array;

  constructor(
    private readonly problem: Problem,
    private readonly graph: Graph,
    private readonly tolerances: { readonly feasibility: number; readonly integrality: number },
  ) {
    const nonlinear: number[] = [];
    this.roots = Int32Array.from(problem.constraints, ({ node }) =>
      graph.linear(node) ? -1 : nonlinear.push(node) - 1,
    );
    this.nonlinearTape = new Tape(graph, nonlinear);
    this.objectiveTape = new Tape(graph, [problem.objective]);
  }

  /** The objective at a point, in the problem's own sense. */
  objective(x: ArrayLike<number>): number {
    return this.objectiveTape.evaluate(x);
  }

  /** Whether the point meets every bound, constraint and set. */
  holds(x: ArrayLike<number>): boolean {
    return this.scan(x, () => false);
  }

  /** All that the point misses by more than the tolerances. */
  violations(x: ArrayLike<number>): Violation[] {
    const found: Violation[] = [];
    this.scan(x, (violation) => found.push(violation) > 0);
    if (!Number.isFinite(this.objective(x))) found.push({ kind: "objective", name: "objective", amount: Infinity });
    return found;
  }

  /** Reports violations for as long as `report` returns true, and returns whether it got to the end. */
  private scan(x: ArrayLike<number>, report: (violation: Violation) => boolean): boolean {
    const { variables, constraints, sets } = this.problem;
    const { feasibility, integrality } = this.tolerances;
    for (let j = 0; j < variables.length; j++) {
      const { name, lower, upper, integer, semicontinuous } = variables[j];
      let amount = excess(x[j], lower, upper);
      if (semicontinuous) amount = Math.min(amount, excess(x[j], 0, 0));
      if (amount > feasibility && !report({ kind: "bound", name, amount })) return false;
      amount = integer ? Math.abs(x[j] - Math.round(x[j])) : 0;
      if (amount > integrality && !report({ kind: "integrality", name, amount })) return false;
    }
    this.nonlinearTape.evaluate(x);
    for (let i = 0; i < constraints.length; i++) {
      const { name, indicator } = constraints[i];
      if (indicator !== undefined && Math.round(x[indicator.variable]) !== indicator.value) continue;
      const amount = this.constraintExcess(i, x);
      if (amount > feasibility && !report({ kind: "constraint", name, amount })) return false;
    }
    return sets.every((set) => {
      const amount = setExcess(set, x);
      return amount <= feasibility || report({ kind: "set", name: set.name, amount });
    });
  }

  private constraintExcess(index: number, x: ArrayLike<number>): number {
    const { node, lower, upper } = this.problem.constraints[index];
    if (node < this.graph.variables) return excess(x[node], lower, upper);
    if (this.roots[index] >= 0) {
      const value = this.nonlinearTape.output(this.roots[index]);
      return excess(value, lower, upper) - (Number.isFinite(value) ? ROUNDING * Math.abs(value) : 0);
    }
    const { args, weights, constant } = this.graph.nodes[node];
    let value = constant;
    let largest = 0;
    for (let k = 0; k < args.length; k++) {
      const term = weights[k] * x[args[k]];
      value += term;
      largest = Math.max(largest, Math.abs(term));
    }
    return Number.isFinite(value)
      ? excess(value, lower, upper) - Math.min(ROUNDING * largest, MOST_CANCELLED)
      : Infinity;
  }
}

function excess(value: number, lower: number, upper: number): number {
  return Number.isFinite(value) ? Math.max(lower - value, value - upper, 0) : Infinity;
}

/** The largest magnitude outside the best window of `type` neighbours. */
function setExcess({ type, variables }: SpecialOrderedSet, x: ArrayLike<number>): number {
  const sizes = variables.map((variable) => Math.abs(x[variable]));
  const peak = sizes.reduce((best, size, k) => (size > sizes[best] ? k : best), 0);
  const outside = (first: number): number =>
    sizes.reduce((most, size, k) => (k >= first && k < first + type ? most : Math.max(most, size)), 0);
  return Math.min(outside(peak), outside(peak - type + 1));
}

/** Moves a point onto its bounds and onto integers. Returns false if that would take more than `integrality`. */
export function snapToDomain(problem: Problem, x: Float64Array, integrality: number): boolean {
  for (let j = 0; j < x.length; j++) {
    const variable = problem.variables[j];
    const { lower, upper } = variable.semicontinuous ? variableRange(variable) : variable;
    x[j] = Math.min(Math.max(x[j], lower), upper) + 0;
    if (!variable.integer) continue;
    const nearest = Math.round(x[j]) + 0;
    if (!(Math.abs(nearest - x[j]) <= integrality)) return false;
    x[j] = nearest;
  }
  return true;
}
