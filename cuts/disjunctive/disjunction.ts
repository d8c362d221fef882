import type { Child, LinearConstraint, Node, SolvedNode } from "../../src/plugin/index.js";

/** Bounds on columns. */
export interface Box {
  readonly lower: ArrayLike<number>;
  readonly upper: ArrayLike<number>;
}

/** A requirement that holds on a union of boxes, so that branching on bounds settles it in finitely many steps. */
export interface Disjunction {
  /** The columns whose bounds bear on it. */
  readonly columns: readonly number[];
  /** Drops the alternatives that the node's bounds rule out. */
  propagate(node: Node): void;
  /** Inequalities that hold for it within a box, chosen to be tight at `x` where there is a choice. */
  inequalities(box: Box, x: ArrayLike<number>): LinearConstraint[];
  /** How far the LP point is from meeting it; 0 if it does, or if the node's bounds leave one alternative. */
  violation(node: SolvedNode): number;
  /** Children that hold all its alternatives and not the LP point. Needs a positive violation. */
  split(node: SolvedNode): Child[];
}

/** A smaller violation is rounding. */
export const NEGLIGIBLE = 1e-9;
