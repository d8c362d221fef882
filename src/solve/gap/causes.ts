/** The causes of a gap, in the user's terms. */
import { Formulas } from "../../expression/format.js";
import { variableRange, type Problem } from "../../expression/problem.js";
import { discardHighs, isAbort, runtime } from "../../lp/runtime.js";
import type { Limits, Status } from "../../parallel/limits.js";
import type { Steps } from "../../support/task.js";
import type { CompiledModel } from "../compiled-model.js";
import type { State } from "../reporter.js";
import type { Result } from "../result.js";

export type GapCause = Result["gapCauses"][number];

/** A nonlinear summand of the user's model. */
export interface Term {
  readonly node: number;
  readonly weight: number;
  /** The index of the constraint that holds it, or −1 for the objective. */
  readonly row: number;
}

/** A smaller relative gap needs no explanation. */
const WIDE_GAP = 0.01;
/** The time for the LPs that explain a gap: this many seconds, and this share of the solve's time. */
const TIME = { seconds: 0.08, share: 0.005 };
/** The iterations between two looks at that time. */
export const SLICE = 50;
/** Up to the first size, a few passes over a model take no time to speak of. Above the second, they would overrun a limit. */
const SIZES = { small: 50_000, most: 300_000 };

/** Relative: a smaller error is the LP's own noise. */
export const NOISE = 1e-6;

export const MOST_TERMS = 5;
const MOST_VARIABLES = 8;
/** A longer formula has its long sums shortened, and is then cut. */
const LONGEST_FORMULA = 160;
const MOST_SUMMANDS = 2;

/** Shows a formula's shape: the first summands of each sum, to four digits. */
class ShortFormulas extends Formulas {
  override sum(nodes: readonly number[], weights: ArrayLike<number>, constant = 0): string {
    const short = (value: number): number => Number(value.toPrecision(4));
    if (nodes.length <= MOST_SUMMANDS) return super.sum(nodes, Array.from(weights, short), short(constant));
    return `${super.sum(nodes.slice(0, 1), [short(weights[0])])} + …`;
  }
}

/**
 * If a solve has ended with a gap that is worth explaining, and there is time for that: the test of whether that time is
 * up. `size` counts the nonzeros and graph nodes to be read.
 */
export function timeToExplain(
  status: Status,
  { value, bound }: Pick<State, "value" | "bound">,
  limits: Limits,
  size: () => number,
): (() => boolean) | undefined {
  if (status === "optimal" || status === "infeasible" || status === "unbounded") return undefined;
  if (value < Infinity && value - bound <= WIDE_GAP * Math.abs(value)) return undefined;
  const isLate = limits.overdue() !== undefined;
  if (size() > (isLate ? SIZES.small : SIZES.most)) return undefined;
  const end = (1 + TIME.share) * limits.elapsed + TIME.seconds;
  return () => limits.elapsed > end || (!isLate && limits.overdue() !== undefined);
}

/** The result of a solve is worth more than its explanation, so if HiGHS aborts or refuses a number, just that is left out. */
export function* unlessAborted(explanation: Steps<GapCause[]>): Steps<GapCause[]> {
  const instance = runtime();
  try {
    return yield* explanation;
  } catch (error) {
    if (isAbort(error)) discardHighs(instance);
    else if (!(error instanceof RangeError)) throw error;
    return [];
  }
}

/** Every nonlinear summand of the objective and the constraints. */
export function termsOf({ problem, graph }: CompiledModel): Term[] {
  return [problem.objective, ...problem.constraints.map(({ node }) => node)].flatMap((root, i) => {
    const { indices, values } = graph.summands(root);
    return indices.flatMap((node, k) => (node < graph.variables ? [] : { node, weight: values[k], row: i - 1 }));
  });
}

/** A term with its variables: those that miss a bound first, then the widest, and binaries last. */
export function termCause({ problem, graph }: CompiledModel, { node, row }: Term, cost: number | null): GapCause {
  const spell = (style: typeof Formulas): string => {
    const formulas = new style(graph, [node], (j) => problem.variables[j].name);
    return [formulas.text(node), ...formulas.definitions].join(", where ");
  };
  const full = spell(Formulas);
  const text = full.length > LONGEST_FORMULA ? spell(ShortFormulas) : full;
  const width = (j: number): number => {
    const { lower, upper, integer } = problem.variables[j];
    return integer && upper - lower <= 1 ? 0 : upper - lower;
  };
  const variables = graph.support(node).sort((a, b) => width(b) - width(a) || 0);
  return {
    kind: "term",
    term: text.length > LONGEST_FORMULA ? `${text.slice(0, LONGEST_FORMULA)}…` : text,
    constraint: row < 0 ? null : problem.constraints[row].name,
    cost,
    variables: rangesOf(problem, variables),
  };
}

/** Names the integer variables that are farthest from whole over some points, which are in the user's variables. */
export function integralityCause(problem: Problem, points: readonly Float64Array[], cost: number | null): GapCause {
  const distance = (value: number): number => Math.abs(value - Math.round(value));
  const scores = problem.variables.map(({ integer, hidden }, j) =>
    integer && !hidden ? points.reduce((sum, x) => sum + (distance(x[j]) > NOISE ? distance(x[j]) : 0), 0) : 0,
  );
  const fractional = [...scores.keys()].filter((j) => scores[j] > 0).sort((a, b) => scores[b] - scores[a]);
  return { kind: "integrality", term: null, constraint: null, cost, variables: rangesOf(problem, fractional) };
}

function rangesOf({ variables }: Problem, indices: readonly number[]): GapCause["variables"] {
  const finite = (bound: number): number | null => (Number.isFinite(bound) ? bound : null);
  return indices
    .filter((j) => !variables[j].hidden)
    .slice(0, MOST_VARIABLES)
    .map((j) => {
      const { lower, upper } = variableRange(variables[j]);
      return { name: variables[j].name, lower: finite(lower), upper: finite(upper) };
    });
}
