import * as interval from "../numerics/interval.js";
import type { Interval } from "../numerics/interval.js";
import { unitFor } from "../numerics/units.js";
import { widenResidues } from "../scaling/ranges.js";
import { originsOf, shifted } from "../scaling/shift.js";
import { typicalSizes, variableUnits } from "../scaling/sizes.js";
import type { RelaxationBuilder } from "./builder.js";

/** The unit of each column. One that is branched on keeps the unit 1, which the integrality tolerance refers to. */
export function columnUnits(builder: RelaxationBuilder): Float64Array {
  const { model, graph, nodeOf, lower, upper, branchable, customized } = builder;
  const ranges = graph.nodes.map((_, node) => builder.bounds(node));
  nodeOf.forEach((node, column) => (ranges[node] = { lower: lower[column], upper: upper[column] }));
  widenResidues(graph, ranges);
  const sizes = typicalSizes(model, graph, ranges);
  if (customized) discountOrigins(builder, ranges, sizes);
  const units = variableUnits(model, graph, sizes);
  return Float64Array.from(nodeOf, (node, column) =>
    branchable.has(column) ? 1 : (units[node] ?? unitFor(sizes[node])),
  );
}

/** Where variables could not be shifted, a date is still measured in the days that it varies by, not in its years. */
function discountOrigins({ model, graph }: RelaxationBuilder, ranges: readonly Interval[], sizes: Float64Array): void {
  const origins = originsOf(model, graph);
  if (origins.every((origin) => origin === 0)) return;
  const moved = shifted(model, graph, origins);
  const movedRanges = moved.graph.nodes.map((): Interval => interval.ENTIRE);
  moved.images.forEach((image, node) => (movedRanges[image] = ranges[node]));
  origins.forEach((origin, j) => (movedRanges[j] = interval.subtract(ranges[j], interval.of(origin))));
  const variations = typicalSizes(moved.problem, moved.graph, movedRanges);
  moved.images.forEach((image, node) => {
    sizes[node] = Math.min(sizes[node], Math.max(variations[node < graph.variables ? node : image], 1));
  });
}
