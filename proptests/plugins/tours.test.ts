import fc from "fast-check";
import { dot, Model, sum } from "kerf";
import { expect, test } from "vitest";
import { family, readDistances } from "#bench/families/tsp.js";
import { lightCuts, tourLength } from "#examples/travelling-salesman/graph.js";
import { roundedDistances, tourModel } from "#examples/travelling-salesman/model.js";
import { usefulEdges } from "#examples/travelling-salesman/one-tree.js";
import { singleTour } from "#examples/travelling-salesman/plugin.js";
import { runCount } from "../runs.js";

const runs = (numRuns) => ({ seed: 1, numRuns: runCount(numRuns) });
const range = (count) => [...Array(count).keys()];
const allEdges = (cities) => range(cities).flatMap((b) => range(b).map((a) => [a, b]));
const edgesOf = (order) => order.map((city, k) => [city, order.at(k - 1)].sort((a, b) => a - b).join());

/** Symmetric distances that need not be metric, since those give far more fractional LPs. */
const matrices = (min, max) =>
  fc
    .integer({ min, max })
    .chain((n) =>
      fc
        .array(fc.integer({ min: 0, max: 30 }), { minLength: n * n, maxLength: n * n })
        .map((d) =>
          range(n).map((a) =>
            Float64Array.from(range(n), (b) => (a === b ? 0 : d[n * Math.min(a, b) + Math.max(a, b)])),
          ),
        ),
    );

const permutations = (items) =>
  items.length === 0
    ? [[]]
    : items.flatMap((item, k) => permutations(items.toSpliced(k, 1)).map((rest) => [item, ...rest]));

/** The shortest tour's length, by dynamic programming over subsets. */
function shortest(distances) {
  const n = distances.length;
  const paths = range(1 << n).map(() => new Float64Array(n).fill(Infinity));
  paths[1][0] = 0;
  for (let set = 1; set < 1 << n; set += 2) {
    for (let last = 0; last < n; last++) {
      for (let next = 0; next < n; next++) {
        const grown = paths[set | (1 << next)];
        if (grown !== paths[set]) grown[next] = Math.min(grown[next], paths[set][last] + distances[last][next]);
      }
    }
  }
  return Math.min(...paths.at(-1).map((length, last) => length + distances[last][0]));
}

test("edge elimination keeps every tour within the given length", () => {
  fc.assert(
    fc.property(matrices(3, 7), fc.nat(10), (distances, slack) => {
      const limit = shortest(distances) + slack;
      const kept = new Set(usefulEdges(distances, limit).map((edge) => edge.toSorted((a, b) => a - b).join()));
      const tours = permutations(range(distances.length).slice(1)).map((rest) => [0, ...rest]);
      return tours.every(
        (tour) => tourLength(distances, tour) > limit || edgesOf(tour).every((edge) => kept.has(edge)),
      );
    }),
    runs(50),
  );
});

test("a light cut is found exactly when enumeration finds one", () => {
  const edges = allEdges(7);
  const cycles = fc.tuple(fc.shuffledSubarray(range(7), { minLength: 7 }), fc.constantFrom(3, 3, 7));
  fc.assert(
    fc.property(fc.array(cycles, { minLength: 1, maxLength: 3 }), (covers) => {
      const used = covers.flatMap(([order, split]) => [
        ...edgesOf(order.slice(0, split)),
        ...edgesOf(order.slice(split)),
      ]);
      const x = Float64Array.from(edges, (edge) => used.filter((key) => key === edge.join()).length / covers.length);
      const weight = (set) =>
        edges.reduce((total, [a, b], k) => total + (set.includes(a) === set.includes(b) ? 0 : x[k]), 0);
      const subsets = range(127)
        .slice(1)
        .map((mask) => range(7).filter((city) => mask & (1 << city)));
      const found = lightCuts(7, edges, x, 1.99).filter((set) => set.length < 7);
      expect(found.every((set) => weight(set) < 1.99)).toBe(true);
      expect(found.length > 0).toBe(subsets.some((set) => weight(set) < 1.99));
    }),
    runs(100),
  );
});

test("the plugin alone, over all edges and with no start, finds the shortest tour", async () => {
  let cuts = 0;
  await fc.assert(
    fc.asyncProperty(matrices(6, 11), async (distances) => {
      const [cities, model] = [distances.length, new Model()];
      const edges = allEdges(cities);
      const used = model.family("edge", edges.length, "binary");
      for (const city of range(cities)) model.add(sum(used.filter((_, k) => edges[k].includes(city))).eq(2));
      model
        .minimize(
          dot(
            edges.map(([a, b]) => distances[a][b]),
            used,
          ),
        )
        .use(singleTour, { cities, edges });
      const result = await model.solve({ threads: 1 });
      cuts += result.statistics.plugins["single-tour"].cuts;
      expect([result.status, result.objective]).toEqual(["optimal", shortest(distances)]);
    }),
    runs(25),
  );
  expect(cuts).toBeGreaterThan(runCount(5));
});

test("the example's model gives the shortest tour as an order of the cities, even where cities coincide", async () => {
  const points = fc.array(fc.tuple(fc.nat(6), fc.nat(6)), { minLength: 3, maxLength: 10 }).map(roundedDistances);
  await fc.assert(
    fc.asyncProperty(fc.oneof(points, matrices(3, 10)), async (distances) => {
      const { model, order } = tourModel(distances);
      const tour = order(await model.solve({ threads: 1 }));
      expect(tour.toSorted((a, b) => a - b)).toEqual(range(distances.length));
      expect(tourLength(distances, tour)).toBe(shortest(distances));
    }),
    runs(25),
  );
});

test("a faulty .tsp file is refused with its cause", () => {
  const text = family.generate(1)["tsp-n50"];
  expect(() => readDistances(text.replace("EUC_2D", "GEO"))).toThrow("only EUC_2D");
  expect(() => readDistances(text.replace("DIMENSION: 50", "DIMENSION: 51"))).toThrow("line 55");
});
