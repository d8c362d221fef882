import type { Child, Probe } from "../src/plugin/index.js";

/** The ways to settle one thing, such as a fractional variable, the preferred one first. */
export type Decision = readonly Pick<Child, "bounds">[];

/** What makes one dive differ from another. */
export interface DiveRule<Point> {
  /**
   * The decisions to take together at a point: none if the dive has arrived, and `undefined` to give it up. `retry` is
   * set after a batch has failed and been undone.
   */
  select(x: Point, retry: boolean): readonly Decision[] | undefined;
  /** A point within the probe's bounds, if it finds one. Without it the point stays, and a batch is propagated as one. */
  relax?(): Generator<void, Point | undefined>;
  /** The failures that the dive survives. */
  readonly backtracks: number;
}

/** Narrows a probe by a rule's decisions, undoing at most the last batch. Returns the last point, or none at a dead end. */
export function* dive<Point>(probe: Probe, start: Point, rule: DiveRule<Point>): Generator<void, Point | undefined> {
  let x = start;
  for (let failures = 0, retry = false; ; yield) {
    const batch = rule.select(x, retry);
    if (batch === undefined || batch.length === 0) return batch && x;
    // A lone decision is tried each way. A batch gets one try, and the rule then chooses a smaller one.
    const tries = batch.length > 1 ? [batch] : batch[0].map((way) => [[way]]);
    const mark = probe.mark();
    let next: Point | undefined;
    for (const decisions of tries) {
      if (rule.relax) next = decisions.every((ways) => settle(probe, ways)) ? yield* rule.relax() : undefined;
      else next = decisions.every(([way]) => enter(probe, way)) && probe.propagate() ? x : undefined;
      if (next !== undefined) break;
      probe.backtrack(mark);
      if (++failures > rule.backtracks) return undefined;
    }
    retry = next === undefined;
    if (retry && batch.length === 1) return undefined;
    x = next ?? x;
  }
}

/** Takes the first way that propagation allows, and returns whether there is one. */
export function settle(probe: Probe, ways: Decision): boolean {
  const mark = probe.mark();
  return ways.some((way) => (enter(probe, way) && probe.propagate()) || void probe.backtrack(mark));
}

function enter(probe: Probe, { bounds = [] }: Decision[number]): boolean {
  return bounds.every(({ column, lower = -Infinity, upper = Infinity }) => probe.tighten(column, lower, upper));
}

/** Bounds a column on one side of a fractional value, or else on the other. */
export function rounding(column: number, value: number, up: boolean): Decision {
  const ways = [{ bounds: [{ column, upper: Math.floor(value) }] }, { bounds: [{ column, lower: Math.ceil(value) }] }];
  return up ? ways.reverse() : ways;
}

/** Fixes a column at the integer nearest `wanted` within its bounds, or else at the neighbour towards `value`. */
export function fixing({ lower, upper }: Probe, column: number, value: number, wanted: number): Decision {
  const first = Math.min(Math.max(wanted, lower[column]), upper[column]);
  const up = first === lower[column] || (first < value && first < upper[column]);
  return [first, up ? first + 1 : first - 1].map((at) => ({ bounds: [{ column, lower: at, upper: at }] }));
}

/** The point of the probe's LP, if it is solved within so many iterations. */
export function* lpPoint(probe: Probe, iterations: number): Generator<void, Float64Array | undefined> {
  return (yield* probe.solveInSteps(iterations)) === "optimal" ? probe.x.slice() : undefined;
}

/** The given columns that are farther than a tolerance from an integer. */
export function fractionalAt(x: ArrayLike<number>, columns: readonly number[], tolerance: number): number[] {
  return columns.filter((j) => Math.abs(x[j] - Math.round(x[j])) > tolerance);
}
