import { makeRow, type Row } from "../../lp/row.js";
import type { Box } from "../../numerics/box.js";
import type { Relaxation } from "../../plugin/relaxation.js";
import { Domain, type Cursor } from "../../propagation/domain.js";
import { LinearPropagator } from "../../propagation/linear-propagator.js";
import type { Steps } from "../../support/task.js";

/** With no LP to finish its work, propagation takes much smaller steps than it does in the tree. */
const LEAST_GAIN = 1e-3;
/** The work of propagating one matrix entry, and of rating one variable. */
const ENTRY_WORK = 5;
const STEPS_BETWEEN_PAUSES = 32;
/** What a variable's failures count for after each search. */
const MEMORY = 0.9;

/** What a search is after. */
export interface Goal {
  /** Each variable's value to try first. */
  readonly guide: ArrayLike<number>;
  /** The objective to reach, which falls as solutions are accepted. */
  target(): number;
  submit(x: Float64Array): boolean;
  /** Charges work, and returns whether to go on. */
  spend(work: number): boolean;
}

/**
 * Searches a box of a linear model by propagation alone, as a constraint solver does. Where the LP sees no more than
 * propagation, as in scheduling, a node then costs far less. It branches on the variables that have failed most for
 * the room that they have, after Grimes and Hebrard, "Solving variants of the job shop scheduling problem through
 * conflict-directed search".
 */
export class DepthFirst {
  private readonly failures: Float64Array;
  /** For each integer variable, the continuous ones in its shortest row that has some. */
  private readonly partners: number[][];
  private readonly cost: Float64Array;
  private readonly offset: number;

  constructor(private readonly problem: Relaxation) {
    const { model, graph } = problem;
    const { variables } = model;
    const sign = model.sense === "minimize" ? 1 : -1;
    const objective = graph.summands(model.objective);
    this.failures = new Float64Array(variables.length);
    this.cost = new Float64Array(variables.length);
    objective.indices.forEach((j, k) => (this.cost[j] = sign * objective.values[k]));
    this.offset = sign * objective.constant;
    this.partners = variables.map(() => []);
    for (const { node, indicator } of model.constraints) {
      const { indices } = graph.summands(node);
      const continuous = indices.filter((j) => !variables[j].integer);
      if (continuous.length === 0) continue;
      for (const j of indicator ? [indicator.variable] : indices)
        if (continuous.length < (this.partners[j].length || Infinity)) this.partners[j] = continuous;
    }
  }

  /** Returns whether the box was searched to the end. */
  *run({ lower, upper }: Box, goal: Goal): Steps<boolean> {
    const { model, tolerances } = this.problem;
    const domain = new Domain(
      { ...this.problem, lower: Float64Array.from(lower), upper: Float64Array.from(upper) },
      LEAST_GAIN,
    );
    const propagator = new LinearPropagator(this.rowsIn(domain), domain, tolerances.feasibility, this.cost);
    const cursor: Cursor = domain.cursor();
    const propagate = (): boolean => propagator.run(domain, cursor, goal.target() - this.offset);
    propagator.queueAll();
    propagate();
    const open = [...model.variables.keys()].filter((j) => domain.lower[j] < domain.upper[j]);
    const integers = open.filter((j) => model.variables[j].integer);
    const continuous = open.filter((j) => !model.variables[j].integer);
    continuous.sort((a, b) => Math.abs(this.cost[b]) - Math.abs(this.cost[a]));
    for (const j of integers) this.failures[j] *= MEMORY;
    /** The other side of each decision on the path. */
    const untried: { mark: number; column: number; lower: number; upper: number }[] = [];
    let [last, charged] = [-1, 0];
    for (let step = 0; ; step++) {
      if (!goal.spend(ENTRY_WORK * (propagator.work - charged + integers.length))) return false;
      charged = propagator.work;
      if (step % STEPS_BETWEEN_PAUSES === 0) yield;
      const column = domain.isEmpty ? undefined : this.choose(integers, domain, last);
      if (column !== undefined) {
        const value = Math.min(Math.max(goal.guide[column], domain.lower[column]), domain.upper[column]);
        const [below, above] = value < domain.upper[column] ? [value, value + 1] : [value - 1, value];
        const sides = [
          { lower: -Infinity, upper: below },
          { lower: above, upper: Infinity },
        ];
        const [first, second] = value === below ? sides : sides.reverse();
        untried.push({ mark: domain.trail.length, column, ...second });
        domain.tighten(column, first.lower, first.upper);
        if (!propagate()) this.failures[column]++;
        continue;
      }
      if (!domain.isEmpty && continuous.every((j) => this.settle(j, domain, goal) && propagate()))
        goal.submit(domain.lower);
      const next = untried.pop();
      if (next === undefined) return true;
      domain.backtrack(next.mark);
      domain.tighten(next.column, next.lower, next.upper);
      if (!propagate()) this.failures[(last = next.column)]++;
    }
  }

  /** The variable to branch on. The one that last failed both ways goes first, which finds the cause soonest. */
  private choose(integers: readonly number[], { lower, upper }: Domain, last: number): number | undefined {
    if (last >= 0 && lower[last] < upper[last]) return last;
    let [best, least]: [number | undefined, number] = [undefined, Infinity];
    for (const j of integers) {
      if (lower[j] === upper[j]) continue;
      let room = this.partners[j].length > 0 ? 0 : upper[j] - lower[j];
      for (const k of this.partners[j]) room += upper[k] - lower[k];
      const score = room / (1 + this.failures[j]);
      if (best === undefined || score < least) [best, least] = [j, score];
    }
    return best;
  }

  /** Fixes a continuous variable at its cheaper bound. */
  private settle(column: number, domain: Domain, { guide }: Goal): boolean {
    const [lower, upper] = [domain.lower[column], domain.upper[column]];
    const bound = this.cost[column] < 0 ? upper : lower;
    const value = Number.isFinite(bound) ? bound : Math.min(Math.max(guide[column], lower), upper);
    domain.tighten(column, value, value);
    return !domain.isEmpty;
  }

  /** The sides that some point of the box violates, with a big M from the box for each indicator that is open. */
  private rowsIn({ lower, upper }: Domain): Row[] {
    const { model, graph } = this.problem;
    const rows: Row[] = [];
    for (const constraint of model.constraints) {
      const { indicator } = constraint;
      const isOpen = indicator !== undefined && lower[indicator.variable] < upper[indicator.variable];
      if (indicator && !isOpen && lower[indicator.variable] !== indicator.value) continue;
      const form = graph.summands(constraint.node);
      for (const sign of [1, -1]) {
        let side = sign * ((sign > 0 ? constraint.upper : constraint.lower) - form.constant);
        if (side === Infinity) continue;
        const [indices, values]: number[][] = [[], []];
        let most = 0;
        form.indices.forEach((j, k) => {
          const a = sign * form.values[k];
          if (lower[j] === upper[j]) return void (side -= a * lower[j]);
          most += a * (a > 0 ? upper[j] : lower[j]);
          indices.push(j);
          values.push(a);
        });
        if (most <= side || (isOpen && most === Infinity)) continue;
        if (isOpen) {
          indices.push(indicator.variable);
          values.push(indicator.value === 1 ? most - side : side - most);
        }
        rows.push(makeRow(indices, values, -Infinity, isOpen && indicator.value === 1 ? most : side));
      }
    }
    return rows;
  }
}
