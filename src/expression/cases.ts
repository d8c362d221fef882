import type { Graph } from "./graph.js";
import { choice } from "./operators/choice.js";

/** The points at which a part of a formula is evaluated: all, those where a branch is taken, or a union of such. */
export class Case {
  /** The number of cases on the chain of `outer`. */
  readonly level: number;
  /** The branches within this case, by 2·condition + value, and the unions of cases within it, by their numbers. */
  readonly inner = new Map<number | string, Case>();

  constructor(
    readonly number: number,
    /** The nearest known case that holds wherever this one does. */
    readonly outer?: Case,
    /** The greatest rank of a condition that decides it. */
    readonly rank = 0,
    /** It is the part of `base` where the condition has this value. */
    readonly branch?: { readonly base: Case; readonly condition: number; readonly value: boolean },
    /** Or it is the union of these. */
    readonly parts?: readonly Case[],
  ) {
    this.level = outer === undefined ? 0 : outer.level + 1;
  }
}

/** Makes the cases of one formula, each once. */
export class Cases {
  readonly always = new Case(0);
  private count = 1;

  /** A node's rank must be at least that of any node below it. */
  constructor(
    private readonly graph: Graph,
    private readonly rankOf: (node: number) => number,
  ) {}

  /** The part of a case where a condition has a value. */
  given(base: Case, condition: number, value: boolean): Case {
    const missing: [number, boolean][] = [];
    let outer: Case | undefined;
    for (let test: [number, boolean] | undefined = [condition, value]; test; test = this.implied(...test)) {
      if ((outer = base.inner.get(keyOf(...test))) !== undefined) break;
      missing.push(test);
    }
    for (const [node, is] of missing.reverse()) {
      const rank = Math.max(base.rank, this.rankOf(node));
      outer = new Case(this.count++, outer ?? base, rank, { base, condition: node, value: is });
      base.inner.set(keyOf(node, is), outer);
    }
    return outer as Case;
  }

  /**
   * Groups the cases in which a node is used, and gives for each the case of its group. A union is formed only of
   * cases whose conditions rank below the node, and so cannot depend on it.
   */
  group(uses: ReadonlySet<Case>, rank: number): Map<Case, Case> {
    if (uses.size === 1) return new Map([...uses].map((use) => [use, use]));
    const covered = new Set(uses);
    for (const { branch } of covered) {
      if (branch === undefined) continue;
      // A branch and any case that holds its opposite cover their base.
      let other = this.given(branch.base, branch.condition, !branch.value);
      while (other !== branch.base && !covered.has(other)) other = other.outer as Case;
      if (other !== branch.base) covered.add(branch.base);
    }
    const groups = outermost(covered);
    const joinable = [...new Set(groups.values())].filter((top) => top.rank < rank);
    const union = joinable.length > 1 ? this.union(joinable) : undefined;
    for (const [use, top] of groups) if (union && top.rank < rank) groups.set(use, union);
    return groups;
  }

  private union(parts: readonly Case[]): Case {
    const outer = parts.reduce(commonOuter);
    const key = String(parts.map(({ number }) => number).sort());
    const rank = parts.reduce((most, part) => Math.max(most, part.rank), 0);
    if (!outer.inner.has(key)) outer.inner.set(key, new Case(this.count++, outer, rank, undefined, parts));
    return outer.inner.get(key) as Case;
  }

  /** "a and b" is stated as "if a then b else 0", so where it holds, the branch for a was taken. */
  private implied(condition: number, value: boolean): [number, boolean] | undefined {
    const { graph } = this;
    const { indices, values, constant } = graph.summands(condition);
    const { op, args } = graph.nodes[indices[0] ?? condition];
    const holds = value ? values[0] === 1 && constant === 0 : values[0] === -1 && constant === 1;
    return holds && indices.length === 1 && op === choice.name && graph.constantValue(args[2]) === 0
      ? [args[0], true]
      : undefined;
  }
}

const keyOf = (condition: number, value: boolean): number => 2 * condition + Number(value);

/** For each case, the outermost of them all that holds wherever it does. */
function outermost(cases: ReadonlySet<Case>): Map<Case, Case> {
  const least = [...cases].reduce((level, each) => Math.min(level, each.level), Infinity);
  const tops = new Map<Case, Case | undefined>();
  for (const start of cases) {
    const path: Case[] = [];
    let at: Case | undefined = start;
    for (; at !== undefined && at.level >= least && !tops.has(at); at = at.outer) path.push(at);
    let top = at && tops.get(at);
    for (const each of path.reverse()) tops.set(each, (top ??= cases.has(each) ? each : undefined));
  }
  return new Map([...cases].map((each) => [each, tops.get(each) as Case]));
}

function commonOuter(a: Case, b: Case): Case {
  while (a !== b) {
    if (a.level >= b.level) a = a.outer as Case;
    else b = b.outer as Case;
  }
  return a;
}
