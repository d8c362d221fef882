import { nodeBounds } from "../expression/enclose.js";
import { Graph } from "../expression/graph.js";
import { piecewiseLinear } from "../expression/operators/piecewise-linear.js";
import type { Piecewise, Vertex } from "../expression/piecewise.js";
import { visiblePart, variableRange, type Problem, type ProblemVariable } from "../expression/problem.js";
import { LARGEST_PLAIN } from "../numerics/units.js";
import { helperName } from "./nl/helper-variables.js";

/** A member of the set: what a unit of it adds to x, to y and to the sum of the weights, and its upper bound. */
interface Member {
  readonly x: number;
  readonly y: number;
  readonly weight: number;
  readonly upper: number;
}

/** Stands between the two points of a jump, so that no two neighbours can blend them. */
const SPACER: Member = { x: 0, y: 0, weight: 0, upper: 0 };

/** A problem with the same optimum, in which each piecewise-linear function is a special ordered set of type 2. */
export function withPiecewiseAsSets(problem: Problem, graph: Graph): { problem: Problem; graph: Graph } {
  if (!problem.nodes.some(({ op }) => op === piecewiseLinear.name)) return { problem, graph };
  // The sets leave the choice at a jump to the reader, so the hidden binaries go.
  const { variables, constraints: rows } = visiblePart(problem);
  const isFunction = (node: number): boolean => graph.nodes[node].op === piecewiseLinear.name;
  const nodes = graph.subgraph([problem.objective, ...rows.map(({ node }) => node)]);
  const bounds = nodeBounds(graph, (j) => variableRange(problem.variables[j]));
  const lists = nodes.filter(isFunction).map((node) => {
    const f = graph.operator(node).piecewise as Piecewise;
    return membersOf(f.vertices(bounds(graph.nodes[node].args[0])));
  });

  const copy = new Graph(variables.length + lists.flat().length, graph.customOperators);
  const names = new Set(variables.map(({ name }) => name));
  const [links, sets] = [[] as typeof rows, [...problem.sets]];
  const images = new Map<number, number>();
  for (const node of nodes) {
    const { op, args: given, weights, constant, data } = graph.nodes[node];
    const args = given.map((arg) => images.get(arg) as number);
    if (op === "variable") images.set(node, problem.variables[node].hidden ? copy.constant(0) : node);
    else if (op === "sum") images.set(node, copy.sum(args, weights, constant));
    else if (!isFunction(node)) images.set(node, copy.apply(op, args, data));
    else {
      const count = sets.length - problem.sets.length;
      const members = lists[count];
      const columns = members.map(({ upper }) => variables.push(helper(variables.length, upper, names)) - 1);
      const total = (key: "x" | "y" | "weight", origin = 0): number =>
        copy.sum(
          columns,
          members.map((member) => member[key] - origin * member.weight),
          origin,
        );
      // Measuring from the point nearest to 0 keeps a common offset out of the coefficients.
      const { x, y } = members
        .filter(({ weight }) => weight > 0)
        .reduce((a, b) => (Math.abs(b.x) < Math.abs(a.x) ? b : a));
      links.push(
        { name: `_weights${count}`, node: total("weight"), lower: 1, upper: 1 },
        { name: `_argument${count}`, node: copy.sum([args[0], total("x", x)], [1, -1]), lower: 0, upper: 0 },
      );
      sets.push({ name: `_pieces${count}`, type: 2, variables: columns });
      images.set(node, total("y", y));
    }
  }
  const constraints = [...rows.map((row) => ({ ...row, node: images.get(row.node) as number })), ...links];
  const objective = images.get(problem.objective) as number;
  return { problem: { ...problem, variables, nodes: copy.nodes, constraints, sets, objective }, graph: copy };
}

function helper(column: number, upper: number, taken: ReadonlySet<string>): ProblemVariable {
  return { name: helperName("weight", column, taken), lower: 0, upper, integer: false, semicontinuous: false };
}

/** A weight for each vertex. An end that is open or far off is the distance to it, which a reader's tolerance cannot magnify. */
function membersOf(vertices: readonly Vertex[]): Member[] {
  const last = vertices.length - 1;
  const nearest = vertices.reduce((best, { x }, k) => (Math.abs(x) < Math.abs(vertices[best].x) ? k : best), 0);
  return vertices.flatMap((vertex, k) => {
    const inner = k === nearest ? undefined : k === 0 ? vertices[1] : k === last ? vertices[k - 1] : undefined;
    const width = inner?.stretch === vertex.stretch ? Math.abs(vertex.x - inner.x) : 0;
    if (inner !== undefined && width > LARGEST_PLAIN * Math.abs(inner.x - vertices[nearest].x)) {
      const slope = k === 0 ? -vertex.slope : inner.slope;
      if (width > LARGEST_PLAIN || Math.abs(slope) < LARGEST_PLAIN)
        return { x: k === 0 ? -1 : 1, y: slope, weight: 0, upper: width };
    }
    const member = { x: vertex.x, y: vertex.y, weight: 1, upper: 1 };
    return k > 0 && vertices[k - 1].stretch !== vertex.stretch ? [SPACER, member] : member;
  });
}
