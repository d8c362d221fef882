import { Graph } from "./graph.js";
import type { Problem } from "./problem.js";

/** Copies nodes from one graph into another, each once and only when asked for. */
export class GraphCopy {
  /** The node of `target` that stands for each node of `source`, or −1. A caller may set those that it knows. */
  readonly images: Int32Array;

  /** `imageOf` gives the node of `target` that replaces a variable. */
  constructor(
    private readonly source: Graph,
    readonly target: Graph,
    private readonly imageOf: (variable: number) => number,
  ) {
    this.images = new Int32Array(source.nodes.length).fill(-1);
  }

  /** The image of a node. */
  node(root: number): number {
    if (this.images[root] < 0) this.copy([root]);
    return this.images[root];
  }

  /** Copies all that `roots` depend on, in the order of the source. */
  copy(roots: readonly number[]): void {
    const { images, source, target } = this;
    for (const node of source.subgraph(roots, (known) => images[known] >= 0)) {
      if (images[node] >= 0) continue;
      const { op, args, weights, constant, data } = source.nodes[node];
      const operands = args.map((arg) => images[arg]);
      if (op === "variable") images[node] = this.imageOf(node);
      else images[node] = op === "sum" ? target.sum(operands, weights, constant) : target.apply(op, operands, data);
    }
  }
}

/** The problem in a graph with only the nodes that it uses. */
export function compacted(problem: Problem, given: Graph): { problem: Problem; graph: Graph } {
  const graph = new Graph(given.variables, given.customOperators);
  const copy = new GraphCopy(given, graph, (variable) => variable);
  copy.copy([problem.objective, ...problem.constraints.map(({ node }) => node)]);
  const constraints = problem.constraints.map((constraint) => ({ ...constraint, node: copy.node(constraint.node) }));
  return {
    problem: { ...problem, nodes: [...graph.nodes], constraints, objective: copy.node(problem.objective) },
    graph,
  };
}

/** The problem in `target`, where `replace` gives the node for each summand of the objective and of the constraints. */
export function withSummands(
  problem: Problem,
  source: Graph,
  target: Graph,
  replace: (summand: number) => number,
): Problem {
  const rewrite = (root: number): number => {
    const { indices, values, constant } = source.summands(root);
    return target.sum(indices.map(replace), values, constant);
  };
  const objective = rewrite(problem.objective);
  const constraints = problem.constraints.map((constraint) => ({ ...constraint, node: rewrite(constraint.node) }));
  return { ...problem, nodes: [...target.nodes], constraints, objective };
}
