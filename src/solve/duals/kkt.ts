import type { Graph } from "../../expression/graph.js";
import type { LinearForm, Problem } from "../../expression/problem.js";
import {
  ACTIVE_SLACK,
  BOUND_RESIDUE,
  KKT_ERROR,
  MULTIPLIER_TOLERANCE,
  SLOPE_NOISE,
} from "../../numerics/tolerances.js";
import { Linearization, type Kink } from "./linearization.js";
import { localOptimum } from "./local-optimum.js";
import { bestStep, type Step } from "./step-lp.js";

/** The local solve that sharpens a solution may move each variable by this share of its size, and then by the next. */
const NEIGHBOURHOODS = [0.01, 0.25];
/** A gap is relative, so beside a large constant an optimal solution can be any distance from the stationary point. */
const WIDE_NEIGHBOURHOODS = [1, 10, Infinity];

/** Multipliers, and by how much, relatively, they miss the KKT conditions. */
interface Fit extends Step {
  readonly at: Linearization;
  readonly error: number;
}

/**
 * The KKT multipliers of a scaled continuous problem at a solution; undefined if none fit. A solution within a gap ε
 * can be √ε from the stationary point, so where the fit is not sharp, a local solve first moves there. `gain` is what
 * that move is worth.
 */
export function kktMultipliers(
  problem: Problem,
  graph: Graph,
  x: Readonly<Float64Array>,
  isOptimal: boolean,
): Step | undefined {
  const first = fitAround(problem, graph, x);
  let [best, lowest] = [first, first];
  for (const share of isOptimal ? [...NEIGHBOURHOODS, ...WIDE_NEIGHBOURHOODS] : NEIGHBOURHOODS) {
    if (best !== undefined && best.error <= (share === NEIGHBOURHOODS[0] ? KKT_ERROR.sharp : KKT_ERROR.most)) break;
    // A local solve stays on its start's side of a kink, so it starts where the best step leads.
    const start = x.map((value, j) => (lowest ? lowest.at.point[j] + lowest.move[j] : value));
    const local = localOptimum(problem, graph, start, share, [...(lowest?.held.keys() ?? [])]);
    const next = local && fitAround(problem, graph, local);
    if (next === undefined) continue;
    const isLower = !(valueOf(next) > valueOf(lowest));
    if (isLower) lowest = next;
    // A point that is far away and worse belongs to another local optimum.
    if ((isLower || NEIGHBOURHOODS.includes(share)) && next.error < (best?.error ?? Infinity)) best = next;
  }
  if (best === undefined || best.error > KKT_ERROR.most) return undefined;
  return {
    ...best,
    gain: best === first ? 0 : new Linearization(problem, graph, x).objective.constant - valueOf(best),
  };
}

const valueOf = (fit: Fit | undefined): number => fit?.at.objective.constant ?? Infinity;

/**
 * An interior-point method ends just off its bounds. In a product, that residue is a tiny slope, on which a huge
 * multiplier could lean. So the point is tried on those bounds first.
 */
function fitAround(problem: Problem, graph: Graph, x: Readonly<Float64Array>): Fit | undefined {
  const snapped = x.map((value, j) => {
    const { lower, upper } = problem.variables[j];
    const nearer = value - lower <= upper - value ? lower : upper;
    return Math.abs(value - nearer) <= BOUND_RESIDUE * Math.max(Math.abs(value), 1) ? nearer : value;
  });
  const first = fit(problem, new Linearization(problem, graph, snapped));
  if ((first?.error ?? Infinity) <= KKT_ERROR.sharp) return first;
  // The steep slopes beside a vertical tangent would hide any misfit, so they are used only where the step leaves it.
  const left = first?.at.kinks.filter((kink) => kink.kind === "vertical" && !first.held.has(kink)) ?? [];
  if (left.length === 0 && snapped.every((value, j) => value === x[j])) return first;
  const second = fit(problem, new Linearization(problem, graph, x, new Set(left.map(({ node }) => node))));
  return second !== undefined && second.error < (first?.error ?? Infinity) ? second : first;
}

/** The multipliers of the nearly active rows and bounds that leave the least of the objective's gradient. */
function fit(problem: Problem, at: Linearization): Fit | undefined {
  if (![at.objective, ...at.rows].every(({ constant }) => Number.isFinite(constant))) return undefined;
  const step = bestStep(problem, at, ACTIVE_SLACK);
  if (step === undefined) return undefined;
  const sizes = at.point.map((value) => Math.max(Math.abs(value), 1));
  /** What each column's terms in the Lagrangian's gradient are worth over its size; at least the objective's unit. */
  const worths = new Float64Array(sizes.length).fill(1);
  const weigh = ({ indices, values }: LinearForm, weight: number): void =>
    indices.forEach((j, k) => (worths[j] += Math.abs(weight * values[k]) * sizes[j]));
  weigh(at.objective, 1);
  const isFixed = (j: number): boolean =>
    j < problem.variables.length && problem.variables[j].lower === problem.variables[j].upper;
  /** How much a function changes over the sizes of the columns that can move. */
  const reachOf = ({ indices, values }: LinearForm): number =>
    indices.reduce(
      (total, j, k) => total + (isFixed(j) || !Number.isFinite(values[k]) ? 0 : Math.abs(values[k]) * sizes[j]),
      0,
    );
  const pull = 1 + reachOf(at.objective);
  // A curve that gains by rising along its vertical tangent has an infinite multiplier, however small its weight.
  const climbs = ({ kind, sign, column }: Kink): boolean =>
    kind === "vertical" && sign * step.columns[column] < -MULTIPLIER_TOLERANCE;
  let error = Number(at.kinks.some(climbs));
  problem.constraints.forEach(({ lower, upper }, i) => {
    const [multiplier, row] = [step.rows[i], at.rows[i]];
    if (multiplier === 0) return;
    weigh(row, multiplier);
    const slack = Math.abs(row.constant - (multiplier > 0 ? lower : upper));
    const force = Math.abs(multiplier) * reachOf(row);
    error = Math.max(error, Math.abs(multiplier * slack) / (1 + force), (SLOPE_NOISE * force) / pull);
  });
  const steepSlopes = new Map<number, number>();
  for (const [{ pieces }, price] of step.held) {
    const [{ indices, values }] = pieces;
    indices.forEach((j, k) => values[k] !== 0 && steepSlopes.set(j, price * values[k] * Infinity));
  }
  const columns = step.columns.map((cost, j) => {
    const { lower, upper } = problem.variables[j] ?? { lower: -Infinity, upper: Infinity };
    const [above, below] = [(at.point[j] - lower) / sizes[j], (upper - at.point[j]) / sizes[j]];
    const distance = Number.isNaN(cost) ? Math.min(above, below) : cost > 0 ? above : below;
    const share = Number.isFinite(cost) ? (Math.abs(cost) * sizes[j]) / worths[j] : 1;
    error = Math.max(error, share * (distance <= ACTIVE_SLACK ? distance : 1));
    const steep = steepSlopes.get(j) ?? 0;
    if (steep !== 0 && (steep > 0 ? above : below) <= ACTIVE_SLACK) return steep;
    return distance <= ACTIVE_SLACK ? cost : 0;
  });
  return { ...step, columns, at, error };
}
