import { Budget, definePlugin, type Hooks, type Relaxation, type SolvedNode } from "../../src/plugin/index.js";
import { Accumulator, Evaluation, productsOf, type Sum } from "./products.js";

/**
 * Separates the cycle inequalities of the cut polytope (Barahona and Mahjoub), triangles included, for products of
 * bounded columns. With each column scaled to s in [0, 1], an edge has the value sᵢ + sⱼ − 2·sᵢ·sⱼ; every column is also
 * joined to a ground vertex with s = 0. For an odd subset F of a cycle, Σ_F (1 − value) + Σ_rest value ≥ 1.
 */
export const oddCycle = definePlugin({
  name: "odd-cycle",
  module: import.meta.url,
  stage: "nonlinear-cuts",
  defaults: {
    /** The most cuts in one round. */
    maxCuts: 200,
  },
  create(options, problem) {
    const edges = edgesOf(problem);
    return edges.length > 0 ? new CycleSeparator(edges, problem, options.maxCuts) : undefined;
  },
});

/** The ground vertex, in place of a column; also the product of an edge to it. */
const GROUND = -1;
/** The ranges that are scaled to [0, 1], in their columns' units. */
const NARROWEST = 1e-6;
const WIDEST = 1e6;
const LEAST_VIOLATION = 0.02;
/** Makes the search prefer short cycles among equally violated ones. */
const STEP_COST = 1e-4;
/** The most edges that one round scans, and that all rounds scan for each simplex iteration. */
const EFFORT = 1_000_000;
const SCANS_PER_ITERATION = 500;
const SCAN_WORK = 5;

interface Edge {
  readonly from: number;
  readonly to: number;
  readonly product: number;
}

/** The edges on or between cycles of products, and those that join their ends to the ground. */
function edgesOf(problem: Relaxation): Edge[] {
  const products = productsOf(problem);
  const neighbours = new Map<number, Set<number>>();
  const isBounded = (column: number): boolean =>
    problem.upper[column] - problem.lower[column] < WIDEST * problem.units[column];
  for (const [column, partners] of products) {
    const others = [...partners.keys()].filter((other) => other !== column && isBounded(other));
    if (isBounded(column)) neighbours.set(column, new Set(others));
  }
  const leaves = [...neighbours.keys()];
  for (const column of leaves) {
    const others = neighbours.get(column);
    if (others === undefined || others.size > 1) continue;
    neighbours.delete(column);
    for (const other of others) if (neighbours.get(other)?.delete(column)) leaves.push(other);
  }
  return [...neighbours].flatMap(([from, others]) => [
    { from, to: GROUND, product: GROUND },
    ...[...others]
      .filter((to) => to > from)
      .map((to) => ({ from, to, product: products.get(from)?.get(to) as number })),
  ]);
}

/** Any width that covers the range keeps s in [0, 1], and a tiny one would overflow. */
function widthOf(lower: number, upper: number, unit: number): number {
  return upper - lower > NARROWEST * unit ? upper - lower : unit;
}

class CycleSeparator implements Hooks {
  /** The column of each vertex. The ground is vertex 0. */
  private readonly columns: number[];
  /** For each vertex, pairs of a neighbour and the edge to it. */
  private readonly adjacent: number[][];
  private readonly values: Float64Array;
  /** Over the states 2·vertex + parity: the distance, the state before and the edge from it. */
  private readonly distance: Float64Array;
  private readonly previous: Int32Array;
  private readonly via: Int32Array;
  private readonly waiting: Uint8Array;
  private readonly binary: boolean;
  private source = 0;
  private scanned = 0;
  private readonly budget: Budget;

