import { admittance, Model, sum } from "kerf";
import { Random } from "../random.js";
import type { Family } from "./family.js";

/** Flows that share edges of one capacity, and are of use only above a threshold. */
export interface Network {
  readonly flows: number;
  /** The flows on each edge. */
  readonly edges: readonly (readonly number[])[];
  readonly capacity: number;
  readonly threshold: number;
  readonly width: number;
}

/** As many edges as flows, and 2.5 edges to a flow, as in section 7.2 of Udell and Boyd, "Maximizing a Sum of Sigmoids". */
export function randomNetwork(flows: number, random: Random): Network {
  const edges = Array.from({ length: flows }, () => new Set<number>());
  for (let flow = 0; flow < flows; flow++) {
    for (let hops = 2 + random.index(2); hops > 0; hops--) edges[random.index(flows)].add(flow);
  }
  const used = edges.filter((edge) => edge.size > 0).map((edge) => [...edge]);
  return { flows, edges: used, capacity: 2.5, threshold: 1, width: 0.5 };
}

export const family = {
  build({ flows, edges, capacity, threshold, width }) {
    const model = new Model();
    const rates = model.family("x", flows, "continuous", { lower: 0 });
    for (const edge of edges) model.add(sum(edge.map((flow) => rates[flow])).le(capacity));
    model.maximize(sum(rates.map((rate) => admittance(rate, { threshold, width }))));
    return { model, decision: (result) => rates.map((rate) => result.value(rate)) };
  },
  generate(seed) {
    const random = new Random(seed);
    return Object.fromEntries([100, 500].map((n) => [`network-n${n}`, randomNetwork(n, random)]));
  },
} satisfies Family<Network>;
