import { definePlugin, type Relaxation, type SolvedNode } from "../../src/plugin/index.js";
import { roundCover } from "./cover-rounding.js";
import { AT_BOUND } from "./knapsack.js";
import { roundMixedInteger } from "./mir-rounding.js";
import { Rounder } from "./rounder.js";
import { scheduled, type Outcome } from "./separator.js";

const WORK_PER_CALL = 3e5;
const MOST_SUBSTITUTIONS = 10;
/** Rows are combined only with weights within this factor of 1. */
const LARGEST_WEIGHT = 1e5;

/** Complemented mixed-integer rounding and flow cover cuts, from short chains of tight rows. */
export const mir = definePlugin({
  name: "mir",
  module: import.meta.url,
  priority: -210,
  defaults: {
    /** The most calls at the root. */
    rounds: 100,
    /** Below the root, the matrix entries that it may handle per simplex iteration. */
    effort: 10,
    /** The most rows to combine, beyond one for each column of the first. */
    rows: 5,
  },
  create: (options, problem) =>
    scheduled(problem, options, () => {
      const aggregation = new Aggregation(problem, options.rows);
      return (node) => aggregation.separate(node);
    }),
});

/** A column's coefficient in a row of the LP. */
interface Entry {
  readonly position: number;
  readonly value: number;
}

/** Adds rows to a first one so as to cancel the continuous columns that are far from all their bounds. */
class Aggregation {
  private readonly rounder: Rounder;
  /** For the continuous columns that are off their bounds, the tight rows that hold them. */
  private readonly entries = new Map<number, Entry[]>();
  /** Where the next call resumes, if the last one ran out of work. */
  private next = 0;

  constructor(
    private readonly problem: Relaxation,
    private readonly longest: number,
  ) {
    this.rounder = new Rounder(problem, [roundCover, roundMixedInteger]);
  }

  separate(node: SolvedNode): Outcome {
    const { rounder } = this;
    rounder.start(node);
    const starts = this.index(node);
    let cuts = 0;
    for (let count = 0; count < starts.length && rounder.work < WORK_PER_CALL && !node.shouldStop(); count++) {
      this.next = (this.next + 1) % starts.length;
      cuts += this.follow(node, starts[this.next]);
    }
    return { cuts, work: rounder.work };
  }

  /** Fills `entries`, and returns the tight rows that a fractional variable is in, directly or by a variable bound. */
  private index(node: SolvedNode): number[] {
    const { integer } = this.problem;
    const { bounds } = this.rounder;
    const { rows, activities } = node.lp;
    const fractional = new Set(node.fractional);
    const starts: number[] = [];
    this.entries.clear();
    for (let position = 0; position < rows.length; position++) {
      const { indices, values, lower, upper } = rows[position];
      const slack = Math.min(upper - activities[position], activities[position] - lower);
      if (slack > AT_BOUND || node.lp.isLocal(position)) continue;
      this.rounder.work += indices.length / 4;
      let isStart = false;
      for (let k = 0; k < indices.length; k++) {
        const j = indices[k];
        isStart ||=
          fractional.has(j) || fractional.has(bounds.above.partner[j]) || fractional.has(bounds.below.partner[j]);
        if (integer[j] || bounds.distance(j) <= AT_BOUND) continue;
        const known = this.entries.get(j);
        if (known === undefined) this.entries.set(j, [{ position, value: values[k] }]);
        else known.push({ position, value: values[k] });
      }
      if (isStart && position < this.problem.rows.length) starts.push(position);
    }
    return starts;
  }

  private follow(node: SolvedNode, start: number): number {
    const { rounder } = this;
    rounder.combination.clear();
    rounder.combination.add(start, node.lp.rows[start], 1);
    const most =
      this.longest +
      Math.min(node.lp.rows[start].indices.filter((j) => this.entries.has(j)).length, MOST_SUBSTITUTIONS);
    for (;;) {
      const cuts = Number(rounder.round(node, 1)) + Number(rounder.round(node, -1));
      if (cuts > 0 || rounder.combination.rows.length >= most || !this.extend(node)) return cuts;
    }
  }

  /** Cancels the column that contributes most to the slack, preferring equations, the model's rows and short ones. */
  private extend(node: SolvedNode): boolean {
    const { combination, bounds } = this.rounder;
    const { rows } = node.lp;
    let [best, bestWeight, farthest] = [-1, 0, 0];
    for (const j of combination.columns.indices) {
      const entries = this.entries.get(j);
      if (entries === undefined || combination.columns.isNoise(j)) continue;
      const distance = Math.abs(combination.columns.at(j)) * bounds.distance(j);
      if (distance <= farthest) continue;
      let cheapest = Infinity;
      for (const { position, value } of entries) {
        const weight = -combination.columns.at(j) / value;
        if (Math.abs(Math.log(Math.abs(weight))) > Math.log(LARGEST_WEIGHT) || combination.rows.includes(position))
          continue;
        const { indices, lower, upper } = rows[position];
        const penalty = (lower === upper ? 1 : 3) * (position < this.problem.rows.length ? 1 : 3);
        const cost = penalty * indices.length * (1 + node.random());
        if (cost < cheapest) [cheapest, best, bestWeight, farthest] = [cost, position, weight, distance];
      }
      this.rounder.work += entries.length;
    }
    if (best >= 0) combination.add(best, rows[best], bestWeight);
    return best >= 0;
  }
}