  constructor(
    private readonly edges: readonly Edge[],
    private readonly problem: Relaxation,
    private readonly maxCuts: number,
  ) {
    this.columns = [GROUND, ...new Set(edges.map(({ from }) => from))];
    const vertexOf = new Map(this.columns.map((column, vertex) => [column, vertex]));
    this.adjacent = this.columns.map(() => []);
    edges.forEach(({ from, to }, edge) => {
      const [a, b] = [vertexOf.get(from) as number, vertexOf.get(to) as number];
      this.adjacent[a].push(b, edge);
      this.adjacent[b].push(a, edge);
    });
    this.binary = edges.every(
      ({ from }) => problem.integer[from] === 1 && problem.upper[from] - problem.lower[from] <= 1,
    );
    this.budget = new Budget((SCANS_PER_ITERATION * SCAN_WORK) / Budget.iterationWork(problem));
    this.values = new Float64Array(edges.length);
    this.distance = new Float64Array(2 * this.columns.length);
    this.previous = new Int32Array(this.distance.length);
    this.via = new Int32Array(this.distance.length);
    this.waiting = new Uint8Array(this.distance.length);
  }

  separate(node: SolvedNode): void {
    if (node.depth > 0 && (!this.binary || !this.budget.allows(node))) return;
    this.edges.forEach((edge, k) => {
      const sum = new Evaluation(node.x, this.problem.units);
      this.expand(node, edge, 1, sum);
      this.values[k] = Math.min(Math.max(sum.value, 0), 1);
    });
    const seen = new Set<string>();
    const vertices = this.columns.length;
    this.scanned = 0;
    for (let tried = 0; tried < vertices && seen.size < this.maxCuts && this.scanned < EFFORT; tried++) {
      this.source = (this.source + 1) % vertices;
      const cycle = this.shortestOddWalk(this.source);
      const key = cycle?.toSorted().join();
      if (cycle === undefined || seen.has(key as string)) continue;
      seen.add(key as string);
      const sum = new Accumulator();
      sum.addConstant(-1);
      for (const step of cycle) {
        sum.addConstant(step & 1);
        this.expand(node, this.edges[step >> 1], step & 1 ? -1 : 1, sum);
      }
      node.addCut(sum.nonnegative({ lower: node.globalLower, upper: node.globalUpper }));
    }
    node.charge(SCAN_WORK * this.scanned);
    this.budget.record(SCAN_WORK * this.scanned, seen.size > 0);
  }

  /** Adds weight times an edge's value. A column that is all but fixed has s near 0. */
  private expand(node: SolvedNode, edge: Edge, weight: number, sum: Sum): void {
    const { globalLower, globalUpper } = node;
    const { from, to, product } = edge;
    const scale = (column: number): number =>
      1 / widthOf(globalLower[column], globalUpper[column], this.problem.units[column]);
    const [p, a] = [globalLower[from], scale(from)];
    sum.add(from, weight * a);
    sum.addConstant(-weight * a * p);
    if (to === GROUND) return;
    const [q, b] = [globalLower[to], scale(to)];
    const cross = -2 * weight * a * b;
    sum.add(to, weight * b);
    sum.add(to, -cross * p);
    sum.add(from, -cross * q);
    sum.add(product, cross);
    sum.addConstant(-weight * b * q);
    sum.addConstant(cross * p * q);
  }

  /** The steps 2·edge + (1 if in F) of the shortest closed walk with F odd, if it is violated. */
  private shortestOddWalk(source: number): number[] | undefined {
    const { distance, previous, via, waiting, values } = this;
    const [start, goal] = [2 * source, 2 * source + 1];
    distance.fill(1 - LEAST_VIOLATION);
    distance[start] = 0;
    const queue = [start];
    for (let head = 0; head < queue.length; head++) {
      const state = queue[head];
      const list = this.adjacent[state >> 1];
      waiting[state] = 0;
      this.scanned += list.length;
      for (let k = 0; k < list.length; k += 2) {
        const value = values[list[k + 1]];
        for (let flip = 0; flip < 2; flip++) {
          const next = 2 * list[k] + ((state & 1) ^ flip);
          const length = distance[state] + (flip === 1 ? 1 - value : value) + STEP_COST;
          if (!(length < distance[next] && length < distance[goal])) continue;
          distance[next] = length;
          previous[next] = state;
          via[next] = 2 * list[k + 1] + flip;
          if (waiting[next] === 0) queue.push(next);
          waiting[next] = 1;
        }
      }
    }
    if (distance[goal] >= 1 - LEAST_VIOLATION) return undefined;
    const steps: number[] = [];
    for (let state = goal; state !== start; state = previous[state]) steps.push(via[state]);
    return steps;
  }
}
