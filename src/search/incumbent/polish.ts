import type { Feasibility } from "../../expression/feasibility.js";
import { variableRange } from "../../expression/problem.js";
import { Tape } from "../../expression/tape.js";
import { SparseSystem } from "../../numerics/least-squares.js";
import { CANCELLATION } from "../../numerics/tolerances.js";

const NEWTON_STEPS = 8;
const ITERATIONS = 100;

/**
 * Finishes a point that meets its constraints relative to their size, but not to the absolute tolerance. LPs and local
 * solves are accurate to about nine digits, and a row in large units can need twelve. Newton's method gains the rest:
 * each step is the shortest one that puts the linearised rows on their sides.
 */
export class Polisher {
  private readonly tapes = new Map<number, Tape>();
  /** The variables that are either 0 or switched on: the semicontinuous ones and the members of sets. */
  private readonly switched: ReadonlySet<number>;

  /** A row may start out missed by `reach` times its size. */
  constructor(
    private readonly feasibility: Feasibility,
    private readonly reach = feasibility.tolerances.feasibility,
  ) {
    const { variables, sets } = feasibility.problem;
    const semicontinuous = [...variables.keys()].filter((j) => variables[j].semicontinuous);
    this.switched = new Set([...semicontinuous, ...sets.flatMap((set) => set.variables)]);
  }

  /** A feasible point near `start`, or undefined if that is too far from one. */
  polish(start: Float64Array): Float64Array | undefined {
    const { feasibility } = this;
    const { variables } = feasibility.problem;
    const x = start.slice();
    const frozen = new Set<number>();
    for (const j of this.switched) {
      if (Math.abs(x[j]) > feasibility.tolerances.feasibility * this.unitOf(j)) continue;
      x[j] = 0;
      frozen.add(j);
    }
    /** The side that each row is held on, once it has been violated. */
    const sides = new Map<number, number>();
    for (let step = 0; step <= NEWTON_STEPS; step++) {
      const violated = this.collectViolated(x, sides);
      if (violated === undefined) return undefined;
      if (violated === 0 && !this.switchedMoved(x, frozen)) return feasibility.holds(x) ? x : undefined;
      const change = this.newtonStep(x, sides, frozen);
      change.forEach((amount, j) => {
        const wanted = x[j] + amount * this.unitOf(j);
        const { lower, upper } = frozen.has(j) ? variableRange(variables[j]) : variables[j];
        x[j] = Math.min(Math.max(wanted, lower), upper);
        if (x[j] !== wanted) frozen.add(j);
      });
    }
    return undefined;
  }

  /** Whether a semicontinuous variable that is on lies outside its bounds. */
  private switchedMoved(x: Float64Array, frozen: ReadonlySet<number>): boolean {
    const { variables } = this.feasibility.problem;
    return [...this.switched].some((j) => !frozen.has(j) && (x[j] < variables[j].lower || x[j] > variables[j].upper));
  }

  /** Adds the violated rows to `sides` and counts them. Returns undefined if one is violated beyond its own tolerance. */
  private collectViolated(x: Float64Array, sides: Map<number, number>): number | undefined {
    const { feasibility } = this;
    const { constraints } = feasibility.problem;
    feasibility.moveTo(x);
    let count = 0;
    for (let i = 0; i < constraints.length; i++) {
      const residual = feasibility.residual(i, x);
      if (residual === 0) continue;
      const size = Math.max(feasibility.largestSummand, feasibility.units?.rows[i] ?? 1);
      if (!(Math.abs(residual) <= this.reach * size && size < Infinity)) return undefined;
      const inward = 2 * feasibility.clearance;
      sides.set(i, residual > 0 ? constraints[i].upper - inward : constraints[i].lower + inward);
      count++;
    }
    if (count === 0) return 0;
    constraints.forEach(({ lower, upper, indicator }, i) => lower === upper && !indicator && sides.set(i, lower));
    return count;
  }

  /** The step in the variables' units. */
  private newtonStep(x: Float64Array, sides: ReadonlyMap<number, number>, frozen: ReadonlySet<number>): Float64Array {
    const { problem, graph } = this.feasibility;
    const system = new SparseSystem(x.length);
    for (const [i, side] of sides) {
      const tape = this.tapes.get(i) ?? new Tape(graph, [problem.constraints[i].node]);
      this.tapes.set(i, tape);
      const shortfall = side - tape.evaluate(x);
      const gradient = new Float64Array(tape.inputs.length);
      tape.gradient(gradient);
      const slopes = gradient.map((slope, k) => {
        const j = tape.inputs[k];
        return problem.variables[j].integer || frozen.has(j) || !Number.isFinite(slope) ? 0 : slope * this.unitOf(j);
      });
      const norm = Math.sqrt(slopes.reduce((total, slope) => total + slope * slope, 0));
      if (norm === 0) continue;
      system.add(
        tape.inputs,
        slopes.map((slope) => slope / norm),
        shortfall / norm,
      );
    }
    const step = new Float64Array(x.length);
    system.minimize(step, ITERATIONS, CANCELLATION);
    return step;
  }

  private unitOf(variable: number): number {
    return this.feasibility.units?.factors[variable] ?? 1;
  }
}
