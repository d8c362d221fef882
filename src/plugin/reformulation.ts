import type { Graph } from "../expression/graph.js";
import type { LinearForm, Problem } from "../expression/problem.js";
import type { LinearConstraint } from "../lp/row.js";
import type { Interval } from "../numerics/interval.js";
import type { Tolerances } from "./relaxation.js";

/** What a stand-in w for an expression f must obey: w ≥ f in the epigraph, w ≤ f in the hypograph. */
export type Side = "epigraph" | "hypograph";

/** The relaxation while it is being built. */
export interface Reformulation {
  /** The model, after presolve. */
  readonly model: Problem;
  /** The model's expressions. Plugins may add nodes. */
  readonly graph: Graph;
  readonly tolerances: Tolerances;
  /** Whether a user's plugin or callback locks any variable. If so, every variable of `model` must keep its meaning in the LP. */
  readonly customized: boolean;
  /** Encloses a node over the variables' bounds. */
  bounds(node: number): Interval;
  /**
   * The column that stands for a node, made if need be. Some plugin will be asked to relax the node on the given
   * sides; with "none", tying the column to the node is the caller's job. A linear node is always tied by a row.
   */
  column(node: number, sides: Side | "both" | "none"): number;
  /** The column of a node, if it has one so far. */
  existingColumn(node: number): number | undefined;
  /** Asks the plugins, at once, for a stand-in over columns. For `relax` and `finish`; unlike `column`, it recurses. */
  linearize(node: number, side: Side): LinearForm;
  /** Adds a row over columns that is always in the LP. */
  addRow(row: LinearConstraint): void;
  /** Narrows a column's bounds. */
  tighten(column: number, lower: number, upper: number): void;
  /** States that a column is an integer in every lifted solution. With `branch`, it is branched on like a variable. */
  markInteger(column: number, options?: { readonly branch?: boolean }): void;
  /** Takes charge of one of the model's constraints, which then gets no row. Call it inside `recognize` itself. */
  take(constraint: number): void;
  /** Whether an earlier plugin has taken the constraint. */
  isTaken(constraint: number): boolean;
  /** The result of an analysis, which runs once however many plugins pass the same function. */
  shared<Result>(analysis: (reformulation: Reformulation) => Result): Result;
  /** Tells the user, in the log and the result, what was recognised. */
  note(text: string): void;
}

/** One plugin's part in building the relaxation. */
export interface Recognizer<Structure> {
  /**
   * Offers one side of a nonlinear node, sums included, in the plugins' order. To take charge, return a linear form
   * over columns that equals the node at every lifted point: usually `column(node, "none")` alone, or `linearize` of an
   * equal expression. The plugin must then `enforce` that side. A sum that nobody takes is offered summand by summand.
   */
  relax?(node: number, side: Side): LinearForm | undefined;
  /**
   * Called in the plugins' order once all offers are made; what it requests is offered to later plugins only.
   * Returns plain data for `create`, or `undefined` if the plugin has nothing to do.
   */
  finish(): Structure | undefined;
}

/** The linear form that is one column. */
export function columnForm(column: number): LinearForm {
  return { indices: [column], values: [1], constant: 0 };
}

/** The side that −f needs where f needs `side`. */
export function oppositeSide(side: Side): Side {
  return side === "epigraph" ? "hypograph" : "epigraph";
}

/** A side as a factor: sign·(w − f) ≥ 0. */
export type Sign = 1 | -1;

/** 1 for the epigraph, and −1 for the hypograph. */
export function signOf(side: Side): Sign {
  return side === "epigraph" ? 1 : -1;
}
