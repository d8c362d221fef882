import { Feasibility } from "./feasibility.js";
import type { Graph } from "./graph.js";
import type { Piecewise } from "./piecewise.js";
import type { Problem, ProblemConstraint, ProblemVariable } from "./problem.js";
import { Tape } from "./tape.js";

type Tolerances = Feasibility["tolerances"];

/** Trying the other side of a jump evaluates the whole graph. The trials end after this many nodes in all. */
const MOST_WORK = 1e7;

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

/**
 * Gives each hidden binary of a point the side that the other variables put it on. At the jump itself either side will
 * do, so each such binary in turn takes the one that misses the constraints by less, or else has the better objective.
 */
export function fillJumpSides(problem: Problem, graph: Graph, x: Float64Array, tolerances: Tolerances): void {
  const jumps = problem.constraints.flatMap(({ node, lower: at, indicator }) =>
    indicator?.value === 1 && problem.variables[indicator.variable].hidden
      ? { binary: indicator.variable, at, argument: new Tape(graph, [node]), isLater: true, isTouched: false }
      : [],
  );
  // An argument may hold an earlier function that jumps, so all are filled in order.
  const fill = (): void => {
    for (const jump of jumps) {
      const [offset, size] = [jump.argument.evaluate(x) - jump.at, Math.abs(jump.at)];
      jump.isTouched = Math.abs(offset) <= tolerances.feasibility * Math.min(size || 1, 1);
      if (!Number.isNaN(offset)) x[jump.binary] = Number(jump.isTouched ? jump.isLater : offset > 0);
    }
  };
  fill();
  if (!jumps.some(({ isTouched }) => isTouched)) return;
  if (x.some(Number.isNaN)) {
    // The search that completes a partial point chooses the sides too.
    for (const { binary, isTouched } of jumps) if (isTouched) x[binary] = NaN;
    return;
  }
  const feasibility = new Feasibility(problem, graph, tolerances);
  const merit = (): [missed: number, cost: number] => [
    feasibility.violations(x).reduce((total, { amount }) => total + amount, 0),
    (problem.sense === "minimize" ? 1 : -1) * feasibility.objective(x),
  ];
  let best = merit();
  let work = 0;
  for (const jump of jumps) {
    if (!jump.isTouched || (work += graph.nodes.length) > MOST_WORK) continue;
    jump.isLater = false;
    fill();
    const tried = merit();
    if (tried[0] < best[0] || (tried[0] === best[0] && tried[1] < best[1])) best = tried;
    else {
      jump.isLater = true;
      fill();
    }
  }
}
