import { Graph } from "../expression/graph.js";
import { atan2 } from "../expression/operators/atan2.js";
import { choice } from "../expression/operators/choice.js";
import { entropy } from "../expression/operators/entropy.js";
import { step } from "../expression/operators/stairs.js";
import { isPlain, unitFor } from "../numerics/units.js";

/**
 * Copies a graph over the variables x / factors[j]. Where an operator lets a constant factor out, its argument is
 * divided by its unit too, so that every subexpression is of a plain size. Each image equals its node.
 */
export function rescaledGraph(
  graph: Graph,
  factors: Readonly<Float64Array>,
  sizes: Float64Array,
): { copy: Graph; images: number[] } {
  const copy = new Graph(graph.variables, graph.customOperators);
  const images: number[] = [];
  const times = (node: number, factor: number, constant = 0): number => copy.sum([node], [factor], constant);

  /** The factor to take out of an argument. Taking a lone term's whole weight keeps patterns such as u·log u in view. */
  const factorOf = (arg: number): number => {
    const { indices, values, constant } = copy.summands(images[arg]);
    if (indices.length !== 1 || constant !== 0) return unitFor(sizes[arg]);
    const weight = Math.abs(values[0]);
    if (isPlain(weight) && isPlain(sizes[arg])) return 1;
    return indices[0] < graph.variables || isPlain(sizes[arg] / weight) ? weight : unitFor(sizes[arg]);
  };

  const imageOf = (node: number): number => {
    const { op, args, weights, constant, data } = graph.nodes[node];
    const operands = args.map((arg) => images[arg]);
    const applied = (taken: readonly number[]): number =>
      copy.apply(
        op,
        operands.map((operand, k) => divided(copy, operand, taken[k] ?? taken[0])),
        data,
      );
    if (op === "variable") return times(node, factors[node]);
    if (op === "sum") return copy.sum(operands, weights, constant);
    if (op === "min" || op === "max") return times(applied([unitFor(sizes[node])]), unitFor(sizes[node]));
    if (op === choice.name)
      return times(applied([1, unitFor(sizes[node]), unitFor(sizes[node])]), unitFor(sizes[node]));
    if (op === step.name) return applied(args.map((arg, k) => (k === 0 ? unitFor(sizes[arg]) : 1)));
    if (op === atan2.name) {
      const unit = unitFor(Math.max(sizes[args[0]], sizes[args[1]]));
      return applied([unit, unit, 1, 1, 1]);
    }
    const [a, b] = args.slice(0, 2).map(factorOf);
    if (op === "product") return times(applied([a, b]), a * b);
    if (op === "quotient") return times(applied([a, b]), a / b);
    if (op === "abs") return times(applied([a]), a);
    if (op === "log") return times(applied([a]), 1, Math.log(a));
    // a·u·log(a·u) = a·(u·log u) + (a·u)·log a.
    if (op === entropy.name) return copy.sum([applied([a]), operands[0]], [a, Math.log(a)]);
    if (op === "power" && isRepresentable(a ** (data as number))) return times(applied([a]), a ** (data as number));
    return copy.apply(op, operands, data);
  };

  for (let node = 0; node < graph.nodes.length; node++) images.push(imageOf(node));
  return { copy, images };
}

/** Divides weight by weight, since w·(1/w) need not be 1. */
function divided(graph: Graph, node: number, divisor: number): number {
  if (divisor === 1) return node;
  const { indices, values, constant } = graph.summands(node);
  return graph.sum(
    indices,
    values.map((value) => value / divisor),
    constant / divisor,
  );
}

function isRepresentable(factor: number): boolean {
  return factor > 1e-150 && factor < 1e150;
}
