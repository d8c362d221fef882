import type { OutcomeSet } from "../../oracles/support/index.js";
import type { Figure, Hooks, Relaxation } from "../../src/plugin/index.js";
import { frontierFigures } from "./figures.js";
import { outcomeSetOf } from "./halfspaces.js";
import type { MethodName, OutcomeProblem } from "./structure.js";

/** Owns a thread's outcome set, whether or not the LP keeps x. */
export abstract class OutcomeHooks implements Hooks {
  protected readonly set: OutcomeSet;

  constructor(
    protected readonly problem: OutcomeProblem,
    protected readonly relaxation: Relaxation,
    protected readonly method: MethodName,
  ) {
    this.set = outcomeSetOf(problem, relaxation);
  }

  figures(solution: Readonly<Float64Array> | undefined): Figure[] {
    return solution === undefined ? [] : frontierFigures(this.problem, this.relaxation, this.set, solution);
  }

  dispose(): void {
    this.set.dispose();
  }
}
