import type { Problem, ProblemConstraint, ProblemVariable } from "../../expression/problem.js";

/** Whether a problem has integers, semicontinuous variables or special ordered sets. Indicators have a binary. */
export function hasChoices({ variables, sets }: Problem): boolean {
  return sets.length > 0 || variables.some(({ integer, semicontinuous }) => integer || semicontinuous);
}

/** Whether a constraint has no side, as one that is switched off. It need not be defined at the solution. */
export function isFree({ lower, upper }: ProblemConstraint): boolean {
  return lower === -Infinity && upper === Infinity;
}

/**
 * The continuous problem that is left once every discrete choice is made as the solution `x` makes it. Variables and
 * constraints keep their indices, and a constraint that its indicator switches off loses its sides.
 */
export function withChoicesFixed(problem: Problem, x: Readonly<Float64Array>): Problem {
  const isOff = new Uint8Array(x.length);
  for (const { type, variables: members } of problem.sets) {
    // The window of `type` neighbours that holds the most stays open.
    const held = (first: number): number =>
      members.slice(first, first + type).reduce((total, j) => total + Math.abs(x[j]), 0);
    let open = 0;
    for (let first = 1; first + type <= members.length; first++) if (held(first) >= held(open)) open = first;
    members.forEach((j, k) => (isOff[j] ||= Number(k < open || k >= open + type || held(open) === 0)));
  }
  const variables = problem.variables.map(({ name, lower, upper, integer, semicontinuous }, j): ProblemVariable => {
    const isInGap = semicontinuous && Math.abs(x[j]) < Math.max(lower - x[j], x[j] - upper);
    const range = integer || isInGap || isOff[j] ? { lower: x[j], upper: x[j] } : { lower, upper };
    return { name, ...range, integer: false, semicontinuous: false };
  });
  const constraints = problem.constraints.map(({ indicator, ...row }) =>
    indicator === undefined || Math.round(x[indicator.variable]) === indicator.value
      ? row
      : { ...row, lower: -Infinity, upper: Infinity },
  );
  return { ...problem, variables, constraints, sets: [] };
}
