import { USUAL_TOLERANCE } from "../../lp/linear-program.js";
import { DATA_ERROR, ROUNDING } from "../../numerics/tolerances.js";
import type { Relaxation } from "../../plugin/relaxation.js";
import type { Domain } from "../../propagation/domain.js";
import type { Incumbent } from "../incumbent/incumbent.js";
import { recordUnresolved, type LeafBounds } from "../tree/leaf-bounds.js";
import type { OpenNode } from "../tree/open-node.js";

/** A plugin's proposals to split one column. */
export interface Suggestion {
  violation: number;
  /** The point of the proposal with the largest violation, and that violation. */
  point: number | undefined;
  weight: number;
  /** Whether the split must be at the point exactly. */
  isExact: boolean;
}

/** The node that a thread is working on, with its last LP solution. */
export class CurrentNode {
  node!: OpenNode;
  leafBounds!: LeafBounds;
  /** How many nodes this thread entered before this one, abandoned ones included. */
  number = -1;
  /** How many LPs the node has solved, less one. */
  round = -1;
  /** Whether `x` solves the node's LP, and is not just a point on its ray or, after a failed LP, the middle of the box. */
  optimal = false;
  objective = -Infinity;
  /** Whether `x` is a relaxation handler's point. */
  isHandlerPoint = false;
  /** Whether a `check` hook has rejected a solution at this node. */
  isVetoed = false;
  /** What the children inherit as their plugins' data. */
  data: OpenNode["data"];
  readonly x: Float64Array;
  fractional: number[] = [];
  readonly suggestions = new Map<number, Suggestion>();
  /** Why a plugin could not resolve `x`. */
  giveUpReason: string | undefined;

  constructor(
    private readonly relaxation: Relaxation,
    private readonly domain: Domain,
    private readonly incumbent: Incumbent,
  ) {
    this.x = new Float64Array(relaxation.columns);
  }

  /** The bound that closes the node. */
  get target(): number {
    return this.incumbent.targetIn(this.domain);
  }

  /** Whether nothing more is to be found in the node. */
  get closed(): boolean {
    return this.domain.isEmpty || this.node.bound >= this.target || this.leafBounds.unbounded;
  }

  enter(node: OpenNode, leafBounds: LeafBounds): void {
    this.number++;
    this.node = node;
    this.leafBounds = leafBounds;
    this.data = node.data;
    this.isVetoed = false;
    this.dropPoint();
  }

  /** Takes a relaxation handler's point in place of an LP's, until `dropPoint`. */
  setHandlerPoint(x: Readonly<Float64Array>): void {
    this.setPoint(x, false);
    this.objective = this.node.bound;
    this.isHandlerPoint = true;
  }

  dropPoint(): void {
    this.isHandlerPoint = false;
    this.round = -1;
    this.optimal = false;
    this.objective = -Infinity;
  }

  raiseBound(bound: number): void {
    if (bound > this.node.bound) this.node.bound = bound;
  }

  /** Keeps the node's present bound in the result, whatever becomes of the node. */
  leaveUnresolved(reason: string): void {
    recordUnresolved(this.leafBounds, this.node.bound, reason);
  }

  /** Takes a new point, and returns whether it differs from the last. */
  setPoint(x: Readonly<Float64Array>, optimal: boolean): boolean {
    const { cost, offset, units, branchable, tolerances } = this.relaxation;
    let moved = this.round < 0;
    let objective = offset;
    for (let j = 0; j < x.length; j++) {
      moved ||= Math.abs(x[j] - this.x[j]) > DATA_ERROR * Math.abs(x[j]) + ROUNDING * units[j];
      this.x[j] = x[j];
      objective += cost[j] * x[j];
    }
    this.round++;
    this.optimal = optimal;
    this.objective = objective;
    const { lower, upper } = this.domain;
    this.fractional = branchable.filter(
      (j) => x[j] > lower[j] && x[j] < upper[j] && Math.abs(x[j] - Math.round(x[j])) > tolerances.integrality,
    );
    if (this.suggestions.size > 0) this.suggestions.clear();
    this.giveUpReason = undefined;
    return moved;
  }

  /** Whether a bound changed since `position` excludes `x`. */
  pointExcludedSince(position: number): boolean {
    const { trail, lower, upper, units } = this.domain;
    for (let k = position; k < trail.length; k++) {
      const j = trail[k];
      if (
        Math.max(lower[j] - this.x[j], this.x[j] - upper[j]) >
        USUAL_TOLERANCE * Math.max(units[j], Math.abs(this.x[j]))
      )
        return true;
    }
    return false;
  }
}
