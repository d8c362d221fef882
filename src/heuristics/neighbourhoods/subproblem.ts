import type { Box, Node, Relaxation } from "../../plugin/index.js";

/** A subproblem needs solutions more than bounds, and has no neighbourhoods of its own. */
export const SUB_PLUGINS = {
  finish: false,
  rens: false,
  rins: false,
} as const;

/** The global bounds of the model's variables, widened to hold a point. */
export function boxAround(node: Node, { model }: Relaxation, x: ArrayLike<number>): Box<Float64Array> {
  const { length } = model.variables;
  return {
    lower: node.globalLower.slice(0, length).map((bound, j) => Math.min(bound, x[j])),
    upper: node.globalUpper.slice(0, length).map((bound, j) => Math.max(bound, x[j])),
  };
}

/** The variables that hold a discrete choice: integers, semicontinuous variables and the members of sets. */
export function discreteVariables({ model: { variables, sets } }: Relaxation): number[] {
  const members = new Set(sets.flatMap((set) => set.variables));
  return [...variables.keys()].filter((j) => variables[j].integer || variables[j].semicontinuous || members.has(j));
}

/** Holds a discrete variable to its choice at x. One that is continuous and not 0 may still move. */
export function fixChoice({ model }: Relaxation, box: Box<Float64Array>, x: ArrayLike<number>, j: number): void {
  const { integer, semicontinuous, lower, upper } = model.variables[j];
  if (integer || x[j] === 0) box.lower[j] = box.upper[j] = x[j];
  else if (semicontinuous)
    [box.lower[j], box.upper[j]] = [Math.max(box.lower[j], lower), Math.min(box.upper[j], upper)];
}

/** About the least work that a subproblem takes. */
export function setUpWork({ graph }: Relaxation): number {
  return graph.nodes.reduce((total, { args }) => total + 300 * (1 + args.length), 1e6);
}
