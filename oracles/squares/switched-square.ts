import { factorsOf, implicationsOf, type Graph, type Reformulation } from "../../src/plugin/index.js";

/** epigraph ≥ weight·variable². */
export interface SwitchedSquare {
  readonly epigraph: number;
  readonly variable: number;
  readonly weight: number;
}

/**
 * Reads a constraint a·x² ≤ b·t·z, where t ≥ 0 and z is a binary or its complement that switches x to 0, as
 * t ≥ (a/b)·x². The two agree where z is 0 and where it is 1. Modellers write the first to state the perspective.
 */
export function switchedSquare(reformulation: Reformulation, index: number): SwitchedSquare | undefined {
  const { model, graph } = reformulation;
  const { node, lower, upper, indicator } = model.constraints[index];
  const { indices, values, constant } = graph.summands(node);
  const sign = lower === -Infinity ? 1 : upper === Infinity ? -1 : 0;
  if (indicator || indices.length !== 2 || sign === 0 || constant !== (sign > 0 ? upper : lower)) return undefined;
  const products = indices.map(
    (summand) => factorsOf(graph, summand)?.map((factor) => multipleOf(graph, factor)) ?? [],
  );
  for (const k of [0, 1]) {
    const [[x, twin], mixed] = [products[k], products[1 - k]];
    if (x?.on !== 1 || twin?.on !== 1 || x.variable !== twin.variable) continue;
    const switches = implicationsOf(reformulation)
      .switches(x.variable)
      .filter(({ rest }) => rest === 0);
    const at = mixed.findIndex((z) => switches.some(({ binary, on }) => binary === z?.variable && on === z.on));
    const [z, t] = [mixed[at], mixed[1 - at]];
    if (z === undefined || t?.on !== 1 || reformulation.bounds(t.variable).lower < 0) continue;
    const [a, b] = [sign * values[k] * x.scale * twin.scale, -sign * values[1 - k] * z.scale * t.scale];
    if (a > 0 && b > 0) return { epigraph: t.variable, variable: x.variable, weight: a / b };
  }
  return undefined;
}

/** Reads a node as scale·variable, with `on` 1, or as scale·(1 − variable), with `on` 0. */
function multipleOf(graph: Graph, node: number): { variable: number; scale: number; on: number } | undefined {
  const { indices, values, constant } = graph.summands(node);
  if (indices.length !== 1 || indices[0] >= graph.variables || (constant !== 0 && constant !== -values[0])) return;
  return { variable: indices[0], scale: constant || values[0], on: Number(constant === 0) };
}
