import type { Relaxation, SolvedNode } from "../../src/plugin/index.js";
import type { Hypograph } from "./hypograph.js";
import { Selection } from "./selection.js";

/** Relative: a move must gain this much, so that rounding cannot make the search cycle. */
const LEAST_GAIN = 1e-9;

/** Up to two variables that leave or join together. */
interface FlipSet {
  readonly variables: readonly number[];
  /** An upper bound on the gain from flipping them. */
  readonly gainBound: number;
  /** The change in each row. */
  readonly usage: readonly number[];
}

/** How many variables on each side, those with the least reduced costs, move alone and in pairs. */
const CORE = { alone: 60, paired: 12 };
/** The most function values that one search takes. */
const BUDGET = 300_000;
const MOST_ROWS = 50;

/** Rounds an LP's point greedily, and then adds, drops and exchanges items, up to two for two. */
export class ExchangeSearch {
  private readonly selection: Selection;
  /** Each row's coefficient of each variable. */
  private readonly matrix: readonly Float64Array[];
  private budget = 0;

  private constructor(
    private readonly problem: Relaxation,
    hypographs: readonly Hypograph[],
    private readonly rows: Relaxation["rows"],
  ) {
    this.selection = new Selection(problem, hypographs);
    this.matrix = rows.map(({ indices, values }) => {
      const dense = new Float64Array(problem.graph.variables);
      indices.forEach((j, k) => (dense[j] = values[k]));
      return dense;
    });
  }

  /** A search for a model in binaries alone, with few rows, all linear, and no other nonlinear term in its objective. */
  static of(problem: Relaxation, hypographs: readonly Hypograph[]): ExchangeSearch | undefined {
    const { graph, model, cost, lower, upper } = problem;
    const own = new Set(hypographs.map(({ data }) => data.column));
    const rows = problem.rows.filter(({ indices }) => indices.every((j) => j < graph.variables));
    const fits =
      rows.length <= MOST_ROWS &&
      model.variables.every(({ integer }, j) => integer && lower[j] >= 0 && upper[j] <= 1) &&
      model.constraints.every(({ node }) => graph.linear(node) !== undefined) &&
      cost.every((value, j) => value === 0 || j < graph.variables || own.has(j));
    return fits ? new ExchangeSearch(problem, hypographs, rows) : undefined;
  }

  run(node: SolvedNode): void {
    const { selection } = this;
    const { reducedCosts } = node.lp;
    const movable = [...selection.x.keys()]
      .filter((j) => node.globalLower[j] < node.globalUpper[j])
      .sort((i, j) => Math.abs(reducedCosts[i]) - Math.abs(reducedCosts[j]));
    selection.roundDown(node.x);
    this.budget = BUDGET;
    this.fill(movable.filter((j) => node.x[j] > 0 && selection.x[j] === 0).sort((i, j) => node.x[j] - node.x[i]));
    for (;;) {
      const move = this.bestMove(movable, 0) ?? this.bestMove(movable, CORE.paired);
      if (move === undefined) break;
      for (const j of move) selection.flip(j);
    }
    if (-selection.value() < node.cutoff && this.feasibility()()) node.submit(selection.x);
  }

  /** Adds each candidate in turn that fits. */
  private fill(candidates: readonly number[]): void {
    for (const j of candidates) {
      const usage = this.matrix.map((row) => row[j]);
      if (this.feasibility()(usage)) this.selection.flip(j);
    }
  }

  /** The best exchange that keeps the rows, if one improves the objective or mends a broken row. */
  private bestMove(movable: readonly number[], paired: number): number[] | undefined {
    const { selection } = this;
    const gainBounds = selection.flipBounds();
    const [leaving, joining] = [1, 0].map((state) =>
      this.flipSets(
        movable.filter((j) => selection.x[j] === state),
        gainBounds,
        paired,
      ),
    );
    const fits = this.feasibility();
    const present = selection.value();
    let gain = fits() ? LEAST_GAIN * Math.abs(present) : -Infinity;
    let best: number[] | undefined;
    this.budget -= selection.size + leaving.length + joining.length;
    for (const out of leaving) {
      for (let k = 0; k < joining.length && out.gainBound + joining[k].gainBound > gain && this.budget > 0; k++) {
        if (!fits(out.usage, joining[k].usage)) continue;
        const move = [...out.variables, ...joining[k].variables];
        for (const j of move) selection.flip(j);
        const change = selection.value() - present;
        for (const j of move) selection.flip(j);
        this.budget -= selection.size;
        if (change > gain) [best, gain] = [move, change];
      }
    }
    return best;
  }

  /** The empty set, single variables and pairs, by decreasing bound on their gain. */
  private flipSets(candidates: readonly number[], gainBounds: Float64Array, paired: number): FlipSet[] {
    const { x } = this.selection;
    const groups: number[][] = [[]];
    candidates.slice(0, CORE.alone).forEach((j, place) => {
      groups.push([j]);
      if (place < paired) for (const i of candidates.slice(0, place)) groups.push([i, j]);
    });
    const flipSets = groups.map((variables) => ({
      variables,
      gainBound: variables.reduce((total, j) => total + gainBounds[j], 0),
      usage: this.matrix.map((row) => variables.reduce((total, j) => total + (1 - 2 * x[j]) * row[j], 0)),
    }));
    return flipSets.sort((a, b) => b.gainBound - a.gainBound);
  }

  /** Tests the rows at the present selection after up to two changes in their activities. */
  private feasibility(): (first?: readonly number[], second?: readonly number[]) => boolean {
    const { rows, selection } = this;
    const slack = this.problem.tolerances.feasibility / 10;
    const activities = this.matrix.map((row) => row.reduce((total, value, j) => total + value * selection.x[j], 0));
    return (first = [], second = []) => {
      for (let i = 0; i < rows.length; i++) {
        const activity = activities[i] + (first[i] ?? 0) + (second[i] ?? 0);
        if (activity > rows[i].upper + slack || activity < rows[i].lower - slack) return false;
      }
      return true;
    };
  }
}
