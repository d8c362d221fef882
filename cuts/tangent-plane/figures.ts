import type { Figure } from "../../src/plugin/index.js";
import type { Vector } from "../../oracles/convex-max/geometry.js";
import type { Term } from "./term.js";

const GRID = 48;

/** Which function is the least, and the contours of the minimum, on the plane of two variables through a solution. */
export function sliceFigure(term: Term, solution: Vector): Figure[] {
  const { names, problem } = term;
  if (names.length < 2) return [];
  const [lower, upper, point] = [problem.lower, problem.upper, solution].map((columns) => term.pick(columns));
  const line = (j: number): number[] =>
    Array.from({ length: GRID }, (_, step) => lower[j] + ((upper[j] - lower[j]) * step) / (GRID - 1));
  const grid = line(1).map((y) => line(0).map((x) => term.least(point.with(0, x).with(1, y))));
  const axes = { x: [lower[0], upper[0]], y: [lower[1], upper[1]] } as const;
  return [
    {
      title: `Minimum of ${term.functions.count} convex functions${names.length > 2 ? ", sliced at the solution" : ""}`,
      xLabel: names[0],
      yLabel: names[1],
      layers: [
        { kind: "regions", label: "least function", ...axes, values: grid.map((row) => row.map(({ k }) => k)) },
        {
          kind: "contours",
          label: "value",
          ...axes,
          values: grid.map((row) => row.map(({ value }) => term.valueAt(value))),
        },
        { kind: "points", label: "solution", points: [[point[0], point[1]]] },
      ],
    },
  ];
}
