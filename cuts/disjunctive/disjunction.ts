import type { Box, Child, LinearConstraint, Node, Side } from "../../src/plugin/index.js";

/** An LP point, with the bounds that it was found in. */
export interface Point extends Box<ArrayLike<number>> {
  readonly x: ArrayLike<number>;
}

/** A requirement that holds on a union of boxes, so that branching on bounds settles it in finitely many steps. */
export interface Disjunction {
  /** The columns whose bounds bear on it. */
  readonly columns: readonly number[];
  /** Drops the alternatives that the node's bounds rule out. */
  propagate(node: Node): void;
  /** Inequalities that hold for it within a box, chosen to be tight at `x` where there is a choice. */
  inequalities?(box: Box<ArrayLike<number>>, x: ArrayLike<number>): LinearConstraint[];
  /** How far the LP point is from meeting it; 0 if it does, or if the bounds leave one alternative. */
  violation(point: Point): number;
  /** Children that hold all its alternatives and not the LP point, the nearer one first. Needs a positive violation. */
  split(point: Point): Child[];
}

/** The sides on which the body of lower ≤ body ≤ upper must be relaxed. */
export function sidesFor(lower: number, upper: number): Side | "both" {
  return lower === -Infinity ? "epigraph" : upper === Infinity ? "hypograph" : "both";
}

/** The violated disjunction with the highest score. No violation is too small, since a big M may multiply it. */
export function chooseViolated(
  disjunctions: readonly Disjunction[],
  point: Point,
  score: (violation: number) => number,
): Disjunction | undefined {
  let chosen: Disjunction | undefined;
  let highest = -Infinity;
  for (const disjunction of disjunctions) {
    const violation = disjunction.violation(point);
    const value = violation > 0 ? score(violation) : -Infinity;
    if (value > highest) [chosen, highest] = [disjunction, value];
  }
  return chosen;
}
