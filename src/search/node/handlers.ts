import { violation } from "../../lp/row.js";
import { rowScale } from "../../lp/scales.js";
import type { Brancher, Split } from "../branching/brancher.js";
import { LEAST_VIOLATION } from "../cuts/separation-store.js";
import { NEEDS_LP, type ViewedParts } from "../plugins/node-view.js";
import type { PluginSet, Verdict } from "../plugins/plugin-set.js";

/** Asks the relaxation handlers for a node's bound, and splits the node at a handler's point where it needs no LP. */
export class Handlers {
  /** The last answer at this node that came with a point. */
  private verdict: Verdict | undefined;
  private readonly point: Float64Array;

  constructor(
    private readonly parts: ViewedParts,
    private readonly plugins: PluginSet,
    private readonly brancher: Brancher,
  ) {
    this.point = new Float64Array(parts.relaxation.columns);
  }

  /** Raises the node's bound, and fixes columns by the handlers' prices. The first handler with a point ends the round. */
  *bound(): Generator<undefined, void> {
    const { current } = this.parts;
    this.verdict = undefined;
    for (const member of this.plugins.handlers) {
      const verdict = yield* this.plugins.relax(member);
      if (current.closed) return;
      if (verdict?.relaxed.point !== undefined) return void (this.verdict = verdict);
    }
  }

  /** The node's split, unless it has closed or the LP has to take it over. */
  *split(): Generator<undefined, Split | undefined> {
    const { verdict, plugins } = this;
    const { current, domain, store, incumbent, probe } = this.parts;
    this.verdict = undefined;
    if (verdict?.relaxed.point === undefined) return undefined;
    current.setHandlerPoint(this.columnsAt(verdict.relaxed.point));
    plugins.restrictTo(verdict.member);
    try {
      // A handler may ignore the rows of earlier splits, and a rule that saw the same point again would repeat its split.
      const depths = current.node.rows.map((row) => violation(row, current.x) * rowScale(row, domain.units));
      if (depths.some((depth) => depth > LEAST_VIOLATION)) return undefined;
      const position = domain.trail.length;
      yield* plugins.run("separate");
      if (store.size > 0 || current.pointExcludedSince(position)) return undefined;
      yield* plugins.run("heuristic");
      // A handler knows nothing of hidden constraints, so its splits alone might never leave a point that they reject.
      if (current.closed || current.isVetoed) return undefined;
      const split = yield* this.brancher.choose();
      if (split === undefined) incumbent.submit(current.x);
      else this.brancher.observeGain();
      return split === "tightened" ? undefined : split;
    } catch (error) {
      if (error !== NEEDS_LP) throw error;
      return undefined;
    } finally {
      probe.close();
      plugins.restrictTo(undefined);
      current.dropPoint();
    }
  }

  /** A point of the variables over all columns, within the node. Only a plugin with no locks may read the other columns. */
  private columnsAt(x: ArrayLike<number>): Float64Array {
    const { point } = this;
    const { domain, relaxation, incumbent } = this.parts;
    const clamp = (value: number, j: number): number =>
      Math.min(Math.max(value || 0, domain.lower[j]), domain.upper[j]);
    for (let j = 0; j < relaxation.graph.variables; j++) point[j] = clamp(x[j], j);
    if (this.plugins.readsAllColumns) incumbent.lift(point).forEach((value, j) => (point[j] = clamp(value, j)));
    else for (let j = relaxation.graph.variables; j < point.length; j++) point[j] = clamp(0, j);
    return point;
  }
}
