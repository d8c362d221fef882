import { tourLength, type Distances } from "./graph.js";

const NEIGHBOURS = 6;
const KICKS_PER_CITY = 4;
const LONGEST_KICK = 40;
/** The most exchanges in a chain before the one that closes it. */
const DEPTH = 2;

/** A short tour: chains of 2-opt moves in the manner of Lin and Kernighan, restarted by double-bridge kicks. */
export function shortTour(distances: Distances): number[] {
  const cities = distances.length;
  const tour = new Tour(distances);
  tour.optimize([...distances.keys()]);
  let best = tour.order.slice();
  let shortest = tourLength(distances, best);
  let state = 1;
  const random = (count: number): number => (state = (state * 48271) % 2147483647) % count;
  const span = Math.min(LONGEST_KICK, Math.floor((cities - 2) / 3));
  for (let kick = 0; span > 0 && kick < KICKS_PER_CITY * cities; kick++) {
    tour.optimize(tour.kick(random(cities), 1 + random(span), 1 + random(span), 1 + random(span)));
    const length = tourLength(distances, tour.order);
    if (length <= shortest) [best, shortest] = [tour.order.slice(), length];
    else tour.reset(best);
  }
  return [...best];
}

class Tour {
  readonly order: Int32Array;
  private readonly position: Int32Array;
  private readonly nearest: number[][];

  constructor(private readonly distances: Distances) {
    this.order = Int32Array.from(distances.keys());
    this.position = this.order.slice();
    this.nearest = distances.map((row, city) =>
      [...row.keys()]
        .filter((other) => other !== city)
        .sort((a, b) => row[a] - row[b])
        .slice(0, NEIGHBOURS),
    );
  }

  reset(order: Int32Array): void {
    this.order.set(order);
    for (let k = 0; k < order.length; k++) this.position[order[k]] = k;
  }

  /** Turns three consecutive stretches B C D into D C B, and returns the cities at the joints. */
  kick(start: number, ...lengths: [number, number, number]): number[] {
    const cities = this.order.length;
    const joints: number[] = [];
    let at = start;
    for (const length of [...lengths, 0]) {
      joints.push(this.order[(at + cities - 1) % cities], this.order[at % cities]);
      this.reverse(at, length);
      at += length;
    }
    this.reverse(start, at - start);
    return joints;
  }

  /** Improves the tour around the given cities, and around all that the improvements touch. */
  optimize(pending: number[]): void {
    for (let city = pending.pop(); city !== undefined; city = pending.pop()) {
      for (const step of [1, -1]) {
        const next = this.neighbour(city, step);
        if (this.improve(city, next, this.distances[city][next], 0, pending)) break;
      }
    }
  }

  /** With the edge (first, loose) given up for `gain`, joins `loose` to a near city and tries to close the tour. */
  private improve(first: number, loose: number, gain: number, depth: number, touched: number[]): boolean {
    const { distances } = this;
    let breadth = depth === 0 ? NEIGHBOURS : depth === 1 ? 2 : 1;
    const nearest = this.nearest[loose];
    for (let k = 0; k < nearest.length; k++) {
      const target = nearest[k];
      if (distances[loose][target] >= gain || breadth === 0) break;
      const freed = this.neighbour(target, this.neighbour(first, 1) === loose ? -1 : 1);
      if (target === first || freed === loose) continue;
      breadth--;
      const open = gain - distances[loose][target] + distances[target][freed];
      const closes = open > distances[freed][first] + 1e-9;
      if (!closes && (depth === DEPTH || open <= distances[freed][this.nearest[freed][0]])) continue;
      this.exchange(first, loose, freed);
      if (closes || this.improve(first, freed, open, depth + 1, touched)) {
        for (const city of [first, loose, target, freed]) if (!touched.includes(city)) touched.push(city);
        return true;
      }
      this.exchange(first, freed, loose);
    }
    return false;
  }

  private neighbour(city: number, step: number): number {
    const at = this.position[city] + step;
    return this.order[at < 0 ? this.order.length - 1 : at === this.order.length ? 0 : at];
  }

  /** Reverses the path from `from` to `to` that starts next to `before`; or the rest of the tour, if that is shorter. */
  private exchange(before: number, from: number, to: number): void {
    const cities = this.order.length;
    const forward = this.neighbour(before, 1) === from;
    const start = this.position[forward ? from : to];
    const length = ((this.position[forward ? to : from] - start + cities) % cities) + 1;
    if (2 * length <= cities) this.reverse(start, length);
    else this.reverse(start + length, cities - length);
  }

  private reverse(start: number, length: number): void {
    const { order, position } = this;
    let i = start % order.length;
    let j = (start + length - 1) % order.length;
    for (let swaps = length >> 1; swaps > 0; swaps--) {
      const city = order[i];
      position[(order[i] = order[j])] = i;
      position[(order[j] = city)] = j;
      i = i + 1 === order.length ? 0 : i + 1;
      j = j === 0 ? order.length - 1 : j - 1;
    }
  }
}
