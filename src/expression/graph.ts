import { ModelError } from "../support/errors.js";
import { mixHash } from "../support/hash.js";
import type { Operator, OperatorDefinition } from "./operator.js";
import { choice } from "./operators/choice.js";
import { entropy, relativeEntropy } from "./operators/entropy.js";
import { builtinOperators, functionName } from "./operators/index.js";
import type { ExpressionNode, LinearForm } from "./problem.js";

const NONE: readonly number[] = [];
const NO_MARKS = new Int32Array(0);
const VARIABLE: ExpressionNode = { op: "variable", args: NONE, weights: NONE, constant: 0, data: undefined };

/** The expression DAG. It only grows, and equal expressions share one node. */
export class Graph {
  private readonly list: ExpressionNode[];
  private readonly definitions: Map<string, OperatorDefinition>;
  private readonly instances = new Map<string, Map<unknown, Operator>>();
  private readonly table = new Map<number, number>();
  private hashed: number;
  /** The last walk of `subgraph` that reached each node. */
  private visits = NO_MARKS;
  private walks = 0;

  /** The number of variables, which are the first nodes. */
  readonly variables: number;

  /** Starts from a number of variables, or from the nodes of another graph and its custom operators. */
  constructor(start: number | readonly ExpressionNode[], custom: ReadonlyMap<string, OperatorDefinition> = new Map()) {
    this.list = typeof start === "number" ? new Array<ExpressionNode>(start).fill(VARIABLE) : [...start];
    this.variables = this.list.findLastIndex((node) => node.op === "variable") + 1;
    this.hashed = this.variables;
    this.definitions = new Map(custom);
  }

  /** All nodes, arguments first. */
  get nodes(): readonly ExpressionNode[] {
    return this.list;
  }

  /** The operators beyond the built-in ones, by the name that their nodes carry. */
  get customOperators(): ReadonlyMap<string, OperatorDefinition> {
    return this.definitions;
  }

  /** The operator of a node that is neither a variable nor a sum. */
  operator(node: number): Operator {
    return this.instance(this.list[node].op, this.list[node].data);
  }

  /** The node of a constant. */
  constant(value: number): number {
    return this.sum(NONE, NONE, value);
  }

  /** The node of Σ weights[k]·args[k] + constant, flattened, merged and sorted. */
  sum(args: readonly number[], weights: readonly number[], constant = 0): number {
    const isTidy = args.every(
      (arg, k) => weights[k] !== 0 && this.list[arg].op !== "sum" && (k === 0 || args[k - 1] < arg),
    );
    if (isTidy) return this.tidySum(args.slice(), weights.slice(0, args.length), constant);
    const merged = new Map<number, number>();
    const add = (arg: number, weight: number): void => void merged.set(arg, (merged.get(arg) ?? 0) + weight);
    args.forEach((arg, k) => {
      const inner = this.list[arg];
      if (inner.op !== "sum") return add(arg, weights[k]);
      constant += weights[k] * inner.constant;
      inner.args.forEach((term, i) => add(term, weights[k] * inner.weights[i]));
    });
    const terms = [...merged.keys()].filter((arg) => merged.get(arg) !== 0).sort((a, b) => a - b);
    return this.tidySum(
      terms,
      terms.map((arg) => merged.get(arg) as number),
      constant,
    );
  }

  /** The node of a·b. Constant factors move out of the product, and a·a is a square. */
  product(a: number, b: number): number {
    const [p, left] = this.factor(a);
    const [q, right] = this.factor(b);
    if (left === undefined) return this.sum([b], [p]);
    if (right === undefined) return this.sum([a], [q]);
    const core =
      left === right
        ? this.power(left, 2)
        : this.node("product", left < right ? [left, right] : [right, left], undefined);
    return p * q === 1 ? core : this.sum([core], [p * q]);
  }

  /** The node of a / b. A constant over b is a power of b. */
  quotient(a: number, b: number): number {
    const [p, numerator] = this.factor(a);
    const [q, denominator] = this.factor(b);
    if (q === 0) throw withoutValue("division by zero");
    if (denominator === undefined) return this.sum([a], [1 / q]);
    const core =
      numerator === undefined
        ? this.power(denominator, -1)
        : this.node("quotient", [numerator, denominator], undefined);
    return this.sum([core], [p / q]);
  }

  /** The node of base to a constant power. */
  power(base: number, exponent: number): number {
    if (exponent === 0) return this.constant(1);
    return exponent === 1 ? base : this.node("power", [base], exponent);
  }

