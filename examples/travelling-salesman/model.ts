import { dot, Model, sum, type Result, type Variable } from "kerf";
import { tourLength, type Distances, type Edge } from "./graph.js";
import { shortTour } from "./local-search.js";
import { usefulEdges } from "./one-tree.js";
import { singleTour } from "./plugin.js";

/** Euclidean distances, rounded to the nearest integer as in TSPLIB. */
export function roundedDistances(points: readonly (readonly [number, number])[]): Distances {
  return points.map(([x, y]) =>
    Float64Array.from(points, ([u, v]) => Math.round(Math.sqrt((x - u) ** 2 + (y - v) ** 2))),
  );
}

/** The model of a shortest tour through three or more cities, and how to read the order of the cities from a result. */
export function tourModel(distances: Distances): { model: Model; order(result: Result): number[] } {
  const cities = distances.length;
  if (cities < 3) throw new RangeError(`a tour needs at least 3 cities, but there are ${cities}`);
  const known = shortTour(distances);
  const edges = usefulEdges(distances, tourLength(distances, known));

  const model = new Model();
  const used = edges.map(([a, b]) => model.binary(`edge[${a},${b}]`));
  const incident = distances.map((): Variable[] => []);
  edges.forEach((edge, k) => edge.forEach((city) => incident[city].push(used[k])));
  incident.forEach((variables, city) => model.add(sum(variables).eq(2), `degree[${city}]`));
  model.minimize(
    dot(
      edges.map(([a, b]) => distances[a][b]),
      used,
    ),
  );

  const next = new Map(known.map((city, k) => [city, known[(k + 1) % cities]]));
  const start = edges.map(([a, b]) => Number(next.get(a) === b || next.get(b) === a));
  model.use(singleTour, { cities, edges, start });
  return { model, order: (result) => walk(edges.filter((_, k) => result.value(used[k]) > 0.5)) };
}

/** The cities of a cycle in order, from city 0. */
function walk(cycle: readonly Edge[]): number[] {
  const neighbours = cycle.map((): number[] => []);
  for (const [a, b] of cycle) {
    neighbours[a].push(b);
    neighbours[b].push(a);
  }
  const order = [0, neighbours[0][0]];
  while (order.length < cycle.length) {
    const [one, other] = neighbours[order[order.length - 1]];
    order.push(one === order[order.length - 2] ? other : one);
  }
  return order;
}
