import { compacted } from "../expression/copy.js";
import { nodeBounds } from "../expression/enclose.js";
import { Graph } from "../expression/graph.js";
import { piecewiseLinear } from "../expression/operators/piecewise-linear.js";
import { Piecewise, type Point } from "../expression/piecewise.js";
import { variableRange, type Problem } from "../expression/problem.js";
import type { Interval } from "../numerics/interval.js";
import { LARGEST_PLAIN, unitFor } from "../numerics/units.js";

/** An axis on which a coordinate c becomes (c − origin) / unit, with no rounding. */
interface Axis {
  readonly origin: number;
  readonly unit: number;
}

/** The problem with the points of each piecewise-linear function in plain numbers. Their sizes move into the sums around it. */
export function withPlainPoints(problem: Problem, given: Graph): { problem: Problem; graph: Graph } {
  if (!problem.nodes.some(({ op }) => op === piecewiseLinear.name)) return { problem, graph: given };
  const graph = new Graph(problem.nodes, given.customOperators);
  const bounds = nodeBounds(graph, (j) => variableRange(problem.variables[j]));
  const images = new Map<number, number>();
  for (const node of graph.subgraph([problem.objective, ...problem.constraints.map((row) => row.node)])) {
    const { op, args } = graph.nodes[node];
    const operands = args.map((arg) => images.get(arg) as number);
    const f = op === piecewiseLinear.name ? graph.operator(node).piecewise : undefined;
    images.set(node, f ? onPlainAxes(graph, f, operands, bounds(args[0])) : graph.withArguments(node, operands));
  }
  const constraints = problem.constraints.map((row) => ({ ...row, node: images.get(row.node) as number }));
  return compacted({ ...problem, constraints, objective: images.get(problem.objective) as number }, graph);
}

function onPlainAxes(graph: Graph, f: Piecewise, [argument, ...stretch]: readonly number[], range: Interval): number {
  const reached = f.vertices(range).filter(({ x }) => Number.isFinite(x));
  const [across, up] = (["x", "y"] as const).map((key, k) =>
    axisFor(
      reached.map((vertex) => vertex[key]),
      f.points.map((point) => point[k]),
    ),
  );
  const points = f.points.map(([x, y]): Point => [(x - across.origin) / across.unit, (y - up.origin) / up.unit]);
  const t = graph.sum([argument], [1 / across.unit], -across.origin / across.unit);
  const node = graph.apply(piecewiseLinear.name, [t, ...stretch], new Piecewise(points, f.extend).text);
  return graph.sum([node], [up.unit], up.origin);
}

/** The axis that suits the coordinates within reach. A median lets neither a far point nor one next to 0 sway it. */
function axisFor(reached: readonly number[], all: readonly number[]): Axis {
  const sizeFrom = (origin: number): number => {
    const sizes = reached.map((c) => Math.abs(c - origin)).filter((size) => size > 0);
    return sizes.sort((a, b) => a - b)[(sizes.length - 1) >> 1] ?? 1;
  };
  const nearest = all.reduce((best, c) => (Math.abs(c - reached[0]) < Math.abs(best - reached[0]) ? c : best));
  const isFarOff =
    Math.abs(nearest) > LARGEST_PLAIN * sizeFrom(nearest) && all.every((c) => c - nearest + nearest === c);
  const origin = isFarOff ? nearest : 0;
  return { origin, unit: unitFor(sizeFrom(origin)) };
}
