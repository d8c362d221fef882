import type { ElasticProgram } from "./elastic-program.js";
import { Iterate } from "./iterate.js";
import { Newton } from "./newton.js";

/** What a run aims for. */
export interface Goal {
  /** The first weight of the barrier. A small one keeps the run near its start. */
  readonly mu: number;
  /** The violation allowed in a row. */
  readonly tolerance: number;
  /** The run ends once it seems unable to get below this objective. */
  readonly cutoff: number;
  /** The run ends at the first feasible point with an objective this low. */
  readonly enough: number;
  readonly iterations: number;
}

/** Why a run ended. None of these is a proof. */
export type Outcome = "converged" | "cutoff" | "infeasible" | "stalled";

/** Below this, the barrier is lost in the rounding of the scaled cost. */
const MIN_MU = 1e-13;
/** A feasible run that fails with μ below this has too little left to gain from a recovery. */
const FINAL_MU = 1e-7;
/** The duality gap at which a run has converged, well within the default gap of a solve. */
const GAP = { absolute: 1e-8, relative: 1e-7 };
/** The most by which a scaled slack starts off its bound, as with Ipopt's `bound_push`. */
const SLACK_PUSH = 1e-2;
/** A predicted decrease below this share of μ, or of the penalty term, is no progress. */
const NO_PROGRESS = 1e-2;
/** A recovery raises μ to this share of the penalty term, which moves the iterate off its bounds. */
const RECOVERY_MU = 1e-2;
/** A barrier problem counts as solved at this error, in units of μ. */
const BARRIER_ERROR = 10;
const PENALTY_GROWTH = 30;
const MAX_PENALTY = 1e7;
const MAX_RECOVERIES = 4;
/** This many steps in a row that are this short count as a jam. */
const JAM = 6;
const SHORT_STEP = 1e-2;

/** A primal-dual interior-point method that finds a local minimum of an elastic program. */
export class InteriorPoint {
  /** The best feasible point so far, and its objective. */
  best: Float64Array | undefined;
  bestObjective = Infinity;

  private readonly iterate: Iterate;
  private readonly newton: Newton;
  private iterations = 0;
  private recoveries = 0;
  private shortSteps = 0;

  constructor(
    private readonly elastic: ElasticProgram,
    private readonly goal: Goal,
  ) {
    this.iterate = new Iterate(elastic, goal.mu);
    elastic.evaluate(this.iterate.point);
    this.iterate.initializeSlacks(Math.min(SLACK_PUSH, Math.sqrt(goal.mu)));
    this.newton = new Newton(elastic, this.iterate);
  }

  /** The present point, feasible or not. */
  get point(): Readonly<Float64Array> {
    return this.iterate.point;
  }

  /** The weight on each row's body in the Lagrangian, at the present point. */
  get multipliers(): number[] {
    return this.elastic.unscaled(this.iterate.y);
  }

  /** What the present point's objective gains, to first order, by violating rows. */
  get overshoot(): number {
    const { rowValues, objectiveScale } = this.elastic;
    return this.iterate.y.reduce((total, y, i) => total + Math.max(y * rowValues[i], 0), 0) / objectiveScale;
  }

  /** Makes one iteration, and returns the outcome if that ends the run. */
  step(): Outcome | undefined {
    const { elastic, iterate, newton, goal } = this;
    if (!Number.isFinite(elastic.objective + elastic.violation)) return "stalled";
    if (elastic.violation <= goal.tolerance && elastic.objective < this.bestObjective) {
      (this.best ??= new Float64Array(iterate.point.length)).set(iterate.point);
      this.bestObjective = elastic.objective;
      if (elastic.objective <= goal.enough) return "converged";
    }
    if (this.iterations++ >= goal.iterations) return "stalled";
    newton.linearize();
    while ((newton.error() <= BARRIER_ERROR && !this.isReducingViolation()) || this.isStuck()) {
      const outcome = this.nextBarrierProblem();
      if (outcome !== undefined) return outcome;
      newton.restart();
    }
    const length = newton.advance();
    this.shortSteps = length < SHORT_STEP ? this.shortSteps + 1 : 0;
    return length === 0 || this.shortSteps >= JAM ? this.recover() : undefined;
  }

