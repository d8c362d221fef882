import { LinearProgram } from "../../lp/linear-program.js";
import { BasisStatus } from "../../lp/simplex.js";
import { NEGLIGIBLE_ACTIVITY } from "../../numerics/tolerances.js";
import type { Relaxation } from "../../plugin/relaxation.js";
import type { CutPool } from "../cuts/cut-pool.js";
import { isLocal, lpRow, type LpRow } from "../cuts/cut.js";
import { packBounds } from "../domain/packed-bounds.js";
import type { OpenNode, WarmStart } from "../tree/open-node.js";

/** How many cuts compete to be shared with other threads, and how many of them are. */
const WATCHED_CUTS = 1000;
const SHARED_CUTS = 40;

/** The one owner of the node LP's rows: it adds, overwrites, ages and removes them, and restores warm starts. */
export class NodeLp {
  readonly program: LinearProgram<LpRow>;

  /** At how many nodes each pooled cut has been binding since the last `takeMostBinding`. */
  private readonly timesBinding = new Map<LpRow, number>();
  private readonly modelRows: number;
  private readonly ids = new Set<number>();
  private readonly slots = new Map<number, number>();
  /** Scratch space for a basis. */
  private statuses = new Uint8Array(0);
  /** The node that the rows have yet to be moved to, and whether they are those of one of its ancestors. */
  private pending: { readonly node: OpenNode; readonly isBelow: boolean } | undefined;

  constructor(
    { cost, lower, upper, units, rows }: Relaxation,
    private readonly pool: CutPool,
  ) {
    this.program = new LinearProgram(cost, lower, upper, units);
    for (const row of rows) this.program.addRow(lpRow(row, "model"));
    this.modelRows = rows.length;
  }

  /** Takes note of the next node. The rows follow only when they are needed, which a relaxation handler may spare. */
  moveTo(node: OpenNode, isChild: boolean): void {
    this.pending = { node, isBelow: isChild && (this.pending?.isBelow ?? true) };
  }

  /** Makes the rows those of the last node that `moveTo` named. */
  arrive(): void {
    if (this.pending === undefined) return;
    const { node, isBelow } = this.pending;
    this.pending = undefined;
    if (!isBelow) return this.restore(node.rows, node.warm);
    this.purge(4, 5 + this.program.rows.length / 20);
    for (const row of node.rows) this.add(row);
  }

  has(cut: LpRow): boolean {
    this.arrive();
    return this.ids.has(cut.id);
  }

  add(cut: LpRow): void {
    if (this.has(cut)) return;
    const { program } = this;
    cut.age = 0;
    this.ids.add(cut.id);
    if (cut.kind === "pooled") this.pool.remove(cut);
    const position = cut.slot < 0 ? undefined : this.slots.get(cut.slot);
    if (position !== undefined) {
      this.release(program.rows[position]);
      return program.replaceRow(position, cut);
    }
    if (cut.slot >= 0) this.slots.set(cut.slot, program.rows.length);
    program.addRow(cut);
  }

  /** Ages the cuts that are slack in the last solution. */
  age(): void {
    const { rows, activities, duals } = this.program;
    for (let i = this.modelRows; i < rows.length; i++) {
      const cut = rows[i];
      const slack = Math.min(activities[i] - cut.lower, cut.upper - activities[i]);
      cut.age = duals[i] === 0 && slack > NEGLIGIBLE_ACTIVITY ? cut.age + 1 : 0;
    }
  }

  /** Removes the cuts that have been slack for `maxAge` LPs, if there are at least `batch` of them. */
  purge(maxAge: number, batch: number): void {
    const { rows } = this.program;
    const isStale = (cut: LpRow): boolean => cut.age >= maxAge && cut.kind !== "branching";
    let stale = 0;
    for (let i = this.modelRows; i < rows.length; i++) if (isStale(rows[i])) stale++;
    if (stale >= batch) this.remove(isStale);
  }

  /** What a child needs to start from the LP as it is, which `basis` belongs to. */
  warmStart(bounds: readonly number[], basis: Uint8Array | undefined): WarmStart {
    if (this.pending) return { cuts: [], basis: undefined, ...this.pending.node.warm, bounds: packBounds(bounds) };
    const { rows, x } = this.program;
    const cuts: LpRow[] = [];
    const shared = x.length + this.modelRows;
    const kept: number[] = [];
    for (let i = this.modelRows; i < rows.length; i++) {
      const cut = rows[i];
      const status = basis?.[x.length + i];
      if (status === BasisStatus.basic && cut.slot < 0) continue;
      kept.push(status ?? BasisStatus.basic);
      if (cut.kind === "pooled") this.countBinding(cut);
      cuts.push(cut);
    }
    if (basis !== undefined && basis.length > shared + kept.length) {
      basis = basis.slice(0, shared + kept.length);
      basis.set(kept, shared);
    }
    return { bounds: packBounds(bounds), cuts, basis };
  }

  /** The global cuts that have been binding most often since the last call. */
  takeMostBinding(): LpRow[] {
    const ranked = [...this.timesBinding].sort((a, b) => b[1] - a[1]);
    this.timesBinding.clear();
    return ranked.slice(0, SHARED_CUTS).map(([cut]) => cut);
  }

  /** Leaves the last node's subtree for another, with its branching rows and its warm start if it has one. */
  private restore(branchingRows: readonly LpRow[], warm: WarmStart | undefined): void {
    const wanted = new Map<number, number>();
    const reused = new Set<number>();
    const cuts = warm?.cuts ?? [];
    cuts.forEach((cut, k) => {
      wanted.set(cut.id, k);
      if (cut.slot >= 0) reused.add(cut.slot);
    });
    const required = new Set(branchingRows.map((row) => row.id));
    this.remove(
      (cut) =>
        !wanted.has(cut.id) &&
        !required.has(cut.id) &&
        !reused.has(cut.slot) &&
        (isLocal(cut) || (warm !== undefined && cut.kind === "transient")),
    );
    for (const cut of cuts) this.add(cut);
    for (const row of branchingRows) this.add(row);
    if (warm?.basis === undefined) return;
    const { rows, x } = this.program;
    const shared = x.length + this.modelRows;
    const size = x.length + rows.length;
    if (this.statuses.length < size) this.statuses = new Uint8Array(2 * size);
    const statuses = this.statuses.subarray(0, size);
    statuses.set(warm.basis.subarray(0, shared));
    statuses.fill(BasisStatus.basic, shared);
    for (let i = this.modelRows; i < rows.length; i++) {
      const k = wanted.get(rows[i].id);
      if (k === undefined) continue;
      statuses[x.length + i] = warm.basis[shared + k];
      rows[i].age = 0;
    }
    this.program.setBasis(statuses);
  }

  private countBinding(cut: LpRow): void {
    const nodes = this.timesBinding.get(cut) ?? 0;
    if (nodes > 0 || this.timesBinding.size < WATCHED_CUTS) this.timesBinding.set(cut, nodes + 1);
  }

  private remove(doomed: (cut: LpRow) => boolean): void {
    const { rows } = this.program;
    const before = rows.length;
    if (before === this.modelRows) return;
    this.program.removeRows((row, i) => i >= this.modelRows && doomed(row) && this.release(row));
    if (rows.length === before || this.slots.size === 0) return;
    this.slots.clear();
    for (let i = this.modelRows; i < rows.length; i++) if (rows[i].slot >= 0) this.slots.set(rows[i].slot, i);
  }

  private release(cut: LpRow): true {
    this.ids.delete(cut.id);
    if (cut.kind === "pooled") this.pool.add(cut);
    return true;
  }
}