  /** The node of any operator, named if it is built in, applied to `args`. */
  apply(operator: string | OperatorDefinition, args: readonly number[], data?: unknown): number {
    if (operator === "product") return this.product(args[0], args[1]);
    if (operator === "quotient") return this.quotient(args[0], args[1]);
    if (operator === "power") return this.power(args[0], data as number);
    if (operator === "pow") return this.variablePower(args[0], args[1]);
    if (operator === choice.name) return this.choice(args[0], args[1], args[2]);
    if (operator === entropy.name) return this.entropy(args[0]);
    if (operator === relativeEntropy.name) return this.relativeEntropy(args[0], args[1]);
    return this.node(typeof operator === "string" ? operator : this.nameOf(operator), args, data);
  }

  /** @internal A node's operation on other arguments. */
  withArguments(node: number, args: readonly number[]): number {
    const { op, args: given, weights, constant, data } = this.list[node];
    if (args.every((arg, k) => arg === given[k])) return node;
    return op === "sum" ? this.sum(args, weights, constant) : this.apply(op, args, data);
  }

  /** The node's value if it is a constant. */
  constantValue(node: number): number | undefined {
    const { op, args, constant } = this.list[node];
    return op === "sum" && args.length === 0 ? constant : undefined;
  }

  /** The node as a weighted sum of nodes that are not sums. */
  summands(node: number): LinearForm {
    const { op, args, weights, constant } = this.list[node];
    return op === "sum" ? { indices: args, values: weights, constant } : { indices: [node], values: [1], constant: 0 };
  }

  /** The node as a linear form in the variables, if it is one. */
  linear(node: number): LinearForm | undefined {
    const form = this.summands(node);
    return (form.indices.at(-1) ?? -1) < this.variables ? form : undefined;
  }

  /** The nodes that `roots` depend on, themselves included, arguments first. The walk does not pass below a leaf. */
  subgraph(roots: readonly number[], isLeaf?: (node: number) => boolean): number[] {
    if (this.visits.length < this.list.length) this.visits = new Int32Array(2 * this.list.length);
    // `isLeaf` may start a walk of its own, which then gets fresh marks.
    const { visits, list } = this;
    this.visits = NO_MARKS;
    const walk = ++this.walks;
    const found: number[] = [];
    const reach = (node: number): void => {
      if (visits[node] !== walk) found.push(node);
      visits[node] = walk;
    };
    roots.forEach(reach);
    for (let k = 0; k < found.length; k++) if (!isLeaf?.(found[k])) list[found[k]].args.forEach(reach);
    this.visits = visits;
    if (found.length < 64) return found.sort((a, b) => a - b);
    new Int32Array(found).sort().forEach((node, k) => (found[k] = node));
    return found;
  }

  /** The variables that a node depends on, in increasing order. */
  support(node: number): number[] {
    return this.subgraph([node]).filter((index) => index < this.variables);
  }

  private tidySum(args: number[], weights: number[], constant: number): number {
    if (!Number.isFinite(constant) || !weights.every(Number.isFinite))
      throw new ModelError("a coefficient overflows; scale the model");
    if (args.length === 1 && weights[0] === 1 && constant === 0) return args[0];
    return this.intern({ op: "sum", args, weights, constant: constant + 0, data: undefined });
  }

  /** A constant exponent makes a power, and a constant base > 0 an exponential. */
  private variablePower(base: number, exponent: number): number {
    const fixed = this.constantValue(exponent);
    if (fixed !== undefined) return this.power(base, fixed);
    if (!((this.constantValue(base) ?? 0) > 0)) return this.node("pow", [base, exponent], undefined);
    return this.apply("exp", [this.product(exponent, this.apply("log", [base]))]);
  }

  /** A choice between whole numbers is linear in its condition, with no rounding. */
  private choice(condition: number, a: number, b: number): number {
    const [fixed, p = NaN, q = NaN] = [condition, a, b].map((node) => this.constantValue(node));
    if (fixed !== undefined || a === b) return fixed === 0 ? b : a;
    if ([p, q, p - q].every(Number.isSafeInteger)) return this.sum([condition], [p - q], q);
    return this.node(choice.name, [condition, a, b], undefined);
  }

  /** A constant factor moves out: s·u·log(s·u) = s·(u·log u + u·log s), for s > 0. */
  private entropy(argument: number): number {
    const [p, inner] = this.factor(argument);
    if (inner === undefined) return this.node(entropy.name, [argument], undefined);
    const [s, u] = [Math.abs(p), this.sum([inner], [Math.sign(p)])];
    return this.sum([this.node(entropy.name, [u], undefined), u], [s, s * Math.log(s)]);
  }

