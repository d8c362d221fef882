import {
  definePlugin,
  conditionalBody,
  type Hooks,
  type Reformulation,
  type Relaxation,
} from "../../src/plugin/index.js";
import { BigM, takeBigMRows, type BigMData } from "./big-m.js";
import { chooseViolated, sidesFor, type Disjunction } from "./disjunction.js";
import { diver } from "./diver.js";
import { Indicator, type IndicatorData } from "./indicator.js";
import { OrderedSet } from "./ordered-set.js";
import { hasGap, Semicontinuous } from "./semicontinuous.js";

/** The columns that `recognize` made. */
export interface Structure {
  readonly indicators: readonly IndicatorData[];
  readonly bigMs: readonly BigMData[];
}

/** Indicator constraints, big-M rows, special ordered sets and semicontinuous variables, by propagation, cuts and branching. */
const disjunctive = definePlugin({
  name: "disjunctive",
  module: import.meta.url,
  stage: "structure",
  priority: -500,
  defaults: {
    /** The largest big-M, or bound of a set's member, that may enter a row. Beyond it, branching does the work. */
    largestBound: 1e6,
    /** The dives' share of the tree's work, which is about the LPs that they may solve for each node. */
    effort: 0.2,
  },

  recognize(reformulation, { largestBound }) {
    const { model, tolerances } = reformulation;
    const indicators = indicatorColumns(reformulation);
    const bigMs = takeBigMRows(reformulation);
    const structure: Structure = { indicators, bigMs };
    const counts = [
      [indicators.length, "indicator constraint"],
      [bigMs.length, "big-M row"],
      [model.sets.length, "special ordered set"],
      [model.variables.filter(hasGap).length, "semicontinuous variable"],
    ] as const;
    const found = counts
      .filter(([count]) => count > 0)
      .map(([count, kind]) => `${count} ${kind}${count > 1 ? "s" : ""}`);
    if (found.length === 0) return undefined;
    reformulation.note(found.join(", "));
    const box = { lower: [] as number[], upper: [] as number[] };
    const enclose = (column: number, node: number): void => {
      ({ lower: box.lower[column], upper: box.upper[column] } = reformulation.bounds(node));
    };
    model.variables.forEach((_, column) => enclose(column, column));
    for (const { body, node } of [...indicators, ...bigMs]) enclose(body, node);
    for (const disjunction of disjunctionsOf(model, structure, tolerances.feasibility, largestBound)) {
      for (const row of disjunction.inequalities?.(box, box.upper) ?? []) reformulation.addRow(row);
    }
    return { finish: () => structure };
  },

  create({ largestBound, effort }, problem, structure) {
    const disjunctions = disjunctionsOf(problem.model, structure, problem.tolerances.feasibility, largestBound);
    return { ...hooksFor(disjunctions), heuristic: diver(disjunctions, problem, effort) };
  },
});

/** The plugins of this folder. */
export const plugins = [disjunctive] as const;

/** Gives each indicator constraint's body a column, which other plugins tie to the body on the sides that matter. */
function indicatorColumns(reformulation: Reformulation): (IndicatorData & { readonly node: number })[] {
  const { model, graph } = reformulation;
  return model.constraints.flatMap((constraint, index) => {
    const { indicator, lower, upper } = constraint;
    if (indicator === undefined || reformulation.isTaken(index)) return [];
    const node = conditionalBody(graph, constraint, (part) => reformulation.bounds(part));
    const body = reformulation.column(node, sidesFor(lower, upper));
    return [{ trigger: indicator.variable, value: indicator.value, body, node, lower, upper }];
  });
}

function disjunctionsOf(
  { sets, variables }: Relaxation["model"],
  { indicators, bigMs }: Structure,
  tolerance: number,
  largestBound: number,
): Disjunction[] {
  return [
    ...indicators.map((data) => new Indicator(data, tolerance, largestBound)),
    ...bigMs.map((data) => new BigM(data, tolerance, largestBound)),
    ...sets.filter((set) => set.variables.length > set.type).map((set) => new OrderedSet(set, tolerance, largestBound)),
    ...variables.flatMap((variable, column) =>
      hasGap(variable) ? [new Semicontinuous(column, variable, tolerance)] : [],
    ),
  ];
}

function hooksFor(disjunctions: readonly Disjunction[]): Hooks {
  const watchers = new Map<number, Disjunction[]>();
  for (const disjunction of disjunctions) {
    for (const column of disjunction.columns) {
      if (!watchers.has(column)) watchers.set(column, []);
      watchers.get(column)?.push(disjunction);
    }
  }
  return {
    propagate(node) {
      for (const disjunction of new Set(node.changed.flatMap((column) => watchers.get(column) ?? [])))
        disjunction.propagate(node);
    },
    separate(node) {
      for (const disjunction of disjunctions) {
        for (const row of disjunction.inequalities?.(node, node.x) ?? []) node.addCut({ ...row, local: true });
      }
    },
    // A switch may have been fixed since the node last propagated, and then no split is left to settle its row.
    enforce: (node) => disjunctions.forEach((disjunction) => disjunction.propagate(node)),
    // Fractional variables go first, since the driver has pseudocosts for them.
    branch: (node) =>
      node.fractional.length > 0
        ? undefined
        : chooseViolated(disjunctions, node, (violation) => violation)?.split(node),
  };
}
