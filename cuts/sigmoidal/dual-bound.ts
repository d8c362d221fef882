import {
  ascendDual,
  countDisjunction,
  Exchange,
  Lagrangian,
  meanOf,
  roundToConcave,
  type DualGoal,
  type DualSolution,
  type Term,
} from "../../oracles/separable/index.js";
import type { Box, Node, Relaxation, Row, SolvedNode } from "../../src/plugin/index.js";
import type { EnvelopeCuts } from "./envelope-cuts.js";

/** The most rows that are priced out without an LP over the terms. */
const MOST_ROWS = 12;
/** The share of the gap tolerance that the dual ascent may leave. */
const PRECISION = 0.05;
/** The ascent's own LP cannot resolve smaller gaps, whatever the user asks for. */
const LEAST_GAP = { relative: 1e-7, absolute: 1e-9 };

/** Bounds and range reductions from pricing the rows out and minimising each term exactly. */
export class DualBound {
  private readonly lagrangian: Lagrangian;
  /** The argument that goes with each term's value column; −1 elsewhere. */
  private readonly partner: Int32Array;
  private rootDone = false;
  private isReduced = false;

  constructor(
    private readonly problem: Relaxation,
    terms: readonly Term[],
    private readonly cuts: EnvelopeCuts,
  ) {
    const distinct = [...new Map(terms.map((term) => [term.argument, term])).values()];
    this.lagrangian = new Lagrangian(problem.cost, problem.offset, distinct);
    this.partner = new Int32Array(problem.columns).fill(-1);
    for (const { argument, value } of distinct) this.partner[value] = argument;
  }

  /**
   * Before the root's LP, where a few rows are all that couples the terms: solves the dual and rounds its solution.
   * The gap left is at most the nonconvexities of one term per row, so with many terms no LP is ever needed.
   */
  *solveRoot(node: Node): Generator<undefined, void, undefined> {
    if (this.rootDone || node.depth > 0) return;
    this.rootDone = true;
    const { problem, lagrangian } = this;
    const box = boxOf(node);
    const rows = problem.rows.length <= MOST_ROWS && this.isSeparable(box) ? problem.rows.flatMap(oneSided) : [];
    if (rows.length === 0) return;
    const dual = yield* ascendDual(lagrangian, rows, box, this.goal(node.target));
    node.raiseBound(Math.min(dual.bound, node.cutoff));
    if (dual.mixture.length === 0) return;
    yield* this.round(node, rows, dual, box);
    if (node.bound < node.target) yield* this.reduce(node, rows, dual.multipliers);
    if (node.bound < node.target) yield* this.splitOnCount(node, rows, dual);
    if (node.bound >= node.target) return;
    lagrangian.minimize(rows, dual.multipliers, boxOf(node), 0);
    this.seedCuts(node);
  }

  /** Starts on another node. */
  forget(): void {
    this.isReduced = false;
  }

  /** Once per node: prices out the LP's rows, but for the terms' own cuts, at the LP's duals. */
  *reduceByLp(node: SolvedNode): Generator<undefined, void, undefined> {
    if (node.cutoff === Infinity || this.isReduced) return;
    this.isReduced = true;
    const { partner } = this;
    const { rows, duals } = node.lp;
    const isOwn = ({ indices }: Row): boolean =>
      indices.length === 2 && (partner[indices[0]] === indices[1] || partner[indices[1]] === indices[0]);
    const multipliers = rows.map((row, i) => (i >= this.problem.rows.length && isOwn(row) ? 0 : duals[i]));
    yield* this.reduce(node, rows, multipliers);
  }

  private goal(enough: number): DualGoal {
    const { gap, absoluteGap } = this.problem.tolerances;
    const tolerance = (bound: number): number =>
      PRECISION * Math.max(Math.max(gap, LEAST_GAP.relative) * Math.abs(bound), absoluteGap, LEAST_GAP.absolute);
    return { tolerance, enough };
  }

