import { LinearProgram, type Row } from "../../src/lp/linear-program.js";

/**
 * Replaces the infinite bounds of `variables` by those that the rows prove, one LP each. Returns false if a bound stays
 * infinite or the polyhedron is empty.
 */
export function closeBox(
  lower: Float64Array,
  upper: Float64Array,
  rows: readonly Row[],
  variables: readonly number[],
): boolean {
  if (variables.length === 0) return true;
  const cost = new Float64Array(lower.length);
  const lp = new LinearProgram(cost, lower, upper);
  try {
    for (const row of rows) lp.addRow(row);
    return variables.every((j) =>
      ([1, -1] as const).every((direction) => {
        const bounds = direction > 0 ? lower : upper;
        if (Number.isFinite(bounds[j])) return true;
        lp.setCost(cost.map((_, i) => (i === j ? direction : 0)));
        if (lp.solve() !== "optimal") return false;
        bounds[j] = direction * lp.bound;
        return Number.isFinite(bounds[j]);
      }),
    );
  } finally {
    lp.dispose();
  }
}
