import { definePlugin, implicationsOf, sumError, type Implications, type SolvedNode } from "../../src/plugin/index.js";
import { valueOf } from "./literals.js";
import { isEfficacious } from "./cut-generator.js";
import { scheduled, type SeparationResult } from "./separator.js";

/** A smaller violation may be no more than the LP's tolerance. */
const LEAST_VIOLATION = 1e-5;
/** A larger step makes a row that the LP cannot resolve. */
const LARGEST_STEP = 1e8;

/** If a literal ℓ implies y ≤ b where otherwise y ≤ u, then y ≤ u − (u − b)·ℓ; and likewise from below. */
export const impliedBound = definePlugin({
  name: "implied-bound",
  module: import.meta.url,
  stage: "linear-cuts",
  priority: -80,
  defaults: {
    /** The most calls at the root. */
    rounds: 100,
    /** Below the root, the implications that it may look at per simplex iteration. */
    effort: 5,
  },
  create: (options, problem) => scheduled(problem, options, () => (node) => separate(node, implicationsOf(problem))),
});

/** sign·x[column] ≤ bound − step·literal. */
interface ImpliedBoundCut {
  readonly literal: number;
  readonly column: number;
  readonly sign: number;
  readonly bound: number;
  readonly step: number;
  /** What rounding added to the step. */
  readonly overshoot: number;
  readonly violation: number;
}

function separate(node: SolvedNode, implications: Implications): SeparationResult {
  const { x, globalLower, globalUpper } = node;
  // Only the most violated cut on each bound is offered.
  const best = new Map<number, ImpliedBoundCut>();
  const consider = (literal: number, column: number, sign: number, bound: number, implied: number): void => {
    const step = bound - implied;
    const violation = sign * x[column] - bound + step * valueOf(literal, x);
    const key = sign * (column + 1);
    if (!(step > 0 && step < Infinity && violation > (best.get(key)?.violation ?? LEAST_VIOLATION))) return;
    const overshoot = Math.max(0, -sumError(bound, -implied, step));
    best.set(key, { literal, column, sign, bound, step, overshoot, violation });
  };
  let work = 0;
  for (const [literal, { columns, lower, upper }] of implications.consequences(node)) {
    work += columns.length;
    columns.forEach((j, k) => {
      if (j === literal >> 1) return void node.tighten(j, lower[k], upper[k]);
      consider(literal, j, 1, globalUpper[j], upper[k]);
      consider(literal, j, -1, -globalLower[j], -lower[k]);
    });
  }
  let cuts = 0;
  for (const { literal, column, sign, bound, step, overshoot } of best.values()) {
    const indices = [column, literal >> 1];
    const cut =
      literal & 1
        ? { indices, values: [sign, step], upper: bound + 2 * overshoot }
        : { indices, values: [sign, -step], upper: bound - step + overshoot };
    if (step < LARGEST_STEP && isEfficacious(cut, x) && node.addCut(cut)) cuts++;
  }
  return { cuts, work };
}
