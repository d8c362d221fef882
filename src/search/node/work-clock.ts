import { Budget } from "../../plugin/budget.js";
import type { Relaxation } from "../../plugin/relaxation.js";
import type { LinearPropagator } from "../../propagation/linear-propagator.js";
import type { CurrentNode } from "./current-node.js";
import type { LpSolver } from "./lp-solver.js";

/** The work of entering and splitting a node, with or without an LP, and of propagating one matrix entry. */
const NODE_WORK = 2e4;
const ENTRY_WORK = 5;
/** Starting an LP and proving its bound cost about as much as this many simplex iterations. */
const LP_OVERHEAD = 7;

/** One thread's deterministic clock. A unit of work is about one arithmetic operation. */
export class WorkClock {
  private readonly iterationWork: number;
  private charged = 0;
  private chargedToTree = 0;
  /** `heuristicWork` is `credit` plus `emphasis` times the tree's work. */
  private emphasis = 1;
  private credit = 0;

  constructor(
    relaxation: Relaxation,
    private readonly current: CurrentNode,
    private readonly solver: LpSolver,
    private readonly propagator: LinearPropagator,
  ) {
    this.iterationWork = Budget.iterationWork(relaxation);
  }

  get work(): number {
    const { iterations, solves } = this.solver.program;
    return this.ofNodesAndLps(iterations, solves) + ENTRY_WORK * this.propagator.work + this.charged;
  }

  /** Budgets are shares of this part only, so that budgeted steps cannot pay for one another. */
  get treeWork(): number {
    return this.ofNodesAndLps(this.solver.nodeIterations, this.solver.nodeSolves) + this.chargedToTree;
  }

  /** What the heuristics' budgets are shares of: the tree's work, each part times the emphasis at the time. */
  get heuristicWork(): number {
    return this.credit + this.emphasis * this.treeWork;
  }

  /** From now on, heuristics get this many times their usual shares. */
  emphasize(emphasis: number): void {
    this.credit += (this.emphasis - emphasis) * this.treeWork;
    this.emphasis = emphasis;
  }

  charge(units: number, toTree: boolean): void {
    if (!(units >= 0 && units < Infinity)) throw new RangeError(`the work charged is ${units}`);
    this.charged += units;
    if (toTree) this.chargedToTree += units;
  }

  private ofNodesAndLps(iterations: number, solves: number): number {
    return NODE_WORK * (this.current.number + 1) + this.iterationWork * (iterations + LP_OVERHEAD * solves);
  }
}
