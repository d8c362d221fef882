import type { Node, Relaxation } from "../../plugin/index.js";
import { LocalSolver, type LocalSolution } from "./local-solver.js";

/** Relative: a local optimum this close to the incumbent in value shows that the incumbent is one. */
const SAME_VALUE = 1e-5;

/** The local solver that the plugins of one thread share, and what it has shown of the incumbent. */
export class SharedSolver {
  readonly solver: LocalSolver;
  /** The last incumbent that is known to be a local optimum. */
  optimum: Node["incumbent"];

  constructor({ model, graph, tolerances }: Relaxation) {
    this.solver = new LocalSolver(model, graph, tolerances.feasibility);
  }

  /** Compares the outcome of a local solve with the incumbent. */
  noteOptimum({ converged, objective }: LocalSolution, incumbent: Node["incumbent"]): void {
    if (!converged || incumbent === undefined) return;
    const distance = Math.abs(objective - this.solver.valueAt(incumbent));
    if (distance <= SAME_VALUE * (1 + Math.abs(objective))) this.optimum = incumbent;
  }
}

/** For `Relaxation.shared`. */
export const sharedSolver = (problem: Relaxation): SharedSolver => new SharedSolver(problem);
