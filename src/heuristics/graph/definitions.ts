import type { Box, Graph, Problem } from "../../plugin/index.js";

/** A variable whose value follows from the other terms of some rows. */
export interface Definition {
  readonly variable: number;
  readonly rows: readonly number[];
  /** 1 if it is the least value that the rows allow, and −1 if it is the greatest. Either will do for an equation. */
  readonly sign: 1 | -1;
}

/** A variable's place in a row. Its weight is NaN where the row cannot be solved for it. */
interface Use {
  readonly row: number;
  readonly weight: number;
}

/**
 * Finds variables that a search need not move: slacks, and one for most equations. Each definition reads only free
 * variables and those that are defined before it.
 */
export function findDefinitions(model: Problem, graph: Graph, box: Box): Definition[] {
  const uses = model.variables.map((): Use[] => []);
  const supports = model.constraints.map(({ node, lower, upper, indicator }, row) => {
    const weights = linearWeights(graph, node);
    // Rows may share a deep formula, so only equations walk their own. Slacks need just one walk for all.
    if (lower === upper) for (const j of curvedVariables(graph, [node])) weights.set(j, NaN);
    for (const [j, weight] of weights) uses[j].push({ row, weight: indicator ? NaN : weight });
    return [...weights.keys()];
  });
  const width = (j: number): number => Math.min(box.upper[j] - box.lower[j], Number.MAX_VALUE);
  const inSets = new Set(model.sets.flatMap(({ variables }) => variables));
  const isEligible = (j: number): boolean => {
    const { integer, semicontinuous } = model.variables[j];
    return width(j) > Number(integer) && !semicontinuous && !inSets.has(j);
  };
  // A wide range is the least likely to be left.
  const candidates = [...uses.keys()].filter(isEligible).sort((a, b) => width(b) - width(a));
  const curved = new Set(curvedVariables(graph, [model.objective, ...model.constraints.map(({ node }) => node)]));
  const linear = candidates.filter((j) => !curved.has(j));
  const slacks = findSlacks(model, linearWeights(graph, model.objective), uses, supports, linear);
  return [...slacks, ...solveEquations(model, uses, supports, candidates)].reverse();
}

/** The weight of each variable that is a summand of a node. */
function linearWeights(graph: Graph, node: number): Map<number, number> {
  const { indices, values } = graph.summands(node);
  const weights = new Map<number, number>();
  indices.forEach((j, k) => j < graph.variables && weights.set(j, values[k]));
  return weights;
}

/** The variables that occur in a nonlinear summand of any of these nodes. */
export function curvedVariables(graph: Graph, nodes: readonly number[]): number[] {
  const terms = nodes.flatMap((node) => graph.summands(node).indices.filter((k) => k >= graph.variables));
  return graph.subgraph(terms).filter((j) => j < graph.variables);
}

/**
 * A slack is linear everywhere. The objective and the rows of earlier slacks push it one way, and all its other rows
 * hold it back, so some optimum has it at the tightest of those.
 */
function findSlacks(
  { constraints, sense }: Problem,
  costs: ReadonlyMap<number, number>,
  uses: readonly Use[][],
  supports: readonly number[][],
  candidates: readonly number[],
): Definition[] {
  const found: Definition[] = [];
  const taken = new Uint8Array(constraints.length);
  const open = new Set(candidates);
  /** 1 if the row keeps the variable from falling, −1 if from rising, and otherwise 0 or NaN. */
  const hold = ({ row, weight }: Use): number =>
    Math.sign(weight) * (Number(constraints[row].lower > -Infinity) - Number(constraints[row].upper < Infinity));
  const queue = new Set(candidates.filter((j) => costs.has(j)));
  for (const variable of queue) {
    const own = uses[variable].filter(({ row }) => !taken[row]);
    const sign = own.length > 0 ? hold(own[0]) : 0;
    const cost = (sense === "minimize" ? 1 : -1) * (costs.get(variable) ?? 0);
    if (sign !== 1 && sign !== -1) continue;
    if (!(sign * cost >= 0 && uses[variable].every((use) => hold(use) === (taken[use.row] ? -sign : sign)))) continue;
    found.push({ variable, rows: own.map(({ row }) => row), sign });
    open.delete(variable);
    for (const { row } of own) {
      taken[row] = 1;
      for (const j of supports[row]) if (open.has(j)) queue.add(j);
    }
  }
  return found;
}

/**
 * Takes a variable that is left in one equation only, removes that equation, and repeats. Where there is none, one
 * variable gives up all its equations but one, and those stay constraints.
 */
function solveEquations(
  { constraints }: Problem,
  uses: readonly Use[][],
  supports: readonly number[][],
  candidates: readonly number[],
): Definition[] {
  const found: Definition[] = [];
  const isLeft = constraints.map(({ lower, upper, indicator }) => lower === upper && indicator === undefined);
  const counts = uses.map((own) => own.reduce((count, { row }) => count + Number(isLeft[row]), 0));
  const open = new Set(candidates);
  const singles = candidates.filter((j) => counts[j] === 1);
  const solveFor = (variable: number): void => {
    const own = uses[variable].filter(({ row }) => isLeft[row]);
    const chosen = own.find(({ weight }) => !Number.isNaN(weight));
    if (chosen === undefined) return;
    found.push({ variable, rows: [chosen.row], sign: 1 });
    for (const { row } of own) {
      isLeft[row] = false;
      for (const j of supports[row]) if (--counts[j] === 1 && open.has(j)) singles.push(j);
    }
  };
  let next = 0;
  for (const variable of candidates) {
    while (next < singles.length) solveFor(singles[next++]);
    solveFor(variable);
  }
  return found;
}
