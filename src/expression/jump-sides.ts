import type { Graph } from "./graph.js";
import type { Piecewise } from "./piecewise.js";
import type { Problem, ProblemConstraint, ProblemVariable } from "./problem.js";
import { Tape } from "./tape.js";

/**
 * At a jump, a piecewise-linear function may take either value, so the user's variables do not determine it. A hidden
 * binary for each jump does: it is 1 where the function has passed the jump.
 */
export class JumpSides {
  readonly variables: ProblemVariable[] = [];
  /** The rows that keep each argument on the side that its binary says. */
  readonly rows: ProblemConstraint[] = [];
  private readonly stretches = new Map<string, number>();

  /** The binaries are the graph's variables from `first` on. If it has too few, `variables` still counts all. */
  constructor(
    private readonly graph: Graph,
    private readonly first: number,
  ) {}

  /** The node that numbers the stretch of a function of an argument, if that has one. */
  known(argument: number, f: Piecewise): number | undefined {
    return this.stretches.get(`${argument} ${f.text}`);
  }

  /** Like `known`, but makes the binaries if need be. */
  stretch(argument: number, f: Piecewise): number {
    const { graph, variables, rows } = this;
    const known = this.known(argument, f);
    if (known !== undefined) return known;
    const binaries = f.jumps.map((k) => {
      const [variable, name] = [this.first + variables.length, `piecewiseLinear jump ${variables.length}`];
      const [x] = f.points[k];
      variables.push({ name, lower: 0, upper: 1, integer: true, semicontinuous: false, hidden: true });
      rows.push(
        { name: `${name} not passed`, node: argument, lower: -Infinity, upper: x, indicator: { variable, value: 0 } },
        { name: `${name} passed`, node: argument, lower: x, upper: Infinity, indicator: { variable, value: 1 } },
      );
      return variable;
    });
    const present = binaries.filter((variable) => variable < graph.variables);
    const stretch = graph.sum(present, new Array<number>(present.length).fill(1));
    this.stretches.set(`${argument} ${f.text}`, stretch);
    return stretch;
  }
}

/** Gives each hidden binary of a point the side that the other variables put it on; at the jump itself, the later one. */
export function fillJumpSides({ variables, constraints }: Problem, graph: Graph, x: Float64Array): void {
  for (const { node, lower, indicator } of constraints) {
    if (indicator?.value !== 1 || !variables[indicator.variable].hidden) continue;
    const t = new Tape(graph, [node]).evaluate(x);
    if (!Number.isNaN(t)) x[indicator.variable] = Number(t >= lower);
  }
}
