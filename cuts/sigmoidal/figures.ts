import type { Term } from "../../oracles/separable/index.js";
import type { Figure, Relaxation } from "../../src/plugin/index.js";

const MOST_TERMS = 12;
const POINTS = 80;

/** The first terms' curves over their ranges, with the points that a solution chose. */
export function responseFigures(
  { lower, upper, model }: Relaxation,
  terms: readonly Term[],
  solution: Readonly<Float64Array> | undefined,
): Figure[] {
  const shown = terms.filter(({ argument }) => upper[argument] - lower[argument] < Infinity).slice(0, MOST_TERMS);
  const layers = shown.flatMap(({ argument, curve }, k): Figure["layers"] => {
    const label = model.variables[argument]?.name ?? `term ${k + 1}`;
    const point = (t: number): [number, number] => [t, curve.value(t)];
    const step = (upper[argument] - lower[argument]) / POINTS;
    const points = Array.from({ length: POINTS + 1 }, (_, i) =>
      point(Math.min(lower[argument] + i * step, upper[argument])),
    );
    const line = { kind: "line", label, points } as const;
    return solution ? [line, { kind: "points", label, points: [point(solution[argument])] }] : [line];
  });
  const title = `Response curves${shown.length < terms.length ? `, ${shown.length} of ${terms.length}` : ""}`;
  return shown.length > 0 ? [{ title, xLabel: "argument", yLabel: "response", layers }] : [];
}
