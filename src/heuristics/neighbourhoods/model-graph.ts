import { Tape, type Relaxation } from "../../plugin/index.js";

/** The integer variables of a row this short switch or order its continuous ones. */
const SHORT_ROW = 4;

/**
 * The model as an undirected graph. Its vertices are the nodes of the expressions, each joined to its arguments, and then
 * the sets. A constraint's node is also joined to its indicator. The sum at the top of the objective joins nothing.
 */
export class ModelGraph {
  readonly neighbours: number[][];
  /** For each variable, the continuous ones that share a short row with it. */
  readonly partners: number[][];
  private readonly tape: Tape;

  constructor(private readonly problem: Relaxation) {
    const { graph, model } = problem;
    const { constraints, objective, sets, variables } = model;
    const neighbours = (this.neighbours = [...graph.nodes, ...sets].map((): number[] => []));
    const join = (a: number, b: number): void => void [neighbours[a].push(b), neighbours[b].push(a)];
    const roots = constraints.map(({ node }) => node);
    for (const node of graph.subgraph([...roots, ...graph.summands(objective).indices]))
      for (const arg of graph.nodes[node].args) join(node, arg);
    for (const { node, indicator } of constraints) if (indicator) join(node, indicator.variable);
    sets.forEach((set, k) => set.variables.forEach((j) => join(graph.nodes.length + k, j)));
    const isContinuous = (j: number): boolean => variables[j]?.integer === false;
    this.partners = variables.map((_, j) =>
      neighbours[j].flatMap((row) => (neighbours[row].length <= SHORT_ROW ? neighbours[row].filter(isContinuous) : [])),
    );
    this.tape = new Tape(graph, roots);
  }

  /** The least of some values by vertex among a vertex's neighbours. */
  leastAround(vertex: number, values: ArrayLike<number>): number {
    return this.neighbours[vertex].reduce((least, next) => Math.min(least, values[next]), Infinity);
  }

  /** By vertex: the distance from x to the nearer side of a constraint in force there, or Infinity if there is none. */
  slacks(x: ArrayLike<number>): Float64Array {
    const slacks = new Float64Array(this.neighbours.length).fill(Infinity);
    this.tape.evaluate(x);
    this.problem.model.constraints.forEach(({ node, lower, upper, indicator }, i) => {
      if (indicator && x[indicator.variable] !== indicator.value) return;
      const value = this.tape.output(i);
      slacks[node] = Math.min(slacks[node], Math.max(Math.min(value - lower, upper - value), 0) || 0);
    });
    return slacks;
  }

  /** Each vertex's distance from the nearest seed, where entering a vertex costs its `toll`, a small whole number. */
  distances(seeds: readonly number[], toll: (vertex: number) => number): Float64Array {
    const distances = new Float64Array(this.neighbours.length).fill(Infinity);
    const buckets: (number[] | undefined)[] = [[...seeds]];
    for (const seed of seeds) distances[seed] = 0;
    for (let distance = 0; distance < buckets.length; distance++) {
      for (const vertex of buckets[distance] ?? []) {
        for (const next of this.neighbours[vertex]) {
          if (distances[next] < Infinity) continue;
          distances[next] = distance + toll(next);
          (buckets[distances[next]] ??= []).push(next);
        }
      }
    }
    return distances;
  }
}
