/** Two cities. */
export type Edge = readonly [number, number];

/** A symmetric matrix of distances. */
export type Distances = readonly Readonly<Float64Array>[];

/** The connected components of the edges that `isPresent` picks. */
export function components(cities: number, edges: readonly Edge[], isPresent: (edge: number) => boolean): number[][] {
  const parent = Array.from({ length: cities }, (_, city) => city);
  const find = (city: number): number => {
    while (parent[city] !== city) city = parent[city] = parent[parent[city]];
    return city;
  };
  for (let k = 0; k < edges.length; k++) if (isPresent(k)) parent[find(edges[k][0])] = find(edges[k][1]);
  const groups: number[][] = [];
  for (let city = 0; city < cities; city++) (groups[find(city)] ??= []).push(city);
  return groups.filter((group) => group.length > 0);
}

/**
 * Sets of cities that less than `limit` of x leaves, a minimum cut among them if there is any. It is Stoer and
 * Wagner's algorithm, on the graph with the edges at 1 contracted, which is safe as every city has degree 2.
 */
export function lightCuts(
  cities: number,
  edges: readonly Edge[],
  x: Readonly<Float64Array>,
  limit: number,
): number[][] {
  const groups = components(cities, edges, (k) => x[k] > 1 - 1e-6);
  const groupOf = new Int32Array(cities);
  groups.forEach((group, g) => group.forEach((city) => (groupOf[city] = g)));
  const weights = groups.map(() => new Float64Array(groups.length));
  edges.forEach(([a, b], k) => {
    if (groupOf[a] !== groupOf[b]) weights[groupOf[b]][groupOf[a]] = weights[groupOf[a]][groupOf[b]] += x[k];
  });
  const found = groups.filter((_, g) => weights[g].reduce((total, weight) => total + weight) < limit);
  for (const alive = [...groups.keys()]; alive.length > 2;) {
    const weight = orderByAdjacency(alive, weights);
    const last = alive.pop() as number;
    const previous = alive[alive.length - 1];
    if (weight < limit) found.push(groups[last]);
    groups[previous] = [...groups[previous], ...groups[last]];
    for (const g of alive) if (g !== previous) weights[g][previous] = weights[previous][g] += weights[last][g];
    if (alive.length === 2 && weights[alive[0]][previous] < limit) found.push(groups[previous]);
  }
  return found;
}

/** Reorders vertices so that each is the most tightly joined to those before it. Returns the last one's degree. */
function orderByAdjacency(vertices: number[], weights: readonly Float64Array[]): number {
  const joined = new Float64Array(weights.length);
  for (let placed = 1; placed < vertices.length; placed++) {
    const row = weights[vertices[placed - 1]];
    let best = placed;
    for (let k = placed; k < vertices.length; k++) {
      joined[vertices[k]] += row[vertices[k]];
      if (joined[vertices[k]] > joined[vertices[best]]) best = k;
    }
    [vertices[placed], vertices[best]] = [vertices[best], vertices[placed]];
  }
  return joined[vertices[vertices.length - 1]];
}

/** The length of a closed tour. */
export function tourLength(distances: Distances, order: ArrayLike<number>): number {
  let length = distances[order[order.length - 1]][order[0]];
  for (let k = 1; k < order.length; k++) length += distances[order[k - 1]][order[k]];
  return length;
}
