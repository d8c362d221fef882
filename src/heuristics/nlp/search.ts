import type { Relaxation, SolvedNode } from "../../plugin/index.js";
import { Budget } from "./budget.js";
import { choiceKey, chooseDisjuncts, fixIntegers } from "./choices.js";
import { dive, type Guide } from "./dive.js";
import { LocalSolver, type LocalSolution } from "./local-solver.js";
import type { Box } from "./restriction.js";

/** The options of the `local-search` plugin. */
export interface LocalSearchOptions {
  /** Multiplies every limit on the work. */
  readonly effort: number;
  /** The most random starts at the root. */
  readonly starts: number;
}

type Steps<Result = void> = Generator<void, Result, undefined>;

/** What is known of one combination of discrete choices. */
interface Visits {
  count: number;
  /** The best objective reached, and how many solves in a row have come back to it. */
  objective: number;
  repeats: number;
  /** The node from which another solve is worth its cost. */
  notBefore: number;
}

/** An operation takes about a nanosecond, and these put the tree's work on the same scale. */
const NODE_OPERATIONS = 1e5;
const PIVOT_OPERATIONS = 3000;
const PIVOT_OPERATIONS_PER_LINE = 15;
/** The least that a solve may spend once it has begun, since half a solve is worth nothing. */
const SOLVE_OPERATIONS = 3e8;
/** Random starts end once this many in a row have found the best point again. */
const ENOUGH_REPEATS = 2;
const MAX_REMEMBERED = 100_000;

/** Decides when and from where to run local solves on one thread. */
export class LocalSearch {
  private readonly solver: LocalSolver;
  private readonly integers: readonly number[];
  private readonly visited = new Map<number, Visits>();
  private readonly budgets = {
    integral: new Budget({ initial: 2e7, share: 0.12 }),
    polish: new Budget({ initial: 1e7, share: 0.03 }),
    random: new Budget({ initial: 1e7, share: 0.03 }),
    lpDive: new Budget({ initial: 3e6, share: 0.04 }),
    nlpDive: new Budget({ initial: 1e6, share: 0.03 }),
  };
  private diveOperations = 0;
  /** The cutoff when the incumbent was last known to be a local optimum. */
  private polished = Infinity;

  constructor(
    private readonly problem: Relaxation,
    private readonly options: LocalSearchOptions,
  ) {
    const { model, graph, tolerances } = problem;
    this.solver = new LocalSolver(model, graph, tolerances.feasibility);
    this.integers = model.variables.flatMap(({ integer }, j) => (integer ? [j] : []));
  }

  /** Runs whatever is due at a node whose LP is solved. */
  *visit(node: SolvedNode): Steps {
    const { budgets } = this;
    const x = node.x.slice();
    if (node.fractional.length === 0) {
      yield* this.attempt(node, budgets.integral, () => this.descend(node, x));
    } else {
      yield* this.attempt(node, budgets.lpDive, () => this.diveByLp(node, x));
    }
    if (node.incumbent !== undefined && node.cutoff < this.polished) {
      const start = node.incumbent.slice();
      yield* this.attempt(node, budgets.polish, () => this.descend(node, start));
    }
    if (node.depth === 0 && node.round === 0) return;
    if (node.fractional.length > 0) yield* this.attempt(node, budgets.nlpDive, () => this.diveByNlp(node, x));
    const choices = node.fractional.length === 0 ? x : node.incumbent?.slice();
    for (let k = 0; choices !== undefined && k < (node.depth === 0 ? this.options.starts : 1); k++) {
      if (!(yield* this.attempt(node, budgets.random, () => this.descend(node, choices, true)))) break;
    }
  }

  /** Runs a search if its budget allows, charges it, and returns whether it ran. */
  private *attempt(node: SolvedNode, budget: Budget, search: () => Steps<boolean>): Steps<boolean> {
    const tree = node.number * NODE_OPERATIONS + node.iterations * this.pivotOperations();
    const urgency = this.options.effort * (node.cutoff === Infinity ? 3 : 1);
    if (node.bound >= node.target || !budget.allows(tree, urgency)) return false;
    const spent = (): number => this.solver.operations + this.diveOperations;
    const [before, cutoff, target] = [spent(), node.cutoff, node.target];
    const ran = yield* search();
    if (ran) budget.record(spent() - before, node.cutoff < Math.min(cutoff, target));
    return ran;
  }

