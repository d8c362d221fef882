import { CANCELLATION, NEGLIGIBLE_ACTIVITY, ROUNDING } from "./tolerances.js";

/**
 * The room that a row needs once numbers of size `cancelled` have left it, and its other terms reach at most `reach`.
 * The side still carries the rounding of those numbers, which no tolerance relative to far smaller terms would cover.
 */
export function roomAfterCancelling(cancelled: number, reach: number): number {
  const noise = Math.min(ROUNDING * cancelled, NEGLIGIBLE_ACTIVITY);
  return noise > CANCELLATION * reach ? noise : 0;
}
