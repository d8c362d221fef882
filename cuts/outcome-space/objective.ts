import type { Graph, LinearForm, Problem } from "../../src/plugin/index.js";

/** weight·Π factors. */
export interface FactoredProduct {
  readonly weight: number;
  readonly factors: readonly number[];
}

/** Products with more factors than this are not taken apart further. */
const MOST_FACTORS = 16;

/** The objective, as one to be maximised, split into its products and the rest. */
export function splitObjective(graph: Graph, model: Problem): { products: FactoredProduct[]; rest: LinearForm } {
  const sign = model.sense === "maximize" ? 1 : -1;
  const { indices, values, constant } = graph.summands(model.objective);
  const products: FactoredProduct[] = [];
  const rest = { indices: [] as number[], values: [] as number[], constant: sign * constant };
  indices.forEach((node, k) => {
    const weight = sign * values[k];
    if (graph.nodes[node].op === "product") products.push({ weight, factors: factorsOf(graph, node) });
    else rest.values[rest.indices.push(node) - 1] = weight;
  });
  return { products, rest };
}

function factorsOf(graph: Graph, product: number): number[] {
  const factors = [product];
  for (let k = 0; k < factors.length && factors.length < MOST_FACTORS;) {
    const { op, args } = graph.nodes[factors[k]];
    if (op === "product") factors.splice(k, 1, ...args);
    else k++;
  }
  return factors;
}
