import { Tape, type Box, type Graph, type Problem, type Tolerances } from "../../plugin/index.js";
import { Analysis } from "./analysis.js";
import { ElasticProgram } from "./elastic-program.js";
import { InteriorPoint, type Goal, type Outcome } from "./interior-point.js";
import type { Level } from "./levels.js";
import { Restriction, type Requirement } from "./restriction.js";
import { SmoothProgram, type Multipliers, type Start } from "./smooth-program.js";

/** One local solve. */
export interface LocalTask {
  /** The bounds, with every discrete choice made. The solve narrows them. */
  readonly box: Box;
  readonly start: ArrayLike<number>;
  readonly levels?: readonly Level[];
  /** Only a minimised objective below this is of interest. */
  readonly cutoff: number;
  /** The solve stops once it has spent about this many operations. */
  readonly operations: number;
}

/** A point that meets the bounds and the constraints, and its objective, minimised. */
export interface LocalSolution {
  readonly x: Float64Array;
  readonly objective: number;
  /** Whether the method has converged, so that the point is a local optimum. */
  readonly converged: boolean;
  /** About how much the objective owes to the tolerance on the constraints. */
  readonly overshoot: number;
  /** Where the method ended. */
  readonly last: () => PrimalDual;
}

/** A point, which need not be feasible, with the multipliers there. */
export interface PrimalDual extends Multipliers {
  readonly x: Float64Array;
}

/**
 * Whether a solution owes less than the gap to the tolerance. Where the constraints have no interior, as with x² ≤ 0, it
 * can owe the tolerance's root, and presolve gives a better answer.
 */
export function isSharp({ objective, overshoot }: LocalSolution, { gap, absoluteGap }: Tolerances): boolean {
  return overshoot <= Math.max(absoluteGap, gap * Math.abs(objective));
}

/** Beyond this an iterate has run off. The slope of −log x vanishes there, although there is no optimum. */
const DIVERGED = 1e20;

/** One run of the interior-point method. */
interface Run {
  readonly outcome: Outcome;
  /** The best feasible point, or else the last. */
  readonly x: Float64Array;
  readonly feasible: boolean;
  /** Whether the run ended so far from its start that its scaling had gone stale, or may have stalled on a kink. */
  readonly stale: boolean;
  readonly overshoot: number;
  readonly last: () => PrimalDual;
}

const MAX_RESTARTS = 2;
/** How far each kind of run moves in from the bounds. The better its start, the less it is moved. */
const PUSH = { first: 1e-2, restart: 1e-3, projection: 1e-7 };
/** So small a barrier leaves a projection near its start. */
const PROJECTION_MU = 1e-7;
/** The set-up of a run costs about as much as this many iterations. */
const SETUP_ITERATIONS = 8;
/** What it costs to find that a program is too dense. It keeps callers from trying again soon. */
const TOO_DENSE_CHARGE = 1e10;
/** By what factor the scaling must have drifted to put an outcome in doubt. */
const STALE_DRIFT: Readonly<Record<Outcome, number>> = { converged: 1e4, cutoff: 1e4, infeasible: 20, stalled: 20 };

/** Finds local optima of a model's continuous restrictions. */
export class LocalSolver {
  /** An estimate of the operations so far. Limits use it in place of time, so that solves repeat exactly. */
  operations = 0;

  private readonly restriction: Restriction;
  private readonly analysis: Analysis;
  private readonly objective: Tape;
  private deadline = 0;

  constructor(
    private readonly model: Problem,
    graph: Graph,
    /** The violation allowed in a constraint. Results stay well within it. */
    private readonly tolerance: number,
  ) {
    const nodes = graph.subgraph([model.objective, ...model.constraints.map(({ node }) => node)]);
    this.restriction = new Restriction(graph, nodes, tolerance / 10);
    this.analysis = new Analysis(model, graph, nodes);
    this.objective = new Tape(graph, [model.objective]);
  }

  /** The objective, minimised. */
  valueAt(x: ArrayLike<number>): number {
    return (this.model.sense === "minimize" ? 1 : -1) * this.objective.evaluate(x);
  }