  /** Constant factors move out of a·log(a/b) too, and a constant b leaves an entropy. */
  private relativeEntropy(a: number, b: number): number {
    const [p, top] = this.factor(a);
    const [q, bottom] = this.factor(b);
    if (top === undefined || q === 0) return this.node(relativeEntropy.name, [a, b], undefined);
    const u = this.sum([top], [Math.sign(bottom === undefined ? p * q : p)]);
    const core =
      bottom === undefined
        ? this.sum([this.entropy(u)], [Math.abs(p) * Math.sign(q)])
        : this.sum(
            [this.node(relativeEntropy.name, [u, this.sum([bottom], [Math.sign(q)])], undefined)],
            [Math.abs(p)],
          );
    return this.sum([core, a], [1, Math.log(Math.abs(p / q))]);
  }

  /** Splits a node into a constant factor and the rest, which a constant lacks. */
  private factor(node: number): [number, number | undefined] {
    const { op, args, weights, constant } = this.list[node];
    if (op === "sum" && args.length === 0) return [constant, undefined];
    return op === "sum" && args.length === 1 && constant === 0 ? [weights[0], args[0]] : [1, node];
  }

  private node(op: string, args: readonly number[], data: unknown): number {
    if (args.every((arg) => this.constantValue(arg) !== undefined)) {
      const point = Float64Array.from(args, (arg) => this.list[arg].constant);
      const value = this.instance(op, data).value(point);
      if (!Number.isFinite(value)) throw withoutValue(`${functionName(op)}(${point.join(", ")}) has no finite value`);
      return this.constant(value);
    }
    return this.intern({ op, args, weights: NONE, constant: 0, data });
  }

  /** Two definitions may share a name; the later ones get a suffix. */
  private nameOf(definition: OperatorDefinition): string {
    for (let copy = 1; ; copy++) {
      const name = copy === 1 ? definition.name : `${definition.name}#${copy}`;
      const known = this.definitions.get(name) ?? builtinOperators.get(name);
      if (known === definition) return name;
      if (known !== undefined || name === "sum" || name === "variable") continue;
      this.definitions.set(name, definition);
      return name;
    }
  }

  private instance(op: string, data: unknown): Operator {
    let byData = this.instances.get(op);
    if (byData === undefined) this.instances.set(op, (byData = new Map()));
    let operator = byData.get(data);
    if (operator === undefined) {
      const definition = this.definitions.get(op) ?? builtinOperators.get(op);
      if (definition === undefined) throw new ModelError(`unknown operator "${op}"`);
      byData.set(data, (operator = definition.create(data)));
    }
    return operator;
  }

  /** @internal Takes in a node as it is, which must be tidy and have its arguments here. That copies nothing. */
  intern(node: ExpressionNode, hash = hashOf(node)): number {
    const { list, table } = this;
    // Inherited nodes are hashed only when the graph first grows, which on a worker is never.
    for (; this.hashed < list.length; this.hashed++)
      table.set(this.slot(list[this.hashed], hashOf(list[this.hashed])), this.hashed);
    const slot = this.slot(node, hash);
    const twin = table.get(slot);
    if (twin !== undefined) return twin;
    table.set(slot, this.hashed);
    list.push(node);
    return this.hashed++;
  }

  /** The key in the table that holds this node, or the free one that would. Keys stay small integers, which are fast. */
  private slot(node: ExpressionNode, hash: number): number {
    for (let key = hash >> 2; ; key++) {
      const held = this.table.get(key);
      if (held === undefined || sameNode(this.list[held], node)) return key;
    }
  }
}

const valueless = new WeakSet<object>();

function withoutValue(message: string): ModelError {
  const error = new ModelError(message);
  valueless.add(error);
  return error;
}

/** Whether an error says that a formula has a value nowhere. That is no fault in a branch or a constraint that can be off. */
export function saysNoValue(error: unknown): error is ModelError {
  return valueless.has(error as object);
}

/** Equal nodes have equal hashes, in any graph. */
export function hashOf(node: ExpressionNode): number {
  const { op, args, weights, constant, data } = node;
  let hash = mixHash(mixHash(op.length, constant), typeof data === "number" ? data : 0);
  if (typeof data === "string") for (let k = 0; k < data.length; k++) hash = mixHash(hash, data.charCodeAt(k));
  for (let k = 0; k < args.length; k++) hash = mixHash(hash + args[k], k < weights.length ? weights[k] : 0);
  return hash;
}

function sameNode(a: ExpressionNode, b: ExpressionNode): boolean {
  return (
    a.op === b.op &&
    a.data === b.data &&
    a.constant === b.constant &&
    a.args.length === b.args.length &&
    a.args.every((arg, k) => arg === b.args[k] && a.weights[k] === b.weights[k])
  );
}
