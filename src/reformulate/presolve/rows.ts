import type { Interval } from "../../model/operator.js";
import type { Activity, WorkRow, Workspace } from "./workspace.js";

/** A derived bound beyond this harms the LP more than it helps. */
const LARGEST_BOUND = 1e9;
/** A continuous bound moves only if that cuts this share of the range, or tightening could go on for ever. */
const LEAST_GAIN = 0.05;
/** A side counts as redundant if the body can exceed it by at most this. */
const NEGLIGIBLE = 1e-9;

/** All reductions that look at one row. Continuous bounds move only if `tightensContinuous`, or to fix a variable. */
export function reduceRow(space: Workspace, row: WorkRow, tightensContinuous: boolean): void {
  space.budget -= 4 * row.entries.size;
  roundSides(space, row);
  const activity = space.activity(row);
  const least = activity.unboundedBelow > 0 ? -Infinity : activity.least;
  const most = activity.unboundedAbove > 0 ? Infinity : activity.most;
  const violation = Math.max(least - row.upper, row.lower - most, row.lower - row.upper);
  if (violation > space.settings.tolerances.feasibility + activity.error) {
    space.infeasible = true;
    return;
  }
  if (row.entries.size <= 1 && space.isLinear(row)) return removeSingleton(space, row);
  const needsLower = least < row.lower - NEGLIGIBLE;
  const needsUpper = most > row.upper + NEGLIGIBLE;
  if (!needsLower && !needsUpper) {
    if (![...row.entries.keys()].some((column) => space.terms.partial[column])) space.removeRow(row);
    return;
  }
  // An equation keeps both sides, which substitution needs.
  if (row.lower < row.upper && (needsLower ? row.upper : -row.lower) < Infinity && needsLower !== needsUpper) {
    if (needsLower) row.upper = Infinity;
    else row.lower = -Infinity;
    space.revisitColumns(row);
  }
  if (!tightenBounds(space, row, tightensContinuous)) tightenCoefficients(space, row);
}

/** The bounds on one of its columns that a row implies, before any allowance for rounding. */
export function impliedRange(space: Workspace, row: WorkRow, column: number, activity: Activity): Interval {
  const value = row.entries.get(column) as number;
  const ownLeast = value * (value > 0 ? space.lower : space.upper)[column];
  const ownMost = value * (value > 0 ? space.upper : space.lower)[column];
  const high = (row.upper - residual(activity.least, activity.unboundedBelow, ownLeast, -Infinity)) / value;
  const low = (row.lower - residual(activity.most, activity.unboundedAbove, ownMost, Infinity)) / value;
  return value > 0 ? { lower: low, upper: high } : { lower: high, upper: low };
}

/** One end of an activity without one term. */
function residual(finitePart: number, unboundedTerms: number, term: number, unbounded: number): number {
  if (Number.isFinite(term)) return unboundedTerms > 0 ? unbounded : finitePart - term;
  return unboundedTerms > 1 ? unbounded : finitePart;
}

function removeSingleton(space: Workspace, row: WorkRow): void {
  const { error } = space.activity(row);
  space.removeRow(row);
  for (const [column, value] of row.entries) {
    const slack = space.integer[column] ? integerSlack(space, value, error) : 0;
    const [lower, upper] = value > 0 ? [row.lower / value, row.upper / value] : [row.upper / value, row.lower / value];
    tightenWithin(space, column, lower - slack, upper + slack);
  }
}

/** How far past an integer a bound may lie and still admit it, so that the row holds to tolerance. */
function integerSlack(space: Workspace, value: number, error: number): number {
  return space.settings.tolerances.feasibility / Math.max(1, Math.abs(value)) + error / Math.abs(value);
}

/** The row is known to be satisfiable to tolerance, so a bound past the opposite one only fixes the column. */
function tightenWithin(space: Workspace, column: number, lower: number, upper: number): void {
  upper = Math.max(upper, space.lower[column]);
  space.tighten(column, Math.min(lower, upper, space.upper[column]), upper);
}

