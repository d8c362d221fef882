/** Tells the user why a start was not taken as it was given. */
import { nodeBounds } from "../expression/enclose.js";
import { Feasibility, type Violation } from "../expression/feasibility.js";
import { variableRange } from "../expression/problem.js";
import { of } from "../numerics/interval.js";
import { scaleProblem } from "../scaling/index.js";
import type { CompiledModel } from "./compiled-model.js";
import type { SolveOptions } from "./options.js";
import { tolerancesOf, warnerOf } from "./settings.js";

/**
 * What became of a start that is no solution as it stands. "impossible" means a proof that no solution has its integer
 * values, "cut-short" that a limit ended the attempt, "vetoed" that a user's code rejects it, and "needless" that the
 * simplex method has no use for it.
 */
export type Completion = "found" | "impossible" | "not-found" | "cut-short" | "vetoed" | "needless";

/** A violation, or with `isLeast` a lower bound on it over the values that the start leaves open. */
type Miss = Violation & { readonly isLeast?: boolean };

const isRow = ({ kind }: Miss): boolean => kind !== "bound" && kind !== "integrality";

const MOST_NAMED = 3;

const VERDICTS: Record<Completion, string[]> = {
  found: [],
  needless: [],
  impossible: ["its integer values admit no completion"],
  "not-found": ["no completion of it was found"],
  "cut-short": ["the solve stopped before a completion of it was found"],
  vetoed: ['a "check" hook or the "lazy" callback rejects it'],
};

/** Warns of a start that is lost, or that was completed only after a change to more than its continuous values. */
export function warnOfStart(
  model: CompiledModel,
  options: SolveOptions,
  start: Float64Array,
  completion: Completion,
): void {
  if (options.isStartGuess) return;
  const { variables } = model.problem;
  let misses = missesOf(model, options, start);
  if (completion === "found" && misses.length > 0) {
    const integers = start.map((value, j) => (variables[j].integer ? value : NaN));
    misses = [...misses.filter((miss) => !isRow(miss)), ...missesOf(model, options, integers).filter(isRow)];
  }
  const named = misses.slice(0, MOST_NAMED).map(describe);
  if (misses.length > MOST_NAMED) named.push(`and ${misses.length - MOST_NAMED} more`);
  const reasons = [...(misses.length > 0 ? [`it misses ${named.join(", ")}`] : []), ...VERDICTS[completion]];
  if (reasons.length > 0)
    warnerOf(options)(`the start ${completion === "found" ? "was changed" : "cannot be used"}: ${reasons.join("; ")}`);
}

/** Whether a start gives every value and meets all that the model states. */
export function isStatedSolution(model: CompiledModel, options: SolveOptions, start: Float64Array): boolean {
  return start.every(Number.isFinite) && missesOf(model, options, start).length === 0;
}

function describe({ kind, name, amount, isLeast }: Miss): string {
  if (kind === "objective") return "the domain of the objective";
  const what = { bound: "a bound of", integrality: "the integrality of", constraint: "constraint", set: "set" }[kind];
  if (amount === Infinity) return `the domain of ${what} "${name}"`;
  return `${what} "${name}" by ${isLeast ? "at least " : ""}${Number(amount.toPrecision(6))}`;
}

/** What a start misses whatever the values that it leaves open: bounds and integrality first, and then worst first. */
function missesOf({ problem, graph }: CompiledModel, options: SolveOptions, start: Float64Array): Miss[] {
  const { variables, constraints } = problem;
  const { scaling } = scaleProblem(problem, graph);
  const isGiven = (j: number): boolean => !Number.isNaN(start[j]);
  const isKnown = (node: number): boolean => graph.support(node).every(isGiven);
  const active = constraints.filter(({ indicator }) => indicator === undefined || isGiven(indicator.variable));
  const known = new Set(active.filter(({ node }) => isKnown(node)));
  // An open value counts as 0, which no set objects to.
  const x = start.map((value) => value || 0);
  const part = {
    ...problem,
    variables: variables.map((variable, j) => (isGiven(j) ? variable : { ...variable, lower: 0, upper: 0 })),
    constraints: [...known],
  };
  const units = { factors: scaling.factors, rows: scaling.rows.filter((_, i) => known.has(constraints[i])) };
  const tolerances = tolerancesOf(options);
  const misses: Miss[] = new Feasibility(part, graph, tolerances, units)
    .violations(x)
    .filter(({ kind }) => kind !== "objective" || isKnown(problem.objective));
  const rangeOf = nodeBounds(graph, (j) => (isGiven(j) ? of(start[j]) : variableRange(variables[j])));
  for (const row of active) {
    if (known.has(row) || (row.indicator && Math.round(x[row.indicator.variable]) !== row.indicator.value)) continue;
    const { lower, upper } = rangeOf(row.node);
    const amount = lower > upper ? Infinity : Math.max(row.lower - upper || 0, lower - row.upper || 0);
    if (amount > tolerances.feasibility) misses.push({ kind: "constraint", name: row.name, amount, isLeast: true });
  }
  return misses.sort((a, b) => Number(isRow(a)) - Number(isRow(b)) || b.amount - a.amount || 0);
}
