import type { Graph } from "../expression/graph.js";
import { stairsOf } from "../expression/operators/stairs.js";
import type { Problem } from "../expression/problem.js";
import { isPartial, reachedFrom } from "./domains.js";

/** What the parts of a problem outside its matrix ask of each node. All arrays are flags over nodes. */
export class Terms {
  /** The node, or one below it, has a domain that the bounds are not known to keep it in. */
  readonly partial: Uint8Array;
  /** The node, or one below it, is a custom operator. */
  readonly custom: Uint8Array;
  /** The node is below a nonlinear one. */
  readonly nested: Uint8Array;
  /** The variable takes part in more than the matrix shows, so it allows no dual argument and no elimination. */
  readonly pinned: Uint8Array;
  /** The variable must stay in the problem even when it is fixed. */
  readonly permanent: Uint8Array;
  /** The constraints' nonlinear nodes and those below them, variables apart, arguments first. */
  readonly nonlinear: number[] = [];

  constructor(problem: Problem, graph: Graph) {
    const { nodes, variables } = graph;
    const flags = (): Uint8Array => new Uint8Array(nodes.length);
    [this.partial, this.custom, this.nested, this.permanent] = [flags(), flags(), flags(), flags()];
    for (let node = variables; node < nodes.length; node++) {
      const { op, args } = nodes[node];
      this.partial[node] = Number(isPartial(graph, node) || args.some((arg) => this.partial[arg]));
      this.custom[node] = Number(graph.customOperators.has(op) || args.some((arg) => this.custom[arg]));
    }
    const constrained = reachedFrom(
      graph,
      problem.constraints.map(({ node }) => node),
    );
    for (let node = nodes.length - 1; node >= variables; node--) {
      const { op, args } = nodes[node];
      if (op === "sum" && !this.nested[node]) continue;
      if (constrained[node]) this.nonlinear.push(node);
      // A custom operator's plugin expects the operands that the user gave it.
      // A variable that is fixed only up to rounding must not decide the side of a jump.
      const permanent = this.permanent[node] | Number(graph.customOperators.has(op) || stairsOf(op) !== undefined);
      for (const arg of args) {
        this.nested[arg] = 1;
        this.permanent[arg] |= permanent;
      }
    }
    this.nonlinear.reverse();
    this.pinned = this.nested.slice();
    for (const set of problem.sets) for (const j of set.variables) this.pinned[j] = this.permanent[j] = 1;
    problem.variables.forEach((variable, j) => (this.pinned[j] |= Number(variable.semicontinuous)));
    for (const { node, indicator } of problem.constraints) {
      if (indicator === undefined) continue;
      for (const j of [indicator.variable, ...graph.summands(node).indices]) this.pinned[j] = 1;
    }
  }
}