/** Returns whether a bound moved. */
function tightenBounds(space: Workspace, row: WorkRow, tightensContinuous: boolean): boolean {
  const activity = space.activity(row);
  if (activity.unboundedBelow > 1 && activity.unboundedAbove > 1) return false;
  const changes: [number, number, number][] = [];
  for (const [column, value] of row.entries) {
    if (column >= space.variables) continue;
    const [lower, upper] = [space.lower[column], space.upper[column]];
    const implied = impliedRange(space, row, column, activity);
    const integer = space.integer[column] === 1;
    const slack = integer ? integerSlack(space, value, activity.error) : activity.error / Math.abs(value);
    if (slack <= NEGLIGIBLE && implied.upper <= lower + slack) changes.push([column, lower, lower]);
    else if (slack <= NEGLIGIBLE && implied.lower >= upper - slack) changes.push([column, upper, upper]);
    else if (integer || tightensContinuous) {
      const newLower = integer ? Math.ceil(implied.lower - slack) : roundedDown(implied.lower, slack);
      const newUpper = integer ? Math.floor(implied.upper + slack) : -roundedDown(-implied.upper, slack);
      const raises = isWorthRaising(newLower, lower, upper);
      const lowers = isWorthRaising(-newUpper, -upper, -lower);
      if (raises || lowers) changes.push([column, raises ? newLower : lower, lowers ? newUpper : upper]);
    }
  }
  for (const [column, lower, upper] of changes) tightenWithin(space, column, lower, upper);
  return changes.length > 0;
}

/** A lower bound less its rounding error. One that came out as an integer with next to no error is taken as exact. */
function roundedDown(bound: number, error: number): number {
  return Number.isInteger(bound) && error <= NEGLIGIBLE ? bound : bound - error;
}

/** Whether a new lower bound is enough of a gain on [lower, upper]. */
export function isWorthRaising(bound: number, lower: number, upper: number): boolean {
  if (!(Math.abs(bound) <= LARGEST_BOUND)) return false;
  if (lower === -Infinity) return true;
  return bound - lower > LEAST_GAIN * Math.max(Math.min(upper - lower, Math.max(1, Math.abs(lower))), 1e-3);
}

/** Over integer columns with integer coefficients, the body is a multiple of their greatest common divisor. */
function roundSides(space: Workspace, row: WorkRow): void {
  let divisor = 0;
  for (const [column, value] of row.entries) {
    if (!space.integer[column] || !Number.isSafeInteger(value)) return;
    for (let other = Math.abs(value); other > 0;) [divisor, other] = [other, divisor % other];
  }
  if (divisor === 0) return;
  const slack = space.settings.tolerances.feasibility + space.activity(row).error;
  if (slack > 0.1) return;
  row.lower = divisor * Math.ceil((row.lower - slack) / divisor) + 0;
  row.upper = divisor * Math.floor((row.upper + slack) / divisor) + 0;
}

/**
 * If a·x ≤ b can be exceeded by at most e, then one step of an integer away from its worst bound makes the row
 * redundant wherever |aⱼ| ≥ e, and |aⱼ| = e does the same.
 */
function tightenCoefficients(space: Workspace, row: WorkRow): void {
  if (Number.isFinite(row.lower) === Number.isFinite(row.upper)) return;
  const sign = Number.isFinite(row.upper) ? 1 : -1;
  const { least, most, unboundedBelow, unboundedAbove, error } = space.activity(row);
  if ((sign > 0 ? unboundedAbove : unboundedBelow) > 0) return;
  const exact = sign > 0 ? most - row.upper : row.lower - least;
  const excess = -roundedDown(-exact, error);
  // A coefficient near the tolerance would make the row void.
  if (excess < 1e3 * space.settings.tolerances.feasibility) return;
  for (const [column, value] of row.entries) {
    if (!space.integer[column] || Math.abs(value) <= excess * (1 + 1e-6)) continue;
    const tightened = Math.sign(value) * excess;
    row.entries.set(column, tightened);
    space.shift(row, (value - tightened) * (sign * value > 0 ? space.upper : space.lower)[column]);
  }
}
