import type { Direction, RidgeFinder } from "../../oracles/concave-envelope/index.js";
import type { Graph } from "../../src/plugin/index.js";

/** Some nonlinear summands of a sum, with their weights. */
export interface Summands {
  readonly nodes: number[];
  readonly weights: number[];
}

/** A sum's nonlinear summands: those of each direction, and the rest. */
export function groupSummands(
  graph: Graph,
  finder: RidgeFinder,
  node: number,
): { groups: (Summands & { direction: Direction })[]; others: number[] } {
  const groups = new Map<Direction["key"], Summands & { direction: Direction }>();
  const others: number[] = [];
  const { indices, values } = graph.summands(node);
  indices.forEach((summand, k) => {
    if (summand < graph.variables) return;
    const direction = finder.direction(summand);
    if (direction === undefined) return void others.push(summand);
    let group = groups.get(direction.key);
    if (group === undefined) groups.set(direction.key, (group = { direction, nodes: [], weights: [] }));
    group.nodes.push(summand);
    group.weights.push(values[k]);
  });
  return { groups: [...groups.values()], others };
}
