import { Graph } from "../expression/graph.js";
import type { Problem, ProblemConstraint } from "../expression/problem.js";
import type { LockTable } from "../plugin/locks.js";
import { Colouring, COMMUTATIVE, sharedClasses, singledOut } from "./colouring.js";
import { reachedFrom } from "./domains.js";

const MOST_WORK = 3e6;
/** Checking a permutation costs this many units of work per argument in the graph. */
const CHECK_COST = 20;

/**
 * Adds inequalities that keep one of each set of symmetric solutions, after Salvagnin, "Symmetry breaking inequalities
 * from the Schreier-Sims table": a leader is at least as large as every variable that a symmetry maps it to, and each
 * later leader uses only the symmetries that fix the earlier ones. Hidden constraints may have no symmetry, so every
 * locked variable is fixed from the start.
 */
export function breakSymmetry(problem: Problem, graph: Graph, locks?: LockTable): { problem: Problem; graph: Graph } {
  const { variables, constraints, sets } = problem;
  const integers = [...variables.keys()].filter(
    (j) => !locks?.[j] && variables[j].integer && variables[j].lower < variables[j].upper,
  );
  const isPlain =
    sets.length === 0 &&
    !constraints.some(({ indicator }) => indicator) &&
    !variables.some(({ semicontinuous }) => semicontinuous);
  if (integers.length < 2 || !isPlain || graph.customOperators.size > 0) return { problem, graph };
  const locked = [...variables.keys()].filter((j) => locks?.[j]);
  const pairs = new SymmetrySearch(problem, graph, locked).orderings(integers);
  if (pairs.length === 0) return { problem, graph };
  const extended = new Graph(graph.nodes);
  const added = pairs.map((pair): ProblemConstraint => {
    return { name: "symmetry", node: extended.sum(pair, [1, -1]), lower: 0, upper: Infinity };
  });
  return {
    problem: { ...problem, nodes: [...extended.nodes], constraints: [...constraints, ...added] },
    graph: extended,
  };
}

class SymmetrySearch {
  private readonly colouring: Colouring;
  private readonly variables: number[];

  constructor(
    private readonly problem: Problem,
    private readonly graph: Graph,
    /** The variables that a symmetry must map to themselves. Each leader joins them. */
    private readonly stabilized: number[],
  ) {
    this.colouring = new Colouring(problem, graph, stabilized);
    this.variables = [...problem.variables.keys()];
  }

  /** Pairs of a leader and a variable that it may be assumed not to be below. */
  orderings(integers: readonly number[]): [number, number][] {
    const pairs: [number, number][] = [];
    let colours = this.refine(this.colouring.initial, integers);
    while (this.colouring.work < MOST_WORK) {
      const [largest] = sharedClasses(colours, integers).sort((a, b) => b.length - a.length);
      if (largest === undefined) break;
      const [leader, ...others] = largest;
      const fixed = this.refine(singledOut(colours, leader), this.variables);
      const orbit = new Set([leader]);
      const generators: number[][] = [];
      for (const other of others) {
        if (orbit.has(other) || this.colouring.work >= MOST_WORK) continue;
        const permutation = this.match(fixed, this.refine(singledOut(colours, other), this.variables));
        if (permutation === undefined || !this.isSymmetry(permutation)) continue;
        generators.push(permutation);
        for (const member of orbit) for (const generator of generators) orbit.add(generator[member]);
      }
      for (const member of orbit) if (member !== leader) pairs.push([leader, member]);
      this.stabilized.push(leader);
      colours = fixed;
    }
    return pairs;
  }

  private refine(colours: Int32Array, of: readonly number[]): Int32Array {
    return this.colouring.refine(
      colours,
      MOST_WORK,
      (present) => new Set(of.map((j) => present[j])).size === of.length,
    );
  }

  /** A guess at a permutation of the variables that takes one colouring to the other. It never backtracks. */
  private match(from: Int32Array, to: Int32Array): number[] | undefined {
    const { variables } = this;
    for (;;) {
      // What both colourings leave alone is mapped to itself, which spares singling it out.
      const moved = variables.filter((j) => from[j] !== to[j]);
      const [ambiguous] = sharedClasses(from, moved);
      if (ambiguous === undefined) {
        const holder = new Map(moved.map((j) => [to[j], j]));
        const permutation = variables.map((j) => (from[j] === to[j] ? j : (holder.get(from[j]) ?? -1)));
        return permutation.includes(-1) ? undefined : permutation;
      }
      const image = moved.find((j) => to[j] === from[ambiguous[0]]);
      if (image === undefined || this.colouring.work >= MOST_WORK) return undefined;
      from = this.refine(singledOut(from, ambiguous[0]), variables);
      to = this.refine(singledOut(to, image), variables);
      this.colouring.work += variables.length;
    }
  }

  /** The exact test: the permutation fixes what it must, and maps the domains, constraints and objective to themselves. */
  private isSymmetry(permutation: readonly number[]): boolean {
    const { variables, constraints, objective } = this.problem;
    const keepsDomain = (image: number, j: number): boolean =>
      (["lower", "upper", "integer"] as const).every((key) => variables[j][key] === variables[image][key]);
    if (new Set(permutation).size < permutation.length || !permutation.every(keepsDomain)) return false;
    if (this.stabilized.some((j) => permutation[j] !== j)) return false;
    const names = new Map<string, number>();
    const [before, after] = [this.canonical(this.variables, names), this.canonical(permutation, names)];
    const rows = new Set(constraints.map(({ node, lower, upper }) => `${before[node]} ${lower} ${upper}`));
    return (
      before[objective] === after[objective] &&
      constraints.every(({ node, lower, upper }) => rows.has(`${after[node]} ${lower} ${upper}`))
    );
  }

  /** Numbers the nodes, with the variables renamed, so that equal expressions get equal numbers. */
  private canonical(renamed: readonly number[], names: Map<string, number>): number[] {
    const { problem, graph } = this;
    const used = reachedFrom(graph, [problem.objective, ...problem.constraints.map(({ node }) => node)]);
    const numbers = [...renamed];
    for (let node = renamed.length; node < graph.nodes.length; node++) {
      const { op, args, weights, constant, data } = graph.nodes[node];
      const operands = used[node] ? args.map((arg, k) => `${numbers[arg]}*${weights[k]}`) : [];
      const key = `${op} ${JSON.stringify(data)} ${constant} ${(COMMUTATIVE.has(op) ? operands.sort() : operands).join()}`;
      if (!names.has(key)) names.set(key, renamed.length + names.size);
      numbers.push(names.get(key) as number);
      this.colouring.work += (CHECK_COST * operands.length) / 2;
    }
    return numbers;
  }
}
