/** Explains the gap that Kerf's tree has left, from the LPs of its least bounds. */
import { nodeBounds } from "../../expression/enclose.js";
import { variableRange } from "../../expression/problem.js";
import type { Coordinator } from "../../parallel/coordinator.js";
import type { Relaxation } from "../../plugin/relaxation.js";
import { readPrices } from "../../plugin/spatial/prices.js";
import type { Setup } from "../../search/setup.js";
import type { OpenNode } from "../../search/tree/open-node.js";
import type { Steps } from "../../support/task.js";
import type { CompiledModel } from "../compiled-model.js";
import { iterate } from "../linear-programs.js";
import { integralityCause, MOST_TERMS, NOISE, SLICE, termCause, termsOf, type GapCause, type Term } from "./causes.js";
import { evaluateAll, matchTerms, MOST_MATCHED, toUser } from "./matching.js";

const REGIONS = 4;
/** In a degenerate LP no error has a price. Its relative size then ranks it, at this share of the objective. */
const PRICE_FLOOR = 1e-6;
/** A cause is left out if it weighs less than this share of the heaviest. */
const LEAST_SHARE = 0.001;

/** One LP's point, with each column's error at the LP's prices, and its weight in the ranking. */
interface Region {
  readonly x: Float64Array;
  readonly costs: Float64Array;
  readonly weights: Float64Array;
}

/** Call it only after the search, whose LP it uses. */
export function* explainTreeGap(
  model: CompiledModel,
  setup: Setup,
  coordinator: Coordinator,
  mustStop: () => boolean,
): Steps<GapCause[]> {
  const isUnbounded = coordinator.bound === -Infinity;
  const regions = isUnbounded ? [] : yield* leastRegions(coordinator, mustStop);
  const causes = regions.length === 0 ? [] : yield* pricedCauses(model, setup, coordinator, regions);
  // The LP shows no error where a relaxation handler bounds the terms in its place.
  return causes.length > 0 || coordinator.processed === 0 ? causes : widestTerms(model, isUnbounded);
}

function* pricedCauses(
  model: CompiledModel,
  setup: Setup,
  coordinator: Coordinator,
  regions: readonly Region[],
): Steps<GapCause[]> {
  const { relaxation, incumbent } = coordinator.engine;
  const mean = (key: "costs" | "weights"): Float64Array =>
    regions[0][key].map((_, j) => regions.reduce((sum, region) => sum + region[key][j], 0) / regions.length);
  const [costs, weights] = [mean("costs"), mean("weights")];
  const columns = [...weights.keys()]
    .filter((j) => weights[j] > 0)
    .sort((a, b) => weights[b] - weights[a])
    .slice(0, MOST_MATCHED);
  const nodes = columns.map((j) => relaxation.nodeOf[j]);
  const matches = nodes.length === 0 ? [] : yield* matchTerms(model, setup, relaxation, nodes, regions[0].x);
  const totals = new Map<Term, { cost: number; weight: number }>();
  matches.forEach((term, k) => {
    if (term === undefined) return;
    const { cost = 0, weight = 0 } = totals.get(term) ?? {};
    totals.set(term, { cost: cost + costs[columns[k]], weight: weight + weights[columns[k]] });
  });

  const gap = incumbent.best - coordinator.bound;
  const inUnits = (cost: number): number => setup.scaling.objective * Math.min(cost, gap);
  const ranked = [...totals]
    .sort(([, a], [, b]) => b.weight - a.weight)
    .slice(0, MOST_TERMS)
    .map(([term, { cost, weight }]) => ({ cause: termCause(model, term, inUnits(cost)), weight }));
  // What the terms do not account for is put down to integrality. With no solution that share is unknown, and comes last.
  const rest = Math.max(0, gap - costs.reduce((sum, cost) => sum + cost, 0));
  const points = regions.map(({ x }) => toUser(setup, x));
  const cause = integralityCause(model.problem, points, gap < Infinity ? inUnits(rest) : null);
  if (cause.variables.length > 0) ranked.push({ cause, weight: gap < Infinity ? rest : (ranked.at(-1)?.weight ?? 0) });
  ranked.sort((a, b) => b.weight - a.weight);
  return ranked.filter(({ weight }) => weight >= LEAST_SHARE * ranked[0].weight).map((entry) => entry.cause);
}

function* leastRegions({ engine, tree, openRegions }: Coordinator, mustStop: () => boolean): Steps<Region[]> {
  const regions: Region[] = [];
  const prices = new Float64Array(engine.relaxation.columns);
  for (const node of leastOf(openRegions, tree.leafBounds.unresolved)) {
    if (regions.length > 0 && mustStop()) break;
    const lp = engine.revisit(node);
    const status = yield* iterate(lp.program, mustStop, SLICE);
    // Short of its optimum, the dual simplex method is at the optimum of a looser LP, whose errors still tell.
    if (status !== "optimal" && status !== "iteration-limit") continue;
    readPrices({ lp }, engine.relaxation.cost, prices);
    regions.push(regionAt(engine.relaxation, lp.program.x.slice(), prices, node.bound));
    yield;
  }
  return regions;
}

/** The nodes with the least bounds, one of each set of siblings. None if an unresolved region has a lower bound still. */
function leastOf(nodes: readonly OpenNode[], unresolved: number): OpenNode[] {
  const least: OpenNode[] = [];
  for (const node of nodes) {
    if (node.bound > unresolved || (least.length === REGIONS && node.bound >= least[REGIONS - 1].bound)) continue;
    if (least.some(({ warm }) => warm !== undefined && warm === node.warm)) continue;
    least.push(node);
    least.sort((a, b) => a.bound - b.bound).splice(REGIONS);
  }
  return least;
}

/** A column's error is how far the LP puts it from its operator's value on the LP's own arguments. */
function regionAt(
  { graph, columnOf, units }: Relaxation,
  x: Float64Array,
  prices: Float64Array,
  bound: number,
): Region {
  const [costs, weights] = [new Float64Array(x.length), new Float64Array(x.length)];
  evaluateAll(graph, x, (node, value) => {
    const j = columnOf[node] ?? -1;
    if (j < 0) return value;
    const size = Math.max(units[j], Math.abs(x[j]));
    const error = Number.isFinite(value) ? Math.abs(value - x[j]) : size;
    if (error > NOISE * size) {
      costs[j] = error * prices[j] || 0;
      weights[j] = costs[j] + PRICE_FLOOR * Math.min(error / size, 1) * (1 + Math.abs(bound));
    }
    return x[j];
  });
  return { x, costs, weights };
}

/** Without prices, the suspects are the terms with the widest ranges. Only infinite ones can leave a relaxation unbounded. */
function widestTerms(model: CompiledModel, isUnbounded: boolean): GapCause[] {
  const { problem, graph } = model;
  const rangeOf = nodeBounds(graph, (j) => variableRange(problem.variables[j]));
  return termsOf(model)
    .map((term) => {
      const { lower, upper } = rangeOf(term.node);
      const infiniteEnds = Number(lower === -Infinity) + Number(upper === Infinity);
      return { term, infiniteEnds, width: Math.abs(term.weight) * (upper - lower) };
    })
    .filter(({ infiniteEnds, width }) => (isUnbounded ? infiniteEnds : width) > 0)
    .sort((a, b) => b.infiniteEnds - a.infiniteEnds || b.width - a.width || 0)
    .slice(0, MOST_TERMS)
    .map(({ term }) => termCause(model, term, null));
}
