/**
 * Every node of a graph must have a value, yet a branch that is not taken need not. So each operator that could leave
 * its domain in a branch gets a safe argument wherever no branch that uses it is taken.
 */
import { ModelError } from "../support/errors.js";
import { isPauseDue, type Steps } from "../support/task.js";
import { Case, Cases } from "./cases.js";
import { isAlwaysEvaluated, isPartial, withGuards } from "./conditional.js";
import type { Bounds } from "./edges.js";
import type { Graph } from "./graph.js";
import { choice } from "./operators/choice.js";
import { stairsOf } from "./operators/stairs.js";

/** A node as it is evaluated in one case. */
interface Copy {
  readonly node: number;
  readonly within: Case;
}

/** A formula may have this many copies of each node on average, beyond a fixed allowance. */
const MOST_COPIES = { each: 20, fixed: 1e5 };

/** Guards the branches of formulas, in time linear in their size. */
export class BranchGuards {
  /** The most operators with a restricted domain on any path down from each node. A node of rank 0 stays as it is. */
  private readonly ranks: number[] = [];

  constructor(
    private readonly graph: Graph,
    private readonly bounds: Bounds,
  ) {}

  /** Nodes that equal the roots, given that every point has to evaluate all of these. */
  *guarded(roots: readonly number[]): Steps<number[]> {
    const { graph, ranks, bounds } = this;
    const last = roots.reduce((most, root) => Math.max(most, root), -1);
    for (let node = ranks.length; node <= last; node++) {
      if (isPauseDue(node)) yield;
      const below = graph.nodes[node].args.reduce((most, arg) => Math.max(most, ranks[arg]), 0);
      ranks.push(below + Number(!isAlwaysEvaluated(graph, node) && isPartial(graph, node, bounds)));
    }
    return yield* new Pass(graph, bounds, ranks).run(roots);
  }
}

class Pass {
  private readonly cases: Cases;
  /** For each node, the copy that serves each case in which it is used. */
  private readonly copies = new Map<number, Map<Case, Copy>>();
  /** The node of each copy, and for a case the node that is 1 in it and 0 elsewhere. */
  private readonly images = new Map<Copy | Case, number>();
  private steps = 0;

  constructor(
    private readonly graph: Graph,
    private readonly bounds: Bounds,
    private readonly ranks: readonly number[],
  ) {
    this.cases = new Cases(graph, (node) => ranks[node]);
  }

  *run(roots: readonly number[]): Steps<number[]> {
    const { always } = this.cases;
    yield* this.plan(roots);
    // A guard depends on conditions that may come later in the graph, so copies are built as they are needed.
    const stack: (Copy | Case)[] = roots.flatMap((root) => this.copies.get(root)?.get(always) ?? []).reverse();
    for (let top = stack.at(-1); top !== undefined; top = stack.at(-1)) {
      if (isPauseDue(this.steps++)) yield;
      const waiting = this.images.has(top) ? [] : this.needs(top).filter((item) => !this.images.has(item));
      for (const item of waiting.reverse()) stack.push(item);
      if (waiting.length > 0) continue;
      if (!this.images.has(top)) this.images.set(top, top instanceof Case ? this.indicator(top) : this.build(top));
      stack.pop();
    }
    return roots.map((root) => this.imageOf(root, always));
  }

  /** Finds the copies, from the roots down. */
  private *plan(roots: readonly number[]): Steps {
    const { graph, ranks, cases } = this;
    const uses = new Map<number, Set<Case>>();
    const use = (node: number, within: Case): void => {
      if (ranks[node] > 0) uses.set(node, (uses.get(node) ?? new Set()).add(within));
    };
    for (const root of roots) use(root, cases.always);
    const nodes = graph.subgraph(roots, (node) => ranks[node] === 0).filter((node) => ranks[node] > 0);
    let allowance = MOST_COPIES.fixed + MOST_COPIES.each * nodes.length;
    for (const node of nodes.reverse()) {
      if (isAlwaysEvaluated(graph, node)) use(node, cases.always);
      const made = new Map<Case, Copy>();
      const served = new Map<Case, Copy>();
      for (const [site, within] of cases.group(uses.get(node) as Set<Case>, ranks[node])) {
        if (isPauseDue(this.steps++)) yield;
        if (!made.has(within)) {
          made.set(within, { node, within });
          graph.nodes[node].args.forEach((arg, k) => use(arg, this.caseOfArgument({ node, within }, k)));
        }
        served.set(site, made.get(within) as Copy);
      }
      this.copies.set(node, served);
      if ((allowance -= made.size) < 0) {
        throw new ModelError(
          "branches and their conditions share too many nested functions with a restricted domain; " +
            "give each stage a variable of its own",
        );
      }
    }
  }

  private caseOfArgument({ node, within }: Copy, k: number): Case {
    const { op, args } = this.graph.nodes[node];
    return op === choice.name && k > 0 ? this.cases.given(within, args[0], k === 1) : within;
  }

  private needs(item: Copy | Case): (Copy | Case)[] {
    const copyOf = (node: number, within: Case): Copy | [] => this.copies.get(node)?.get(within) ?? [];
    if (item instanceof Case) {
      const { branch, parts = [] } = item;
      return branch ? [branch.base, copyOf(branch.condition, branch.base)].flat() : [...parts];
    }
    const operands = this.graph.nodes[item.node].args.flatMap((arg, k) => copyOf(arg, this.caseOfArgument(item, k)));
    return this.mayNeedGuard(item) ? [...operands, item.within] : operands;
  }

  private mayNeedGuard({ node, within }: Copy): boolean {
    const { graph, ranks } = this;
    const { op, args } = graph.nodes[node];
    return (
      within !== this.cases.always && (stairsOf(op) !== undefined || args.every((arg) => ranks[arg] < ranks[node]))
    );
  }

  private imageOf(node: number, within: Case): number {
    const copy = this.copies.get(node)?.get(within);
    return copy === undefined ? node : (this.images.get(copy) as number);
  }

  private build(copy: Copy): number {
    const { graph } = this;
    const args = graph.nodes[copy.node].args.map((arg, k) => this.imageOf(arg, this.caseOfArgument(copy, k)));
    if (!this.mayNeedGuard(copy)) return graph.withArguments(copy.node, args);
    const on = this.images.get(copy.within) as number;
    const guard = (arg: number, safe: number): number => graph.apply(choice.name, [on, arg, graph.constant(safe)]);
    return withGuards(graph, copy.node, args, on, guard, this.bounds);
  }

  private indicator({ branch, parts }: Case): number {
    const { graph, images } = this;
    const [no, yes] = [graph.constant(0), graph.constant(1)];
    if (parts) return parts.reduce((any, part) => graph.apply(choice.name, [images.get(part) as number, yes, any]), no);
    if (branch === undefined) return yes;
    const condition = this.imageOf(branch.condition, branch.base);
    const taken = branch.value ? condition : graph.sum([condition], [-1], 1);
    return graph.apply(choice.name, [images.get(branch.base) as number, taken, no]);
  }
}
