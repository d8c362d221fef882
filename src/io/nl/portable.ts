import { ramp } from "../../../cuts/sigmoidal/ramp.js";
import type { Bounds } from "../../expression/edges.js";
import type { Graph } from "../../expression/graph.js";
import { acos, acosh, asin, asinh, atanh } from "../../expression/operators/arcs.js";
import { stairsOf } from "../../expression/operators/stairs.js";
import type { ProblemConstraint } from "../../expression/problem.js";
import type { Interval } from "../../numerics/interval.js";
import { LARGEST_CANCELLATION } from "../../numerics/tolerances.js";

/** The formulas for these cancel a constant 1. */
const HYPERBOLIC = new Set(["tanh", acosh.name, asinh.name, atanh.name]);

const CLOSED_DOMAINS = new Map([
  [acos.name, { lower: -1, upper: 1 }],
  [asin.name, { lower: -1, upper: 1 }],
  [acosh.name, { lower: 1, upper: Infinity }],
]);

/** The domains of the inverse functions under `roots`, where bounds do not imply them. SCIP fails on a root's steep end without. */
export function domainRows(graph: Graph, roots: readonly number[], bounds: Bounds): ProblemConstraint[] {
  return graph.subgraph(roots).flatMap((node) => {
    const { op, args } = graph.nodes[node];
    const domain = CLOSED_DOMAINS.get(op);
    if (domain === undefined) return [];
    const { lower, upper } = bounds(args[0]);
    return lower < domain.lower || upper > domain.upper ? [{ name: `_domain${node}`, node: args[0], ...domain }] : [];
  });
}

/** Whether a result in this range keeps enough digits if its formula cancels the constant. */
export function keepsDigits({ lower, upper }: Interval, constant: number): boolean {
  return Math.abs(constant) <= LARGEST_CANCELLATION * Math.min(Math.max(-lower, upper) || 1, 1);
}

/** Restates min, max, ramps, tanh and the inverse hyperbolic functions, which SCIP does not read. Each form has the same domain. */
export class PortableForms {
  private readonly restated = new Map<number, number>();

  constructor(
    private readonly graph: Graph,
    private readonly bounds: Bounds,
  ) {}

  /** A node with the same value as `root`, which has those operators only where another form would round badly. */
  of(root: number): number {
    const { graph, restated } = this;
    for (const node of graph.subgraph([root], (part) => restated.has(part))) {
      if (!restated.has(node)) restated.set(node, this.restate(node));
    }
    return restated.get(root) as number;
  }

  private restate(node: number): number {
    const { graph } = this;
    const { op, args: given } = graph.nodes[node];
    // Another rounding could change the side of a jump.
    if (stairsOf(op) !== undefined) return node;
    const args = given.map((arg) => this.restated.get(arg) as number);
    const custom = graph.customOperators.get(op);
    const isRestated =
      (op === "min" || op === "max" || HYPERBOLIC.has(op) || custom === ramp) && this.keepsDigits(node);
    if (isRestated && HYPERBOLIC.has(op)) return this.hyperbolic(op, args[0], this.bounds(given[0]));
    if (isRestated && custom === ramp)
      return graph.sum([this.abs(args[0]), this.abs(graph.sum(args, [1], -1))], [0.5, -0.5], 0.5);
    if (isRestated) return this.extremum(args, op === "max" ? 1 : -1);
    return graph.withArguments(node, args);
  }

  private keepsDigits(node: number): boolean {
    const { op, args } = this.graph.nodes[node];
    const constants = HYPERBOLIC.has(op) ? [1] : args.map((arg) => this.graph.nodes[arg].constant);
    return constants.every((constant) => keepsDigits(this.bounds(node), constant));
  }

  private hyperbolic(op: string, x: number, { lower, upper }: Interval): number {
    const { graph } = this;
    const line = (slope: number, intercept: number): number => graph.sum([x], [slope], intercept);
    const log = (...terms: number[]): number =>
      graph.apply("log", [
        graph.sum(
          terms,
          terms.map(() => 1),
        ),
      ]);
    const root = (t: number): number => graph.power(t, 0.5);
    if (op === "tanh") return graph.sum([graph.apply("logistic", [line(2, 0)])], [2], -1);
    if (op === atanh.name) return graph.sum([log(line(1, 1)), log(line(-1, 1))], [0.5, -0.5]);
    if (op === acosh.name) return graph.sum([log(root(line(0.5, 0.5)), root(line(0.5, -0.5)))], [2]);
    // log(t + √(t² + 1)) cancels for t < 0, so the positive and the negative part of x go apart.
    const signs = [...(upper > 0 ? [1] : []), ...(lower < 0 ? [-1] : [])];
    const parts = signs.map((sign) =>
      signs.length === 1 ? line(sign, 0) : graph.sum([this.abs(x), x], [0.5, sign / 2]),
    );
    return graph.sum(
      parts.map((t) => log(t, root(graph.sum([graph.power(t, 2)], [1], 1)))),
      signs,
    );
  }

  /** (a + b ± |a − b|)/2, over a balanced tree, which keeps the formula short. */
  private extremum(args: readonly number[], sign: 1 | -1): number {
    if (args.length === 1) return args[0];
    const half = args.length >> 1;
    const [a, b] = [this.extremum(args.slice(0, half), sign), this.extremum(args.slice(half), sign)];
    return this.graph.sum([a, b, this.abs(this.graph.sum([a, b], [1, -1]))], [0.5, 0.5, 0.5 * sign]);
  }

  private abs(node: number): number {
    const value = this.graph.constantValue(node);
    return value === undefined ? this.graph.apply("abs", [node]) : this.graph.constant(Math.abs(value));
  }
}