  /** Runs a local solve, and yields after every iteration. Returns `undefined` if it finds no feasible point. */
  *solve({ box, start, levels = [], cutoff, operations }: LocalTask): Generator<undefined, LocalSolution | undefined> {
    const { restriction, tolerance } = this;
    if (operations <= 0) return undefined;
    this.deadline = this.operations + operations;
    restriction.operations = 0;
    restriction.held = new Map(levels.map(({ node, value }) => [node, value]));
    const consistent = restriction.reduce([...this.activeRows(box), ...levels.map(({ range }) => range)], box);
    this.operations += 5000 + restriction.operations;
    if (!consistent) return undefined;

    const weight = this.model.sense === "minimize" ? 1 : -1;
    let best: LocalSolution | undefined;
    const keep = (run: Run | undefined, converges = true): void => {
      const objective = run?.feasible ? this.valueAt(run.x) : NaN;
      if (run === undefined || !(objective < Infinity)) return;
      const better =
        best !== undefined && best.objective <= objective ? best : { x: run.x, objective, overshoot: run.overshoot };
      const hasDiverged = better.x.some((value) => Math.abs(value) > DIVERGED);
      best = { ...better, converged: converges && run.outcome === "converged" && !hasDiverged, last: run.last };
    };
    const enough = restriction.base[this.model.objective] < 0 ? Infinity : -Infinity;
    const goal = { mu: 0.1, tolerance: tolerance / 100, cutoff, enough, iterations: 250 };
    let run = yield* this.run(weight, { x: start, push: PUSH.first, crossesKinks: true }, goal);
    keep(run);
    for (let restarts = 0; run?.stale && restarts < MAX_RESTARTS && this.operations < this.deadline; restarts++) {
      keep((run = yield* this.run(weight, { x: run.x, push: PUSH.restart }, goal)));
    }
    if (best === undefined && run?.outcome === "stalled") {
      // With no objective, Newton's steps project the last point onto the constraints.
      const near = { mu: PROJECTION_MU, tolerance: tolerance / 3, cutoff: Infinity, enough: Infinity, iterations: 40 };
      keep(yield* this.run(0, { x: run.x, push: PUSH.projection }, near), false);
    }
    return best;
  }

  private *run(weight: number, start: Start, goal: Goal): Generator<undefined, Run | undefined> {
    const program = new SmoothProgram(this.restriction, { node: this.model.objective, weight }, this.analysis, start);
    yield;
    const elastic = ElasticProgram.from(program);
    this.operations += elastic === undefined ? TOO_DENSE_CHARGE : SETUP_ITERATIONS * elastic.operations;
    if (elastic === undefined) return undefined;
    const method = new InteriorPoint(elastic, goal);
    let outcome: Outcome | undefined;
    while ((outcome = method.step()) === undefined && this.operations < this.deadline) {
      this.operations += elastic.operations;
      yield;
    }
    outcome ??= "stalled";
    const { lower, upper } = this.restriction.box;
    const inModel = (point: Readonly<Float64Array>): Float64Array => {
      const x = lower.map((low, j) => Math.min(Math.max(start.x[j], low), upper[j]));
      program.origin.forEach((j, k) => j >= 0 && (x[j] = point[k]));
      return x;
    };
    return {
      outcome,
      x: inModel(method.best ?? method.point),
      last: () => ({ x: inModel(method.point), ...program.multipliers(method.multipliers) }),
      overshoot: method.overshoot,
      feasible: method.best !== undefined,
      stale: (program.hasKinks && outcome === "stalled") || elastic.drift(method.point) > STALE_DRIFT[outcome],
    };
  }

  /** The constraints but for those whose indicator is not fixed at the value that turns them on. */
  private activeRows({ lower, upper }: Box): Requirement[] {
    return this.model.constraints.filter(
      ({ indicator: on }) => on === undefined || (lower[on.variable] === on.value && upper[on.variable] === on.value),
    );
  }
}
