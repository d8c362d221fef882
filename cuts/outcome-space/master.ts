import { dense, type Node, type SolvedNode } from "../../src/plugin/index.js";
import { addHalfspace, boundByIdeal, outcomeAt } from "./halfspaces.js";
import { OutcomeHooks } from "./hooks.js";
import { relaxAsPublished } from "./published.js";
import { SecantBound } from "./secant-bound.js";
import { utility } from "./utility.js";

/** Subproblems are solved to this share of the allowed gap. */
const GAP_SHARE = 0.05;
/** Relative: subproblems cannot be solved more finely than this, even if the allowed gap is 0. */
const LEAST_GAP = 1e-9;
/** A halfspace is taken once it has this share of the greatest depth that is still possible. */
const DEPTH_SHARE = 0.3;
/** Halfspaces are sought only while they could remove this share of the error in the products' relaxation. */
const ERROR_SHARE = 0.3;
/** Outcomes this near to the set, in its own scales, are in it. */
const LEAST_DEPTH = 1e-10;
const MOST_SECANT_STEPS = 4;
const MOST_ASCENTS = 12;

/** For an LP in the outcomes alone: keeps them within the attainable set, and turns them back into solutions. */
export class Master extends OutcomeHooks {
  private readonly secants = this.method === "auto" ? SecantBound.of(this.problem) : undefined;
  private ideal: Float64Array | undefined;
  /** The outcome that the last ascent or secant bound ended at. */
  private anchor: Float64Array | undefined;
  /** Whether `anchor` maximises the secants of the current node. */
  private isAnchored = false;
  /** The point of the set that comes nearest to the last LP's outcomes. */
  private witness: Float64Array | undefined;

  enterNode(): void {
    this.isAnchored = false;
  }

  *propagate(node: Node): Generator<undefined, void> {
    if (this.ideal === undefined) yield* this.start(node);
    const { secants } = this;
    if (secants === undefined || !secants.reduce(node) || this.isAnchored) return;
    this.isAnchored = true;
    for (let step = 0; step < MOST_SECANT_STEPS && this.anchor !== undefined; step++) {
      const tangent = secants.tangent(node, this.anchor);
      if (tangent === undefined) return;
      const { bound, point } = yield* this.set.maximize(tangent.weights, this.accuracy(this.anchor));
      secants.add(tangent.slopes, bound);
      if (point === undefined) return;
      yield* this.improve(node, point.x, (this.anchor = point.y));
      if (!secants.reduce(node) || secants.needsBranching(node, point.y)) return;
    }
  }

  private *start(node: Node): Generator<undefined, void> {
    const ideal = (this.ideal = yield* this.set.idealPoint());
    boundByIdeal(node, this.problem, ideal);
    if (ideal[0] === -Infinity) return;
    if (this.method === "relaxation")
      yield* relaxAsPublished(node, this.problem, this.relaxation, (x) => this.submit(node, x, this.set.outcome(x)));
    else if (this.problem.constraints.length === 0) yield* this.ascend(node, ideal);
  }

  /** Branching reduces the LP's error in the products, and halfspaces reduce its error in the attainable set. */
  *enforce(node: SolvedNode): Generator<undefined, void> {
    const { problem } = this;
    if (this.anchor !== undefined && this.secants?.suggestBranch(node, this.anchor)) return;
    const y = outcomeAt(node, problem);
    const gradient = new Float64Array(y.length);
    let tolerance = LEAST_DEPTH;
    for (const sum of [problem, ...problem.constraints]) {
      const productError = (sum === problem ? -node.objective : 0) - utility({ ...problem, ...sum }, y, gradient);
      tolerance = Math.max(tolerance, (ERROR_SHARE * productError) / dense.dot(gradient, 0, this.set.scales) || 0);
    }
    const { halfspace, shortfall, witness } = yield* this.set.separate(y, tolerance, DEPTH_SHARE);
    const cut = halfspace !== undefined && addHalfspace(node, problem, halfspace);
    this.witness = witness;
    if (witness !== undefined) yield* this.improve(node, witness, this.set.outcome(witness));
    if (!cut && shortfall > tolerance)
      node.giveUp("the convex problems in x could not be solved accurately enough; scale the model or widen the gap");
  }

  /** Offered here, a point that just misses a constraint on the products goes on to the plugins that repair points. */
  heuristic(node: SolvedNode): void {
    if (this.witness !== undefined && this.problem.constraints.length > 0) node.submit(this.witness);
  }

  /** The absolute accuracy for a subproblem near the outcome y. */
  private accuracy(y: Float64Array): number {
    const { gap, absoluteGap } = this.relaxation.tolerances;
    return GAP_SHARE * Math.max(absoluteGap, Math.max(gap, LEAST_GAP) * Math.abs(utility(this.problem, y)));
  }

  /** Offers x, whose outcome is y, with each proxy as near to its function as its bounds allow. */
  private submit(node: Node, x: Float64Array, y: Float64Array): boolean {
    if (-utility(this.problem, y) >= node.cutoff) return false;
    const { lower, upper } = this.relaxation;
    const point = x.slice();
    this.problem.outcomes.forEach(({ column, sign }, k) => {
      if (column < point.length) point[column] = Math.min(Math.max(sign * y[k], lower[column]), upper[column]);
    });
    return node.submit(point);
  }

  /** Offers a point, and climbs from it if it beats the incumbent by more than the gap. */
  private *improve(node: Node, x: Float64Array, y: Float64Array): Generator<undefined, void> {
    const promising = -utility(this.problem, y) < node.target;
    if (this.submit(node, x, y) && promising && this.problem.constraints.length === 0) yield* this.ascend(node, y);
  }

  /** Climbs to a local optimum by maximising the objective's tangent, and adds the last halfspace as a cut. */
  private *ascend(node: Node, start: Float64Array): Generator<undefined, void> {
    for (let step = 0, y = start, last = -Infinity; step < MOST_ASCENTS; step++) {
      const weights = new Float64Array(y.length);
      if (!Number.isFinite(utility(this.problem, y, weights)) || !weights.some((weight) => weight > 0)) return;
      const accuracy = this.accuracy(y);
      const support = yield* this.set.maximize(weights, accuracy);
      if (support.point !== undefined) this.submit(node, support.point.x, (this.anchor = y = support.point.y));
      const value = utility(this.problem, y);
      if (step === MOST_ASCENTS - 1 || !(value > last + accuracy))
        return void addHalfspace(node, this.problem, support);
      last = value;
    }
  }
}
