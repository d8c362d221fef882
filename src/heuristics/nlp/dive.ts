import { dive, fixing, fractionalAt, rounding, settle, type Decision } from "../../../oracles/dive.js";
import type { Probe } from "../../plugin/index.js";

/** Gives a point within a probe's present bounds to round, or `undefined` if it finds none. */
export type Guide = () => Generator<void, ArrayLike<number> | undefined>;

/** An interior point stays off its bounds, so this is looser than the integrality tolerance. */
const INTEGRAL = 1e-4;
const MAX_BACKTRACKS = 3;

/**
 * Fixes every integer variable in a probe, propagating after each. The fractional ones are rounded in about `batches`
 * batches, the most certain first, with a new point from the guide after each. Returns the last point, or `undefined`
 * at a dead end.
 */
export function* guidedDive(
  probe: Probe,
  integers: readonly number[],
  start: ArrayLike<number>,
  { guide, batches, random }: { guide: Guide; batches: number; random: () => number },
): Generator<void, ArrayLike<number> | undefined> {
  const open = (): number[] => integers.filter((j) => probe.lower[j] < probe.upper[j]);
  const fix = (j: number, value: number): Decision => fixing(probe, j, value, Math.floor(value + 0.7));
  // Rounding up tends to decide more than rounding down, so it goes first. Noise makes each dive a different one.
  const mostCertainFirst = (x: ArrayLike<number>): number[] =>
    fractionalAt(x, open(), INTEGRAL)
      .map((j) => ({ j, score: Math.ceil(x[j]) - x[j] + 0.3 * random() }))
      .sort((a, b) => a.score - b.score)
      .map(({ j }) => j);
  let left = batches;
  const select = (x: ArrayLike<number>, retry: boolean): Decision[] => {
    const fractional = left > 0 ? mostCertainFirst(x) : [];
    const batch = fractional.slice(0, retry ? 1 : Math.ceil(fractional.length / left--));
    // The other way leaves the variable the whole other side.
    return batch.map((j) => [fix(j, x[j])[0], rounding(j, x[j], Math.floor(x[j] + 0.7) < x[j])[0]]);
  };
  const x = yield* dive(probe, start, { select, relax: guide, backtracks: MAX_BACKTRACKS });
  if (x === undefined) return undefined;
  // Nonzero whole values go first: in an assignment, they decide the zeros.
  const isNonzeroWhole = (j: number): boolean =>
    Math.round(x[j]) !== 0 && Math.abs(x[j] - Math.round(x[j])) <= INTEGRAL;
  const order = [...open().filter(isNonzeroWhole), ...mostCertainFirst(x), ...open()];
  return order.every((j) => probe.lower[j] === probe.upper[j] || settle(probe, fix(j, x[j]))) ? x : undefined;
}
