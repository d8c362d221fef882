import { ModelError } from "../errors.js";
import { Variable, type Expression } from "./expression.js";
import type { Graph } from "./graph.js";

interface FlatSum {
  readonly terms: Expression[];
  readonly weights: number[];
  readonly constant: number;
}

/** Turns expressions into nodes of a graph, without recursion. */
export class Lowering {
  private readonly done = new Map<Expression, number>();

  /** `owns` tells the model's own variables from strangers. */
  constructor(
    private readonly graph: Graph,
    private readonly owns: (variable: Variable) => boolean,
  ) {}

  /** The node of an expression. */
  node(root: Expression): number {
    const flattened = new Map<Expression, FlatSum>();
    const stack = [root];
    while (stack.length > 0) {
      const top = stack[stack.length - 1];
      if (this.known(top) !== undefined) {
        stack.pop();
        continue;
      }
      const flat = top.op === "sum" ? (flattened.get(top) ?? flatten(top)) : undefined;
      const operands = flat?.terms ?? top.args;
      const height = stack.length;
      for (let k = operands.length - 1; k >= 0; k--) if (this.known(operands[k]) === undefined) stack.push(operands[k]);
      if (stack.length > height) {
        if (flat !== undefined) flattened.set(top, flat);
        continue;
      }
      const args = operands.map((operand) => this.known(operand) as number);
      this.done.set(
        top,
        flat ? this.graph.sum(args, flat.weights, flat.constant) : this.graph.apply(top.op, args, top.data),
      );
    }
    return this.known(root) as number;
  }

  private known(expression: Expression): number | undefined {
    if (!(expression instanceof Variable)) return this.done.get(expression);
    if (!this.owns(expression)) throw new ModelError(`variable "${expression.name}" belongs to another model`);
    return expression.index;
  }
}

/** Expands nested sums in time linear in their size, however they are chained or shared. */
export function flatten(root: Expression): FlatSum {
  const uses = new Map<Expression, number>([[root, 0]]);
  for (const sum of uses.keys()) {
    for (const arg of sum.args) if (arg.op === "sum") uses.set(arg, (uses.get(arg) ?? 0) + 1);
  }
  const terms: Expression[] = [];
  const weights: number[] = [];
  let constant = 0;
  // A sum is expanded once all its users have passed their multipliers down to it.
  const multipliers = new Map([[root, 1]]);
  const ready = [root];
  for (const sum of ready) {
    const multiplier = multipliers.get(sum) as number;
    constant += multiplier * (sum.data as number);
    sum.args.forEach((arg, k) => {
      const weight = multiplier * sum.weights[k];
      if (arg.op !== "sum") {
        terms.push(arg);
        weights.push(weight);
        return;
      }
      multipliers.set(arg, (multipliers.get(arg) ?? 0) + weight);
      const left = (uses.get(arg) as number) - 1;
      uses.set(arg, left);
      if (left === 0) ready.push(arg);
    });
  }
  return { terms, weights, constant };
}
