import type { Distances, Edge } from "./graph.js";

const ASCENT_STEPS = 120;
const STEP_DECAY = 0.96;

/** A spanning tree on the cities but 0, with city 0's two cheapest edges. Every tour is one. */
interface OneTree {
  /** No tour is shorter than this. */
  readonly bound: number;
  readonly penalties: Float64Array;
  readonly degrees: Int32Array;
  /** The tree's cities, each after its parent. */
  readonly order: number[];
  readonly parents: Int32Array;
  /** The penalised length of the dearer edge at city 0. */
  readonly dearer: number;
}

/**
 * The edges that a tour of at most `length` can use. Any other raises Held and Karp's lower bound above that length
 * when it is forced into the least 1-tree.
 */
export function usefulEdges(distances: Distances, length: number): Edge[] {
  const { bound, penalties, order, parents, dearer } = ascend(distances, length);
  const cost = (a: number, b: number): number => distances[a][b] + penalties[a] + penalties[b];
  const room = length - bound + 1e-9 * (1 + Math.abs(length));
  const edges: Edge[] = [];
  // The dearest edge on the tree's path between two cities, which the edge between them would replace.
  const dearest = distances.map(() => new Float64Array(distances.length).fill(-Infinity));
  order.forEach((city, k) => {
    if (cost(0, city) - dearer <= room) edges.push([0, city]);
    for (const earlier of order.slice(0, k)) {
      const replaced = Math.max(dearest[parents[city]][earlier], cost(city, parents[city]));
      dearest[city][earlier] = dearest[earlier][city] = replaced;
      if (cost(city, earlier) - replaced <= room) edges.push([earlier, city]);
    }
  });
  return edges;
}

/** Subgradient ascent on the penalties, which push every degree towards 2. */
function ascend(distances: Distances, length: number): OneTree {
  let tree = leastOneTree(distances, new Float64Array(distances.length));
  let best = tree;
  const direction = new Float64Array(distances.length);
  for (let step = 0; step < ASCENT_STEPS; step++) {
    const { degrees, penalties, bound } = tree;
    const norm = degrees.reduce((total, degree) => total + (degree - 2) ** 2, 0);
    if (norm === 0) return tree;
    degrees.forEach((degree, city) => (direction[city] = 0.6 * (degree - 2) + 0.4 * direction[city]));
    const size = (3 * STEP_DECAY ** step * (length - bound)) / norm;
    tree = leastOneTree(
      distances,
      penalties.map((penalty, city) => penalty + size * direction[city]),
    );
    if (tree.bound > best.bound) best = tree;
  }
  return best;
}

/** Prim's algorithm on the lengths d(a, b) + penalties[a] + penalties[b]. */
function leastOneTree(distances: Distances, penalties: Float64Array): OneTree {
  const cities = distances.length;
  const degrees = new Int32Array(cities);
  const parents = new Int32Array(cities);
  const reach = new Float64Array(cities).fill(Infinity);
  const order = [...distances.keys()].slice(1);
  const fromZero = (city: number): number => distances[0][city] + penalties[0] + penalties[city];
  const [first, second] = order.toSorted((a, b) => fromZero(a) - fromZero(b));
  let bound = fromZero(first) + fromZero(second) - 2 * penalties.reduce((total, penalty) => total + penalty);
  degrees[0] = 2;
  degrees[first] = degrees[second] = 1;
  for (let placed = 1; placed < order.length; placed++) {
    const last = order[placed - 1];
    const row = distances[last];
    let nearest = placed;
    for (let k = placed; k < order.length; k++) {
      const city = order[k];
      const cost = row[city] + penalties[last] + penalties[city];
      if (cost < reach[city]) {
        reach[city] = cost;
        parents[city] = last;
      }
      if (reach[city] < reach[order[nearest]]) nearest = k;
    }
    const joined = order[nearest];
    order[nearest] = order[placed];
    order[placed] = joined;
    bound += reach[joined];
    degrees[joined]++;
    degrees[parents[joined]]++;
  }
  return { bound, penalties, degrees, order, parents, dearer: fromZero(second) };
}
