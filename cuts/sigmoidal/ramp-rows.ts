import type { Graph, LinearForm, Reformulation, Side } from "../../src/plugin/index.js";
import { ramp, step } from "./ramp.js";

/** One side of a ramp as rows: with rise = sign·value + shift, they state u − least ≥ rise − least·indicator. */
export interface RampColumns {
  readonly u: LinearForm;
  /** The lower bound of u, which is negative. */
  readonly least: number;
  readonly value: number;
  readonly sign: number;
  readonly shift: number;
  readonly indicator: number;
}

/** min(high, max(low, u)), or the same with max outside, for a linear u, as an equal expression in a ramp. */
export function clampAsRamp(graph: Graph, node: number): number | undefined {
  const limit = (parent: number, op: string): [number, number] | undefined => {
    const { op: own, args } = graph.nodes[parent];
    const fixed =
      own === op && args.length === 2 ? args.findIndex((arg) => graph.constantValue(arg) !== undefined) : -1;
    return fixed < 0 ? undefined : [graph.constantValue(args[fixed]) as number, args[1 - fixed]];
  };
  const minOutside = graph.nodes[node].op === "min";
  const outer = limit(node, minOutside ? "min" : "max");
  const inner = outer && limit(outer[1], minOutside ? "max" : "min");
  if (!outer || !inner || !graph.linear(inner[1])) return undefined;
  const [low, high] = minOutside ? [inner[0], outer[0]] : [outer[0], inner[0]];
  if (!(low < high)) return undefined;
  const share = graph.sum([inner[1]], [1 / (high - low)], -low / (high - low));
  return graph.sum([graph.apply(ramp, [share])], [high - low], low);
}

/**
 * Ties one side of w = ramp(u), for a linear u ≥ l with l < 0, by an indicator z of u > 0: w ≤ z and w + l(1 − z) ≤ u.
 * These rows are exact where z is whole, so the cuts and heuristics of linear models apply. The epigraph is the same
 * for 1 − w = ramp(1 − u). Returns undefined if l is infinite or the side is convex anyway.
 */
export function addRampRows(reformulation: Reformulation, node: number, side: Side): RampColumns | undefined {
  const { graph } = reformulation;
  const [sign, shift] = side === "hypograph" ? [1, 0] : [-1, 1];
  const u = graph.sum(graph.nodes[node].args, [sign], shift);
  const form = graph.linear(u);
  const { lower, upper } = reformulation.bounds(u);
  if (form === undefined || !(lower > -Infinity && lower < 0 && upper > 0)) return undefined;
  const w = reformulation.column(node, "none");
  const z = reformulation.column(graph.apply(step, [u]), "none");
  reformulation.markInteger(z, { branch: true });
  reformulation.addRow({ indices: [w, z], values: [sign, -Math.min(upper, 1)], upper: -shift });
  reformulation.addRow({
    indices: [...form.indices, w, z],
    values: [...form.values, -sign, lower],
    lower: lower + shift - form.constant,
  });
  return { u: form, least: lower, value: w, sign, shift, indicator: z };
}
