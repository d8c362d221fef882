import type { LpStatus } from "../../lp/linear-program.js";
import { checkColumn, readRows, scopeByName, type LinearConstraint } from "../../lp/row.js";
import type { Probe } from "../../plugin/node.js";
import type { Relaxation } from "../../plugin/relaxation.js";
import { Domain, type Cursor } from "../../propagation/domain.js";
import type { LinearPropagator } from "../../propagation/linear-propagator.js";
import { drain, type Steps } from "../../support/task.js";
import { lpRow } from "../cuts/cut.js";
import type { Incumbent } from "../incumbent/incumbent.js";
import type { LpSolver } from "./lp-solver.js";

/** The thread's one probe: a copy of the node's box, and the loan of its LP. */
export class NodeProbe implements Probe {
  bound = -Infinity;

  private readonly domain: Domain;
  private readonly cursor: Cursor;
  /** The LP's rows and iterations when the probe was opened. */
  private opened: { rows: number; iterations: number } | undefined;
  private ownObjective = false;

  constructor(
    private readonly relaxation: Relaxation,
    private readonly solver: LpSolver,
    private readonly propagator: LinearPropagator,
    private readonly incumbent: Incumbent,
  ) {
    this.domain = new Domain(relaxation);
    this.cursor = this.domain.cursor();
  }

  get lower(): Readonly<Float64Array> {
    return this.domain.lower;
  }

  get upper(): Readonly<Float64Array> {
    return this.domain.upper;
  }

  get x(): Readonly<Float64Array> {
    return this.solver.program.x;
  }

  get reducedCosts(): Readonly<Float64Array> {
    return this.solver.program.reducedCosts;
  }

  /** cost·x + offset after `solve`. */
  get objective(): number {
    return this.solver.program.objective + this.relaxation.offset;
  }

  get iterations(): number {
    return this.opened ? this.solver.program.iterations - this.opened.iterations : 0;
  }

  /** Starts from a node's box. */
  open(from: Domain): this {
    this.close();
    this.domain.assign(from);
    this.opened = { rows: this.solver.rows.length, iterations: this.solver.program.iterations };
    return this;
  }

  /** Takes the probe's rows and objective out of the LP. */
  close(): void {
    const { opened, solver } = this;
    if (opened === undefined) return;
    this.setObjective(undefined);
    if (solver.rows.length > opened.rows) solver.program.removeRows((_, position) => position >= opened.rows);
    this.opened = undefined;
  }

  tighten(column: number, lower: number, upper: number): boolean {
    checkColumn(column, this.relaxation.columns);
    this.domain.tighten(column, lower, upper);
    return !this.domain.isEmpty;
  }

  propagate(): boolean {
    return this.propagator.run(this.domain, this.cursor, this.incumbent.cutoff - this.relaxation.offset);
  }

  mark(): number {
    return this.domain.trail.length;
  }

  backtrack(mark: number): void {
    this.domain.backtrack(mark);
  }

  addRow(row: LinearConstraint): void {
    this.solver.lend();
    const { columns, model } = this.relaxation;
    for (const part of readRows(row, columns, scopeByName(model.variables)))
      this.solver.program.addRow(lpRow(part, "local"));
  }

  setObjective(cost: ArrayLike<number> | undefined): void {
    if (cost === undefined && !this.ownObjective) return;
    if (
      cost !== undefined &&
      (cost.length !== this.relaxation.columns || !Array.prototype.every.call(cost, Number.isFinite))
    ) {
      throw new RangeError("a probe's objective needs one finite number per column");
    }
    this.solver.lend();
    this.solver.program.setCost(cost ?? this.relaxation.cost);
    this.ownObjective = cost !== undefined;
  }

  solve(iterationLimit?: number): LpStatus {
    return drain(this.solveInSteps(iterationLimit));
  }

  *solveInSteps(iterationLimit = Infinity): Steps<LpStatus> {
    this.bound = Infinity;
    if (this.domain.isEmpty) return "infeasible";
    const offset = this.ownObjective ? 0 : this.relaxation.offset;
    this.solver.lend();
    const status = yield* this.solver.solveProbe(
      this.domain,
      this.ownObjective ? Infinity : this.incumbent.target - offset,
      iterationLimit,
    );
    this.bound = this.solver.program.bound + offset;
    return status;
  }
}
