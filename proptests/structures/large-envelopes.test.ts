/** Samples that are large enough for the fit to use its k-d cells, held against HiGHS and against every pair of points. */
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { LinearProgram } from "#src/lp/linear-program.js";
import { makeRow } from "#src/lp/row.js";
import { loadHighs } from "#src/lp/runtime.js";
import { seededRandom } from "#src/support/random.js";
import { fitEnvelope } from "kerf";
import { runCount } from "../runs.js";

beforeAll(loadHighs);

const TOLERANCE = 1e-6;
const power = fc.constantFrom(1, 1, 1e-6, 3e5);
const recipes = fc.record({
  seed: fc.nat(),
  count: fc.constantFrom(40, 120, 300),
  layout: fc.constantFrom([1, 1], [2, 1], [3, 1], [3, 1], [5, 1], [2, 2], [4, 2]),
  monotonicity: fc.constantFrom("increasing", "decreasing", "none"),
  lipschitz: fc.constantFrom(0.2, 1, 30),
  noise: fc.constantFrom(0, 0.3, 5),
  isCoarse: fc.boolean(),
  rankedShare: fc.constantFrom(0, 1),
  units: fc.tuple(power, power),
});

function sampleOf({ seed, count, layout: [dimension], monotonicity, noise, isCoarse, rankedShare }) {
  const random = seededRandom(seed);
  const list = (length, draw) => Array.from({ length }, draw);
  const round = (t) => (isCoarse ? Math.round(t) : t);
  const points = list(count, () => list(dimension, () => round(8 * random() - 4)));
  const peak = { increasing: 5, decreasing: -5, none: 0 }[monotonicity];
  const truth = points.map((point) => -Math.hypot(...point.map((t) => t - peak)) / 2);
  const lowerBounds = truth.map((value, j) => (j % 9 === 8 ? -Infinity : round(value - noise * random())));
  const ranking = list(rankedShare * count, () =>
    list(2, () => Math.floor(count * random())).sort((a, b) => truth[b] - truth[a]),
  );
  return { points, lowerBounds, ranking };
}

const orders = (point, groups) =>
  groups === 1 ? [point] : [point, [...point.slice(point.length / 2), ...point.slice(0, point.length / 2)]];

/** Whether the data force every value: taken from the top, each follows from a bound, a ranking or the LP over those before. */
function areForced(values, { points, lowerBounds, ranking }, { layout: [dimension, groups], monotonicity, lipschitz }) {
  const signs = { increasing: [1], decreasing: [-1], none: [1, -1] }[monotonicity];
  const form = (point) => [1, ...signs.flatMap((sign) => point.map((t) => sign * t))];
  const columns = [...Array(1 + signs.length * dimension).keys()];
  const lp = new LinearProgram(
    form(points[0]),
    columns.map((j) => (j === 0 ? -1e4 : 0)),
    columns.map(() => 1e4),
  );
  lp.addRow(makeRow(columns.slice(1), columns.slice(1).fill(1), -Infinity, lipschitz));
  const waiting = new Set([...points.keys()].sort((a, b) => values[b] - values[a]));
  const isForced = (j) => {
    const level = values[j] - TOLERANCE;
    if (lowerBounds[j] >= level || ranking.some(([a, b]) => a === j && !waiting.has(b))) return true;
    lp.setCost(form(points[j]));
    return lp.solve() === "optimal" && lp.objective >= level;
  };
  while (waiting.size > 0) {
    const [top] = waiting;
    const next = [...waiting].find((j) => values[j] >= values[top] - TOLERANCE && isForced(j));
    if (next === undefined) break;
    waiting.delete(next);
    for (const point of orders(points[next], groups)) lp.addRow(makeRow(columns, form(point), values[next], Infinity));
  }
  lp.dispose();
  return waiting.size === 0;
}

test("the values of a large sample are feasible and forced, in any units", () => {
  fc.assert(
    fc.property(recipes, (recipe) => {
      const {
        layout,
        monotonicity,
        lipschitz,
        units: [width, height],
      } = recipe;
      const sample = sampleOf(recipe);
      const { points, lowerBounds, ranking } = sample;
      const envelope = fitEnvelope({
        points: points.map((point) => point.map((t) => t * width)),
        lowerBounds: lowerBounds.map((bound) => bound * height),
        lipschitz: (lipschitz * height) / width,
        ranking,
        monotonicity,
        groups: layout[1],
      });
      const values = envelope.values.map((value) => value / height);
      const shortfalls = [
        ...lowerBounds.map((bound, j) => bound - values[j]),
        ...ranking.map(([a, b]) => values[b] - values[a]),
        ...points.map((x, j) => {
          const slope = envelope.majorant(envelope.points[j]).slope.map((entry) => (entry * width) / height);
          const rise = (y) =>
            Math.max(
              0,
              slope.reduce((total, entry, i) => total + entry * (y[i] - x[i]), 0),
            );
          const needed = points.flatMap((point, k) => orders(point, layout[1]).map((y) => values[k] - rise(y)));
          return Math.max(
            Math.max(...needed) - values[j],
            slope.reduce((norm, entry) => norm + Math.abs(entry), -lipschitz),
          );
        }),
      ];
      expect(Math.max(...shortfalls)).toBeLessThan(1e-9);
      expect(areForced(values, sample, recipe)).toBe(true);
    }),
    { seed: 5, numRuns: runCount(60), endOnFailure: true },
  );
});
