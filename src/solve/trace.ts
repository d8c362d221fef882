/** A record of a search for the report, thinned as it grows so that it stays small. In the model's own sense. */
export interface Trace {
  /** The incumbent and the bound over time; null where there is none. */
  readonly history: readonly { seconds: number; objective: number | null; bound: number | null; nodes: number }[];
  /** The first nodes that the calling thread processed. `parent` is an index into this list, or −1. */
  readonly tree: readonly TreeEntry[];
  /** When each worker was busy, in seconds; worker 0 is the calling thread. */
  readonly activity: readonly { worker: number; from: number; to: number }[];
}

/** One processed node. */
export interface TreeEntry {
  readonly parent: number;
  readonly depth: number;
  /** null where it is infinite. */
  readonly bound: number | null;
  readonly fate: "branched" | "closed";
}

const HISTORY_LIMIT = 1000;
const TREE_LIMIT = 2000;
const ACTIVITY_LIMIT = 2000;

/** Collects a trace. */
export class TraceRecorder implements Trace {
  history: Trace["history"][number][] = [];
  tree: TreeEntry[] = [];
  activity: Trace["activity"][number][] = [];

  private readonly parents = new WeakMap<object, number>();
  /** Idle spells shorter than this are not recorded. */
  private resolution = 0.002;

  recordState(state: Trace["history"][number]): void {
    if (this.history.length >= HISTORY_LIMIT) this.history = this.history.filter((_, k) => k % 2 === 0);
    this.history.push(state);
  }

  recordNode(node: object, depth: number, bound: number | null, children: readonly object[]): void {
    if (this.tree.length >= TREE_LIMIT) return;
    for (const child of children) this.parents.set(child, this.tree.length);
    this.tree.push({
      parent: this.parents.get(node) ?? -1,
      depth,
      bound,
      fate: children.length > 0 ? "branched" : "closed",
    });
  }

  recordActivity(worker: number, from: number, to: number): void {
    const last = this.activity.findLast((spell) => spell.worker === worker);
    if (last !== undefined && from - last.to < this.resolution) last.to = Math.max(last.to, to);
    else this.activity.push({ worker, from, to });
    if (this.activity.length < ACTIVITY_LIMIT) return;
    const spells = this.activity;
    this.activity = [];
    this.resolution *= 4;
    for (const spell of spells) this.recordActivity(spell.worker, spell.from, spell.to);
  }
}
