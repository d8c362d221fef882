import type { Cell, RidgeSum, Term } from "../../oracles/separable/index.js";
import type { Child, Node, Relaxation } from "../../src/plugin/index.js";
import { ridgeModel } from "./ridge-model.js";
import type { Searched } from "./searched.js";

/** Beyond this many variables, or with fewer terms per variable, the node LP's tighter bound pays for itself. */
const MOST_VARIABLES = 12;
const LEAST_TERMS_PER_VARIABLE = 2;
/** The envelope tangents that one node may spend before it hands its open cells to the tree. */
const TANGENTS_PER_NODE = 400_000;
/** An LP costs about as much as this many tangents. */
const TANGENTS_PER_LP = 100;
/** A range narrower than this share of its size is not split. */
const NARROWEST = 1e-9;

/**
 * Branch and bound without the node LP, for many terms over a few variables, beside linear and convex functions.
 * Halving a variable narrows every term, and a cell costs one tangent per term, a small fraction of an LP.
 */
export class CellSearch {
  /** Set once a cell is too narrow to split but not closed. The LP then has to finish the job. */
  private exhausted = false;
  /** How much each variable weighs on the planes, for choosing which to split. */
  private influence: Float64Array | undefined;
  /** For a cell: an integer that is fractional at its plane's minimiser. Narrowing the others would not close it. */
  private readonly fractional = new WeakMap<Cell, number>();

  private constructor(
    private readonly problem: Relaxation,
    private readonly model: RidgeSum,
    private readonly terms: number,
  ) {}

  /** The search, if the terms and convex functions are all that is nonlinear in the model. */
  static of(problem: Relaxation, terms: readonly Term[]): CellSearch | undefined {
    const { variables } = problem.graph;
    if (variables > MOST_VARIABLES || terms.length < LEAST_TERMS_PER_VARIABLE * variables) return undefined;
    const model = ridgeModel(problem, terms);
    return model && new CellSearch(problem, model, terms.length);
  }

  /** Searches the node depth first, for a limited effort. */
  *search(node: Node): Generator<undefined, Searched | undefined> {
    if (this.exhausted) return undefined;
    const { variables } = this.problem.graph;
    const whole = { lower: node.lower.slice(0, variables), upper: node.upper.slice(0, variables), bound: node.bound };
    if (!whole.lower.every((lower, j) => whole.upper[j] - lower < Infinity)) return undefined;
    this.influence ??= [this.model.objective, ...this.model.constraints]
      .map((each) => each.influence(whole))
      .reduce((total, own) => total.map((value, j) => value + own[j]));
    const open = [copy(whole)];
    // Cells that are closed only by the gap tolerance still count in the bound.
    const closed: Cell[] = [];
    const lps = this.model.program.lps;
    const work = (cells: number): number => cells * this.terms + (this.model.program.lps - lps) * TANGENTS_PER_LP;
    let cells = 1;
    for (; open.length > 0 && !this.exhausted && work(cells) < TANGENTS_PER_NODE; cells++) {
      const cell = open.pop() as Cell;
      const parts = cell.bound < node.target ? this.split(cell, this.influence) : [];
      if (parts.length === 0 && cell.bound < node.cutoff) closed.push(cell);
      this.exhausted = parts.length === 0 && cell.bound < node.target;
      for (const part of parts) this.examine(node, part, whole);
      open.push(...parts.sort((a, b) => b.bound - a.bound));
      if (cells % 32 === 0) yield;
    }
    const left = [...open, ...closed].filter(({ bound }) => bound < node.cutoff);
    return {
      bound: left.reduce((least, { bound }) => Math.min(least, bound), Infinity),
      point: this.model.x,
      children: this.exhausted ? undefined : left.map(childOf),
      regions: cells - 1,
    };
  }

  dispose(): void {
    this.model.program.dispose();
  }

  /** Bounds and shrinks a cell, and tries the point that is best for its plane. */
  private examine(node: Node, cell: Cell, whole: Cell): void {
    const { model, problem } = this;
    if (!model.tighten(cell, node.cutoff)) return;
    const rounded = (x: Float64Array): Float64Array =>
      x.map((value, j) => (problem.integer[j] ? Math.round(value) : value));
    const x = rounded(model.x);
    const fractional = x.findIndex((value, j) => Math.abs(value - model.x[j]) > problem.tolerances.integrality);
    if (fractional >= 0) this.fractional.set(cell, fractional);
    let promising = model.objective.value(x) < node.cutoff;
    if (promising && model.constraints.length > 0) {
      model.project(x, whole);
      x.set(rounded(x));
      promising = model.objective.value(x) < node.cutoff;
    }
    if (promising && node.submit(x)) {
      model.descend(x, whole);
      node.submit(rounded(x));
    }
    cell.lower.forEach((lower, j) => {
      if (problem.integer[j] === 0) return;
      cell.lower[j] = Math.ceil(lower - problem.tolerances.integrality);
      cell.upper[j] = Math.floor(cell.upper[j] + problem.tolerances.integrality);
      if (cell.lower[j] > cell.upper[j]) cell.bound = Infinity;
    });
  }

  /** The two halves of a fractional integer, or else of the variable that moves the terms most, or nothing if all are too narrow. */
  private split(cell: Cell, influences: Float64Array): Cell[] {
    const { lower, upper } = cell;
    const size = (j: number): number => this.problem.units[j] + Math.abs(lower[j]);
    const scores = influences.map((influence, j) =>
      upper[j] - lower[j] > NARROWEST * size(j) ? influence * (upper[j] - lower[j]) : 0,
    );
    const fractional = this.fractional.get(cell) ?? -1;
    const isInteger = lower[fractional] < upper[fractional];
    const j = isInteger ? fractional : scores.indexOf(Math.max(...scores));
    if (!isInteger && scores[j] === 0) return [];
    const [left, right] = [copy(cell), copy(cell)];
    const point = (lower[j] + upper[j]) / 2;
    left.upper[j] = this.problem.integer[j] ? Math.floor(point) : point;
    right.lower[j] = this.problem.integer[j] ? left.upper[j] + 1 : point;
    return [left, right];
  }
}

function copy({ lower, upper, bound }: Cell): Cell {
  return { lower: lower.slice(), upper: upper.slice(), bound };
}

function childOf({ lower, upper, bound }: Cell): Child {
  return { bounds: Array.from(lower, (from, column) => ({ column, lower: from, upper: upper[column] })), bound };
}
