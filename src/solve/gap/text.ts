import type { GapCause } from "./causes.js";

/** A cause in words, for the command line and the report: what it is, its cost, and its variables' ranges. */
export function describeCause({
  term,
  constraint,
  cost,
  variables,
}: GapCause): [what: string, cost: string, ranges: string] {
  const short = (value: number, digits = 6): string => String(Number(value.toPrecision(digits)));
  const ranges = variables.map(({ name, lower, upper }) => {
    if (lower !== null && upper !== null) return `${name} in [${short(lower)}, ${short(upper)}]`;
    if (lower !== null) return `${name} >= ${short(lower)} (no upper bound)`;
    return upper === null ? `${name} (no bounds)` : `${name} <= ${short(upper)} (no lower bound)`;
  });
  const place = constraint === null ? "the objective" : `constraint "${constraint}"`;
  return [term === null ? "integrality" : `${term} in ${place}`, cost ? short(cost, 2) : "", ranges.join(", ")];
}