  /** Solves with the discrete choices that are nearest to x, from x or from a random point, unless that was done lately. */
  private *descend(node: SolvedNode, x: ArrayLike<number>, random = false): Steps<boolean> {
    const { model } = this.problem;
    const box = this.boxOf(node.globalLower, node.globalUpper);
    fixIntegers(this.integers, x, box);
    chooseDisjuncts(model, x, box);
    const visits = this.visitsOf(choiceKey(model, box));
    const fresh = node.depth === 0 ? visits.count < 2 : node.number >= visits.notBefore;
    if (random ? visits.repeats >= ENOUGH_REPEATS + Math.log2(1 + node.number) : !fresh) return false;

    const found = yield* this.solve(node, box, random ? randomPoint(node, box, x) : x);
    const same =
      found !== undefined && Math.abs(found.objective - visits.objective) <= 1e-5 * (1 + Math.abs(found.objective));
    visits.count++;
    visits.repeats = same ? visits.repeats + 1 : 0;
    visits.objective = Math.min(visits.objective, found?.objective ?? Infinity);
    visits.notBefore = node.number + 2 ** Math.min(visits.repeats, 10);
    if (found !== undefined && found.objective < node.cutoff && node.submit(found.x)) this.polished = node.cutoff;
    if (found !== undefined && found.objective <= node.cutoff) this.polished = node.cutoff;
    return true;
  }

  private solve(node: SolvedNode, box: Box, x: ArrayLike<number>): Steps<LocalSolution | undefined> {
    // LP points sit on poles and on saddles of symmetry, which a nudge gets off.
    const start = box.lower.map((lower, j) => x[j] + 1e-3 * node.random() * Math.min(box.upper[j] - lower, 1));
    const operations = this.options.effort * (SOLVE_OPERATIONS + node.iterations * this.pivotOperations());
    return this.solver.solve({ box, start, cutoff: node.cutoff, operations });
  }

  private *diveByLp(node: SolvedNode, x: ArrayLike<number>): Steps<boolean> {
    const probe = node.probe();
    const [mark, pivots] = [probe.mark(), probe.iterations];
    let solves = 1;
    const guide: Guide = function* () {
      solves++;
      yield;
      return probe.solve(500) === "optimal" ? probe.x.slice() : undefined;
    };
    const end = yield* dive(probe, this.integers, x, { guide, batches: 20, random: () => node.random() });
    this.diveOperations += solves * NODE_OPERATIONS + (probe.iterations - pivots) * this.pivotOperations();
    const rounded = end && this.withChoices(end, probe.lower);
    probe.backtrack(mark);
    if (rounded !== undefined) yield* this.descend(node, rounded);
    return true;
  }

  /** The LP can be far from a nonconvex model, so this dive follows local optima with the integers relaxed. */
  private *diveByNlp(node: SolvedNode, x: ArrayLike<number>): Steps<boolean> {
    const probe = node.probe();
    const mark = probe.mark();
    const relax = (start: ArrayLike<number>): Steps<LocalSolution | undefined> => {
      const box = this.boxOf(node.globalLower, node.globalUpper);
      for (const j of this.integers) [box.lower[j], box.upper[j]] = [probe.lower[j], probe.upper[j]];
      return this.solve(node, box, start);
    };
    let last = x;
    const guide: Guide = function* () {
      const found = yield* relax(last);
      return found !== undefined && found.objective < node.cutoff ? (last = found.x) : undefined;
    };
    const first = yield* guide();
    const end = first && (yield* dive(probe, this.integers, first, { guide, batches: 6, random: () => node.random() }));
    const rounded = end && this.withChoices(end, probe.lower);
    probe.backtrack(mark);
    if (rounded !== undefined) yield* this.descend(node, rounded);
    return true;
  }

  private withChoices(x: ArrayLike<number>, fixed: ArrayLike<number>): Float64Array {
    const point = Float64Array.from(x);
    for (const j of this.integers) point[j] = fixed[j];
    return point;
  }

  private visitsOf(key: number): Visits {
    if (this.visited.size >= MAX_REMEMBERED) this.visited.clear();
    let visits = this.visited.get(key);
    if (visits === undefined)
      this.visited.set(key, (visits = { count: 0, objective: Infinity, repeats: 0, notBefore: 0 }));
    return visits;
  }

  private boxOf(lower: Readonly<Float64Array>, upper: Readonly<Float64Array>): Box {
    const { length } = this.problem.model.variables;
    return { lower: lower.slice(0, length), upper: upper.slice(0, length) };
  }

  private pivotOperations(): number {
    return PIVOT_OPERATIONS + PIVOT_OPERATIONS_PER_LINE * (this.problem.columns + this.problem.rows.length);
  }
}

/** A uniform point in the box, cut down where a range is too wide to mean anything to a window around `near`. */
function randomPoint(node: SolvedNode, { lower, upper }: Box, near: ArrayLike<number>): Float64Array {
  const reach = 10 ** (3 * node.random());
  return lower.map((low, j) => {
    const center = Math.min(Math.max(Math.abs(near[j]) < 1e6 ? near[j] : 0, low), upper[j]);
    const radius = upper[j] - low < 1e4 ? Infinity : reach + Math.abs(center);
    const from = Math.max(low, center - radius);
    return from + node.random() * (Math.min(upper[j], center + radius) - from);
  });
}