  /** Offers the mean of a dual solution's points, and then a whole point or a convex problem's optimum near it. */
  private *round(
    node: Node,
    rows: readonly Row[],
    dual: DualSolution,
    box: Box,
  ): Generator<undefined, void, undefined> {
    const { lagrangian } = this;
    node.submit(meanOf(dual.mixture, box));
    if (dual.bound >= node.target) return;
    const goal = this.goal(node.cutoff);
    lagrangian.minimize(rows, dual.multipliers, box, goal.tolerance(dual.bound));
    const whole = lagrangian.terms.filter(({ argument }) => this.problem.integer[argument] === 1);
    if (whole.length > 0) {
      const x = meanOf(dual.mixture, box);
      yield* new Exchange(lagrangian, rows, whole, box).improve(x);
      node.submit(x);
      return;
    }
    const convex = roundToConcave(lagrangian, dual, box);
    const rounded = yield* ascendDual(lagrangian, rows, convex, goal, dual.multipliers);
    if (rounded.mixture.length > 0) node.submit(meanOf(rounded.mixture, convex));
  }

  /** Bounds both sides of the disjunction on how many of the undecided terms are funded. */
  private *splitOnCount(node: Node, rows: readonly Row[], dual: DualSolution): Generator<undefined, void, undefined> {
    const box = boxOf(node);
    const bounds: number[] = [];
    for (const side of countDisjunction(this.lagrangian, dual, box)) {
      const solution = yield* ascendDual(side, rows, box, this.goal(node.cutoff), dual.multipliers);
      if (solution.mixture.length > 0) yield* this.round(node, rows, solution, box);
      bounds.push(solution.bound);
    }
    if (bounds.length > 0) node.raiseBound(Math.min(...bounds, node.cutoff));
  }

  /** Whether the box is finite, and no column stands for something that another plugin would have to relax. */
  private isSeparable({ lower, upper }: Box): boolean {
    const { graph, nodeOf } = this.problem;
    return nodeOf.every((node, j) => (this.partner[j] >= 0 || graph.linear(node)) && upper[j] - lower[j] < Infinity);
  }

  /** Raises the bound, and drops the ends of each argument's range that alone would lift it to the cutoff. */
  private *reduce(
    node: Node,
    rows: readonly Row[],
    multipliers: ArrayLike<number>,
  ): Generator<undefined, void, undefined> {
    const { lagrangian } = this;
    const box = boxOf(node);
    const bound = lagrangian.minimize(rows, multipliers, box, 0);
    if (bound === -Infinity) return;
    node.raiseBound(Math.min(bound, node.cutoff));
    if (bound >= node.target || node.cutoff === Infinity) return;
    for (const [k, { argument }] of lagrangian.terms.entries()) {
      const { lower, upper } = lagrangian.argumentRange(k, node.cutoff - bound, box);
      const worthwhile = upper - lower < 0.9 * (box.upper[argument] - box.lower[argument]);
      if (lower > upper) node.prune();
      if (lower > upper || (worthwhile && !node.tighten(argument, lower, upper))) return;
      if (k % 256 === 255) yield;
    }
  }

  /**
   * Adds the tangent of each term that is optimal at the multipliers last priced, so the first LP has the dual's
   * bound.
   */
  private seedCuts(node: Node): void {
    const { terms, reducedCosts } = this.lagrangian;
    for (const term of terms) {
      const envelope = term.envelopeFor(reducedCosts[term.value]);
      const slope = reducedCosts[term.argument] / Math.abs(reducedCosts[term.value]);
      if (!Number.isFinite(slope)) continue;
      const intercept = envelope.support(slope, node.lower[term.argument], node.upper[term.argument]);
      if (Number.isFinite(intercept)) this.cuts.addLine(node, { term, sign: envelope.sign }, { slope, intercept });
    }
  }
}

function boxOf({ lower, upper }: Node): Box {
  return { lower: lower.slice(), upper: upper.slice() };
}

/** A row as equations and one-sided rows. */
function oneSided(row: Row): Row[] {
  if (row.lower === row.upper) return [row];
  const sides = [
    { ...row, lower: -Infinity },
    { ...row, upper: Infinity },
  ];
  return sides.filter(({ lower, upper }) => lower > -Infinity || upper < Infinity);
}