  /** Whether rounding keeps a feasible iterate from getting any closer to the barrier problem's solution. */
  private isStuck(): boolean {
    const { elastic, newton, iterate, goal } = this;
    return elastic.violation <= goal.tolerance && newton.predictedDecrease < NO_PROGRESS * iterate.mu;
  }

  /** Whether steps still lower the penalty term. The optimality error can miss this where violated rows are flat. */
  private isReducingViolation(): boolean {
    const penaltyTerm = this.penaltyTerm();
    return penaltyTerm > 0 && this.newton.predictedDecrease > NO_PROGRESS * penaltyTerm;
  }

  /** The penalty on the most violated row; 0 if it is no more than the barrier itself causes. */
  private penaltyTerm(): number {
    const { elastic, iterate, goal } = this;
    const penaltyTerm = elastic.penalty * this.elasticViolation();
    return elastic.violation > goal.tolerance && penaltyTerm > iterate.mu * (30 + Math.min(iterate.terms, 300))
      ? penaltyTerm
      : 0;
  }

  /** The largest violation of a scaled row that its elastic variables take up. */
  private elasticViolation(): number {
    const { n, m, program } = this.elastic;
    const { point } = this.iterate;
    let largest = 0;
    for (let i = 0; i < m; i++) {
      const absorbed = point[n + m + i] - point[n + i];
      largest = Math.max(largest, program.rows[i].equality ? Math.abs(absorbed) : absorbed);
    }
    return largest;
  }

  /** Once a barrier problem is solved: raises the penalty if rows are still violated, or else lowers μ. */
  private nextBarrierProblem(): Outcome | undefined {
    const { elastic, iterate, goal } = this;
    const { objective, objectiveScale, penalty } = elastic;
    const { mu, terms } = iterate;
    const penaltyTerm = this.penaltyTerm();
    if (penaltyTerm > 0) {
      // With the objective this small beside the penalty, the point is a local minimum of the violation.
      if (penaltyTerm > 10 * elastic.objectiveSwing() || penalty >= MAX_PENALTY) return "infeasible";
      this.restartElastic(PENALTY_GROWTH * penalty, PENALTY_GROWTH * mu);
      return undefined;
    }
    const gap = (mu * terms) / objectiveScale;
    if (mu < goal.mu / 10 && objective - 3 * gap - (30 * mu) / objectiveScale > goal.cutoff) return "cutoff";
    const precise = Math.max(gap, mu / objectiveScale) <= GAP.absolute + GAP.relative * Math.abs(objective);
    if (precise && elastic.violation <= goal.tolerance) return "converged";
    if (mu <= MIN_MU) return this.best === undefined ? "stalled" : "converged";
    iterate.mu = Math.max(MIN_MU, Math.min(mu / 5, mu ** 1.5), mu / 300);
    return undefined;
  }

  /**
   * After a failed line search or a jam, moves the residuals into the elastic variables, in place of a restoration
   * phase.
   */
  private recover(): Outcome | undefined {
    const { elastic, iterate } = this;
    if (this.recoveries++ === MAX_RECOVERIES || (this.best !== undefined && iterate.mu < FINAL_MU)) return "stalled";
    let violation = 0;
    elastic.program.rows.forEach(({ equality }, i) => {
      violation = Math.max(violation, equality ? Math.abs(elastic.rowValues[i]) : elastic.rowValues[i]);
    });
    this.restartElastic(elastic.penalty, Math.max(iterate.mu, RECOVERY_MU * elastic.penalty * Math.min(violation, 1)));
    return undefined;
  }

  private restartElastic(penalty: number, mu: number): void {
    this.elastic.penalty = penalty;
    this.iterate.mu = mu;
    this.iterate.absorbResiduals();
    this.shortSteps = 0;
    this.newton.restart();
    this.newton.linearize();
  }
}
