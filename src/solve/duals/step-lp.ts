import type { LinearForm, Problem } from "../../expression/problem.js";
import { LinearProgram } from "../../lp/linear-program.js";
import { makeRow, type Row } from "../../lp/row.js";
import { BasisStatus } from "../../lp/simplex.js";
import type { Interval } from "../../numerics/interval.js";
import { MULTIPLIER_TOLERANCE } from "../../numerics/tolerances.js";
import { equilibrate } from "./equilibrate.js";
import { isFree } from "./fixed-choices.js";
import type { Kink, Linearization } from "./linearization.js";
import type { Multipliers } from "./multipliers.js";
import { NOTHING, PieceRows } from "./piece-rows.js";

/** A curve can rise along its vertical tangent by this many times the radius. */
const CLIMB = 1e4;

/** The best step from a point in the linearised problem, with its duals. */
export interface Step extends Multipliers {
  /** By how much it lowers the objective. */
  readonly gain: number;
  /** The vertical tangents at which it stays, with their prices. `columns` takes their slopes for finite. */
  readonly held: ReadonlyMap<Kink, number>;
  /** The change in each column. */
  readonly move: Readonly<Float64Array>;
}

/**
 * Solves the linearised problem for a step of at most `radius` times each column's size. The duals are multipliers of
 * the rows that such a step can reach. The step 0 is feasible, since a side that the point misses moves out to it.
 * A column with a slope that is not finite stays where it is. Undefined if the LP has no optimum.
 */
export function bestStep(problem: Problem, at: Linearization, radius: number): Step | undefined {
  const { point, objective, kinks } = at;
  // The LP's tolerances are absolute, so a short step is magnified.
  const unit = Math.min(radius, 1);
  const room = ({ lower, upper }: Interval, value: number): Interval =>
    lower === upper
      ? { lower: 0, upper: 0 }
      : { lower: Math.min(lower - value, 0) / unit, upper: Math.max(upper - value, 0) / unit };
  const ranges = Array.from(point, (value, j): Interval => {
    const reach = (radius / unit) * Math.max(Math.abs(value), 1);
    const { lower, upper } = room(problem.variables[j] ?? { lower: -Infinity, upper: Infinity }, value);
    return { lower: Math.max(lower, -reach), upper: Math.min(upper, reach) };
  });
  for (const { kind, column } of kinks) if (kind === "vertical") ranges[column] = { lower: -CLIMB, upper: CLIMB };
  const forms = problem.constraints.map((row, i) => (isFree(row) ? NOTHING : at.rows[i]));
  for (const { indices, values } of [objective, ...forms, ...kinks.flatMap((kink) => kink.pieces)]) {
    indices.forEach((j, k) => Number.isFinite(values[k]) || (ranges[j] = { lower: 0, upper: 0 }));
  }
  const moves = (j: number): boolean => ranges[j].lower < ranges[j].upper;
  /** Leaving out the fixed columns keeps a big M from setting the row's scale. */
  const rowOf = ({ indices, values, constant }: LinearForm, sides: Interval): Row => {
    const kept = [...indices.keys()].filter((k) => values[k] !== 0 && moves(indices[k]));
    const { lower, upper } = room(sides, constant);
    return makeRow(
      kept.map((k) => indices[k]),
      kept.map((k) => values[k]),
      lower,
      upper,
    );
  };

  const cost = new Float64Array(point.length);
  objective.indices.forEach((j, k) => moves(j) && (cost[j] = objective.values[k]));
  const linearized = forms.map((form, i) => rowOf(form, problem.constraints[i]));
  const lp = new LinearProgram(
    cost,
    ranges.map(({ lower }) => lower),
    ranges.map(({ upper }) => upper),
    radius < Infinity ? undefined : equilibrate(linearized, cost),
  );
  try {
    lp.tolerance = MULTIPLIER_TOLERANCE;
    for (const row of linearized) lp.addRow(row);
    const pieces = new PieceRows(lp, at, rowOf, unit);
    lp.setBasis(Uint8Array.from([...ranges, ...lp.rows], statusAtZero));
    pieces.aim(ranges);
    do {
      if (lp.solve() !== "optimal" || (lp.refine() && lp.solve() !== "optimal")) return undefined;
    } while (pieces.tighten());
    const rows = lp.duals.slice(0, lp.rows.length);
    const columns = new Float64Array(point.length);
    const add = ({ indices, values }: LinearForm, weight: number): void =>
      indices.forEach((j, k) => (columns[j] += weight * values[k]));
    add(objective, 1);
    [...forms, ...pieces.forms].forEach((form, i) => rows[i] !== 0 && add(form, -rows[i]));
    return {
      rows,
      columns,
      held: pieces.verticalPrices(),
      move: lp.x.map((value) => value * unit),
      gain: -lp.objective * unit,
    };
  } finally {
    lp.dispose();
  }
}

/** A guess at the optimal basis, which HiGHS completes: what the point has off its bounds is basic. */
function statusAtZero({ lower, upper }: Interval): number {
  if (lower > -MULTIPLIER_TOLERANCE) return BasisStatus.lower;
  return upper < MULTIPLIER_TOLERANCE ? BasisStatus.upper : BasisStatus.basic;
}
