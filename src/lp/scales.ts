import { ROUNDING } from "../numerics/tolerances.js";
import { powerOfTwo } from "../numerics/units.js";
import type { Row } from "./row.js";

/** HiGHS takes no finer feasibility tolerance. */
export const FINEST_TOLERANCE = 1e-10;
/** Refinement scales no coefficient or cost much beyond this. */
export const LARGEST_ENTRY = 2 ** 40;
/** A violation of this many units is one that HiGHS sees. */
const VISIBLE = 2 ** -20;
/** A row of smaller entries is scaled no further, since the factor would overflow. */
const SMALLEST_SCALED = 2 ** -500;

/** Centres a row's coefficients, in the columns' units, on 1, but keeps the largest within 2¹⁰ of it. */
export function rowScale({ indices, values }: Row, units: Readonly<Float64Array>): number {
  let least = Infinity;
  let most = 0;
  for (let k = 0; k < values.length; k++) {
    const size = Math.abs(values[k]) * units[indices[k]];
    if (size > most) most = size;
    if (size < least && size > 0) least = size;
  }
  return most === 0 ? 1 : powerOfTwo(1 / Math.max(Math.sqrt(least) * Math.sqrt(most), most / 1024, SMALLEST_SCALED));
}

/** An LP's point with its box. */
interface BoxedPoint {
  readonly x: Readonly<Float64Array>;
  readonly lower: Readonly<Float64Array>;
  readonly upper: Readonly<Float64Array>;
}

/** By how much a row is violated, beyond rounding, once the point is moved into its box. */
export function hiddenViolation({ indices, values, lower, upper }: Row, point: BoxedPoint): number {
  let [value, size] = [0, 0];
  indices.forEach((j, k) => {
    const term = values[k] * Math.min(Math.max(point.x[j], point.lower[j]), point.upper[j]);
    value += term;
    size += Math.abs(term);
  });
  const violation = Math.max(lower - value, value - upper);
  return violation > ROUNDING * size ? violation : 0;
}

/** Shrinks the unit of each column that makes up much of a row's violation by straying from its bounds. */
export function exposeStrays(row: Row, violation: number, { x, lower, upper }: BoxedPoint, units: Float64Array): void {
  row.indices.forEach((j, k) => {
    const stray = Math.max(lower[j] - x[j], x[j] - upper[j]);
    const matters =
      stray > ROUNDING * Math.abs(x[j]) && stray * Math.abs(row.values[k]) * row.indices.length >= violation;
    if (matters) units[j] = Math.min(units[j], powerOfTwo(stray / VISIBLE));
  });
}

/** The scale at which HiGHS sees a row's violation, as far as its largest coefficient allows. */
export function exposingScale({ indices, values }: Row, violation: number, units: Readonly<Float64Array>): number {
  const most = indices.reduce((largest, j, k) => Math.max(largest, Math.abs(values[k]) * units[j]), 0);
  return powerOfTwo(Math.min(VISIBLE / violation, LARGEST_ENTRY / most));
}
