import type { LpRow } from "./cut.js";

/** What a parent leaves its children so that they start quickly. Losing it costs time, never correctness. */
export interface WarmStart {
  /** The parent's bounds where they differ from the global ones, as triples of column, lower and upper. */
  readonly bounds: readonly number[];
  /** The rows beyond the model's that the parent's last LP rested on. */
  readonly cuts: readonly LpRow[];
  /** The statuses of the columns, the model's rows and `cuts`. */
  readonly basis: Uint8Array | undefined;
}

/** How a node came from its parent, for the pseudocosts. */
export interface Origin {
  readonly column: number;
  readonly up: boolean;
  readonly spatial: boolean;
  /** The fraction cut off, or the violation attacked. */
  readonly distance: number;
  /** The parent's LP objective. */
  readonly objective: number;
}

/** A subtree that waits to be searched. Plain data that stands alone, so any thread or machine can take it. */
export interface OpenNode {
  /** A proven lower bound on the objective in the subtree. */
  bound: number;
  readonly depth: number;
  /** The bounds that branching has imposed, as triples of column, lower and upper. */
  readonly decisions: readonly number[];
  /** The rows that branching has imposed. */
  readonly rows: readonly LpRow[];
  /** What branching rules have attached, by the plugin's place in the setup. */
  readonly data: readonly unknown[] | undefined;
  readonly origin: Origin | undefined;
  /** Whether the `debugSolution` lies in this subtree. */
  readonly watched: boolean;
  warm: WarmStart | undefined;
}

const NO_ROWS: readonly LpRow[] = [];

/** The root, or with decisions a subtree of it. */
export function rootNode(decisions: readonly number[] = []): OpenNode {
  const depth = decisions.length === 0 ? 0 : 1;
  return {
    bound: -Infinity,
    depth,
    decisions,
    rows: NO_ROWS,
    data: undefined,
    origin: undefined,
    watched: depth === 0,
    warm: undefined,
  };
}

/** The decisions with more triples. A column keeps one triple, so deep spatial trees stay small. */
export function withDecisions(decisions: readonly number[], more: readonly number[]): number[] {
  let merged = decisions.slice();
  for (let m = 0; m < more.length; m += 3) {
    let k = 0;
    while (k < merged.length && merged[k] !== more[m]) k += 3;
    // `concat` allocates exactly, where `push` would leave half as much again unused in every node.
    if (k === merged.length) merged = merged.concat([more[m], -Infinity, Infinity]);
    merged[k + 1] = Math.max(merged[k + 1], more[m + 1]);
    merged[k + 2] = Math.min(merged[k + 2], more[m + 2]);
  }
  return merged;
}

function rowBytes({ indices }: LpRow): number {
  return 400 + 12 * indices.length;
}

/** An estimate of the memory that a node holds, without its warm start. */
export function nodeBytes({ decisions, rows, data }: OpenNode): number {
  const last = rows.at(-1);
  return 260 + 8 * (decisions.length + rows.length) + (last ? rowBytes(last) : 0) + (data ? 400 : 0);
}

/** An estimate of the memory that a warm start holds. Its cuts are mostly shared with other nodes. */
export function warmBytes(warm: WarmStart | undefined): number {
  if (warm === undefined) return 0;
  let bytes = 300 + 8 * warm.bounds.length + (warm.basis?.length ?? 0);
  for (const cut of warm.cuts) bytes += 8 + (cut.kind === "pooled" ? 0 : rowBytes(cut) / 4);
  return bytes;
}
