import { makeRow } from "../../lp/row.js";
import type { Snapshot } from "../../parallel/packet.js";
import { deserialize, serialize } from "../../parallel/serialize.js";
import { lpRow, type LpRow, type RowKind } from "../../search/cuts/cut.js";
import { unpackBounds } from "../../search/domain/packed-bounds.js";
import { rootNode, type OpenNode } from "../../search/tree/open-node.js";
import { damaged, readContainer } from "./container.js";

/** What a checkpoint holds. Objectives are minimised. */
export interface Checkpoint {
  /** The release that wrote it. Release 0.1.0 did not say. */
  readonly release?: string;
  /** The fingerprints. The solution and the bound need only the model to agree; the rest of the snapshot needs both. */
  readonly model: string;
  readonly search: string;
  /** A lower bound on every solution's objective. */
  readonly bound: number;
  /** The gaps that nodes were closed at. */
  readonly gap: number;
  readonly absoluteGap: number;
  readonly snapshot: Snapshot;
}

/** JSON has no infinity. */
type Real = number | "Infinity" | "-Infinity";

const real = (value: number): Real => (Number.isFinite(value) ? value : (String(value) as Real));

/** The first line. */
interface Summary extends Pick<Checkpoint, "release" | "model" | "search"> {
  readonly bound: Real;
  readonly gap: Real;
  readonly absoluteGap: Real;
  readonly solution: number[] | null;
  readonly runnersUp?: number[][];
  readonly processed: number;
  readonly closed: Real;
  readonly unresolved: Real;
  readonly reason: string;
  readonly unbounded: boolean;
  readonly bounds: Real[];
  readonly pseudocosts: number[];
}

/** The other lines. Nodes share rows and data, so those come once, before their first use, and go by their numbers. */
type Entry =
  | ["row", kind: RowKind, slot: number, lower: Real, upper: Real, indices: number[], values: number[]]
  | ["data", text: string]
  | ["cut", row: number]
  | ["node", bound: Real, depth: number, decisions: Real[], rows: number[], data: number | null];

/** A checkpoint's lines. They may be drawn while the search goes on, and still show it as it was at this call. */
export function checkpointLines({ snapshot, ...checkpoint }: Checkpoint): Iterable<string> {
  const { leafBounds, solution, processed, bounds, pseudocosts, nodes, cuts } = snapshot;
  const summary: Summary = {
    release: checkpoint.release,
    model: checkpoint.model,
    search: checkpoint.search,
    bound: real(checkpoint.bound),
    gap: real(checkpoint.gap),
    absoluteGap: real(checkpoint.absoluteGap),
    solution: solution ? [...solution] : null,
    runnersUp: snapshot.runnersUp?.map((other) => [...other]),
    processed,
    closed: real(leafBounds.closed),
    unresolved: real(leafBounds.unresolved),
    reason: leafBounds.reason,
    unbounded: leafBounds.unbounded,
    bounds: bounds.map(real),
    pseudocosts: [...pseudocosts],
  };
  // A node's bound is its one field that still changes, and a later one may rest on a solution that is not saved here.
  const nodeBounds = nodes.map(({ bound }) => bound);
  return (function* () {
    yield JSON.stringify(summary);
    for (const entry of entries(cuts, nodes, nodeBounds)) yield JSON.stringify(entry);
  })();
}

function* entries(cuts: readonly LpRow[], nodes: readonly OpenNode[], bounds: readonly number[]): Generator<Entry> {
  const rowNumbers = new Map<LpRow, number>();
  const dataNumbers = new Map<unknown, number>();
  const numberOf = (row: LpRow): number => rowNumbers.get(row) as number;
  function* introduce(rows: readonly LpRow[]): Generator<Entry> {
    for (const row of rows) {
      if (rowNumbers.has(row)) continue;
      rowNumbers.set(row, rowNumbers.size);
      yield ["row", row.kind, row.slot, real(row.lower), real(row.upper), [...row.indices], [...row.values]];
    }
  }
  yield* introduce(cuts);
  for (const cut of cuts) yield ["cut", numberOf(cut)];
  for (const [k, { depth, decisions, rows, data }] of nodes.entries()) {
    yield* introduce(rows);
    if (data !== undefined && !dataNumbers.has(data)) {
      dataNumbers.set(data, dataNumbers.size);
      yield ["data", serialize(data)];
    }
    yield [
      "node",
      real(bounds[k]),
      depth,
      unpackBounds(decisions).map(real),
      rows.map(numberOf),
      dataNumbers.get(data) ?? null,
    ];
  }
}

/** Reads a checkpoint file. */
export async function readCheckpoint(path: string): Promise<Checkpoint> {
  const [rows, cuts, nodes, data] = [[] as LpRow[], [] as LpRow[], [] as OpenNode[], [] as unknown[]];
  let checkpoint: Checkpoint | undefined;
  await readContainer(path, (line) => {
    if (checkpoint === undefined) {
      checkpoint = fromSummary(JSON.parse(line), cuts, nodes);
      return;
    }
    const entry = JSON.parse(line) as Entry;
    if (entry[0] === "row") {
      const [, kind, slot, lower, upper, indices, values] = entry;
      rows.push(lpRow(makeRow(indices, values, Number(lower), Number(upper)), kind, slot));
    } else if (entry[0] === "node") {
      const [, bound, depth, decisions, used, attached] = entry;
      // Where the data cannot be read, null keeps the node from passing for one that has none.
      const own = attached === null ? undefined : ((data[attached] ?? null) as unknown[]);
      nodes.push({
        ...rootNode(decisions.map(Number)),
        bound: Number(bound),
        depth,
        rows: used.map((k) => rows[k]),
        data: own,
        watched: false,
      });
    } else if (entry[0] === "data") data.push(deserialize(entry[1]));
    else if (entry[0] === "cut") cuts.push(rows[entry[1]]);
    else throw damaged(path);
  });
  if (checkpoint === undefined || Number.isNaN(checkpoint.bound)) throw damaged(path);
  return checkpoint;
}

function fromSummary(summary: Summary, cuts: LpRow[], nodes: OpenNode[]): Checkpoint {
  const { model, search, solution, processed, reason, unbounded, pseudocosts } = summary;
  return {
    release: summary.release,
    model,
    search,
    bound: Number(summary.bound),
    gap: Number(summary.gap),
    absoluteGap: Number(summary.absoluteGap),
    snapshot: {
      nodes,
      cuts,
      processed,
      pseudocosts,
      leafBounds: { closed: Number(summary.closed), unresolved: Number(summary.unresolved), reason, unbounded },
      solution: solution ? new Float64Array(solution) : undefined,
      runnersUp: summary.runnersUp?.map((other) => new Float64Array(other)),
      bounds: summary.bounds.map(Number),
    },
  };
}
