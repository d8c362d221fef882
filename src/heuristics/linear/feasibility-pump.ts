import { fractionalAt } from "../../../oracles/dive.js";
import { Budget, definePlugin, type Probe, type Relaxation, type SolvedNode } from "../../plugin/index.js";
import { isExact } from "./matrix.js";

/** The objective's weight against the distance falls by this factor each round. */
const DECAY = 0.8;
const FLIPS = 10;

/**
 * While there is no incumbent, alternates between rounding and the LP point nearest to the rounded one, after
 * Achterberg and Berthold, "Improving the feasibility pump".
 */
export const feasibilityPump = definePlugin({
  name: "feasibility-pump",
  module: import.meta.url,
  stage: "heuristics",
  priority: -30,
  defaults: {
    /** Its share of the tree's work. */
    effort: 0.05,
    /** The most LPs in one call. */
    rounds: 30,
  },
  create({ effort, rounds }, problem) {
    const integers = problem.branchable;
    if (integers.length === 0 || !isExact(problem)) return undefined;
    const budget = new Budget(effort, -20 * Budget.iterationWork(problem));
    return {
      *heuristic(node) {
        if (node.cutoff < Infinity || node.fractional.length === 0 || !budget.allows(node)) return;
        const before = node.work;
        const pump = new Pump(node, problem, integers);
        const limit = 1000 + node.iterations;
        let round = 0;
        while (round++ < rounds && pump.iterations < limit && (yield* pump.step(DECAY ** round, limit))) yield;
        const found = yield* pump.finish();
        budget.record(node.work - before, found);
      },
    };
  },
});

class Pump {
  private readonly probe: Probe;
  private readonly target: Float64Array;
  private x: Float64Array;

  constructor(
    private readonly node: SolvedNode,
    private readonly problem: Relaxation,
    private readonly integers: readonly number[],
  ) {
    this.x = node.x.slice();
    this.target = new Float64Array(problem.columns).fill(NaN);
    this.probe = node.probe();
  }

  get iterations(): number {
    return this.probe.iterations;
  }

  /** Rounds and projects once. Returns whether the new point is still fractional. */
  *step(weight: number, iterations: number): Generator<undefined, boolean> {
    const { probe, target, x, integers } = this;
    const { cost } = this.problem;
    this.round();
    const norm = Math.sqrt(cost.reduce((total, c) => total + c * c, 0)) || 1;
    const objective = cost.map((c) => (weight * Math.sqrt(integers.length) * c) / norm);
    for (const j of integers) {
      // Between its bounds, a variable is only pulled from the side that it is on.
      const pull = target[j] <= probe.lower[j] ? 1 : target[j] >= probe.upper[j] ? -1 : Math.sign(x[j] - target[j]);
      objective[j] += (1 - weight) * pull;
    }
    probe.setObjective(objective);
    if ((yield* probe.solveInSteps(iterations)) !== "optimal") return false;
    this.x = probe.x.slice();
    return fractionalAt(this.x, integers, this.problem.tolerances.integrality).length > 0;
  }

  /** Submits the point if it is integral, with the best values for its continuous variables. */
  *finish(): Generator<undefined, boolean> {
    const { probe, x, integers, node } = this;
    if (fractionalAt(x, integers, this.problem.tolerances.integrality).length > 0) return false;
    for (const j of integers) probe.tighten(j, Math.round(x[j]), Math.round(x[j]));
    probe.setObjective(undefined);
    return node.submit((yield* probe.solveInSteps()) === "optimal" ? probe.x : x);
  }

  /** If rounding repeats the last target, some of the variables that are farthest from it flip. */
  private round(): void {
    const { target, x, integers, node } = this;
    const threshold = 0.3 + 0.4 * node.random();
    const repeats = integers.every((j) => Math.floor(x[j] + threshold) === target[j]);
    for (const j of integers) target[j] = Math.floor(x[j] + threshold);
    if (!repeats) return;
    const farthest = fractionalAt(x, integers, this.problem.tolerances.integrality);
    farthest.sort((a, b) => Math.abs(x[b] - target[b]) - Math.abs(x[a] - target[a]));
    for (const j of farthest.slice(0, FLIPS * (0.5 + node.random()))) target[j] += Math.sign(x[j] - target[j]);
  }
}
