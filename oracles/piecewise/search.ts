import { Basis } from "./basis.js";
import type { Polyline } from "./polyline.js";
import { Pricing } from "./pricing.js";
import type { SeparableProgram } from "./program.js";
import { PolylineSimplex } from "./simplex.js";
import { splitsOf, type Split } from "./splits.js";

/** Segments are halved while their errors are more than this share of what the bound lacks. */
const ERROR_SHARE = 0.4;
const MOST_REFINEMENTS = 40;
/** A block's pseudocosts are trusted after this many splits. */
const RELIABLE = 8;
/** The most splits that are tried in one region, and the pivots that each side gets. */
const TRIALS = { splits: 8, pivots: 20 };
/** A solve that takes more pivots than this for each row has stalled. */
const PIVOTS_PER_ROW = 50;
/** In the product rule, a side's gain counts as at least this share of the other's. */
const LEAST_GAIN = 1e-3;
/** A bound has risen once it gains either share: of what it lacked, or of its size. */
const PROGRESS = { ofGap: 1e-2, ofBound: 1e-5 };

/** A part of the search space, with a proven bound on the objective in it. */
export interface Region {
  readonly polylines: readonly Polyline[];
  readonly bound: number;
}

/** What a search is told, and may do. */
export interface Goal {
  /** Points at or above `cutoff` may be lost, and a region whose bound reaches `target` needs no more work. */
  readonly cutoff: number;
  readonly target: number;
  submit(x: Float64Array): boolean;
}

/** All that a search leaves. Every point below the cutoff is in one of the regions, or no lower than `closedBound`. */
export interface Remainder {
  /** Regions that the search had no time for. */
  readonly open: readonly Region[];
  /** A region that it cannot close, however far it splits it. */
  readonly stuck?: Region;
  readonly closedBound: number;
}

interface Pending extends Region {
  /** Where its parent's basis is saved. */
  readonly level: number;
  /** The last ancestor at which the bound rose, and where that one's descendants start among the open regions. */
  readonly plateau?: { readonly region: Region; readonly position: number };
  readonly origin?: { readonly split: Split; readonly side: number; readonly objective: number };
}

/** Depth-first branch and bound on the polylines of a separable program, with reliability branching. */
export class PolylineSearch {
  /** The regions that have been closed. */
  closed = 0;
  /** The regions that have been bounded. */
  regions = 0;

  private readonly simplex: PolylineSimplex;
  private readonly pricing: Pricing;
  private readonly x: Float64Array;
  /** A basis for each level of the path. The first is where every search starts. */
  private readonly saved: Basis[];
  /** For each block and side: the sum of the gains per unit of distance, and their number. */
  private readonly gains: Float64Array;
  private readonly samples: Int32Array;

  constructor(readonly program: SeparableProgram) {
    this.simplex = new PolylineSimplex(program);
    this.pricing = new Pricing(program);
    this.x = new Float64Array(program.cost.length);
    this.saved = [new Basis(program)];
    this.gains = new Float64Array(2 * program.blocks.length);
    this.samples = new Int32Array(2 * program.blocks.length);
  }

  /** Searches a region for about `effort` multiplications, or until it is stuck, yielding now and then. */
  *search(whole: Region, goal: Goal, effort: number): Generator<undefined, Remainder, undefined> {
    const { simplex, saved } = this;
    const open: Pending[] = [{ ...whole, level: 0 }];
    let closedBound = Infinity;
    for (const limit = this.work + effort; open.length > 0 && this.work < limit;) {
      const pending = open.pop() as Pending;
      let region: Region = pending;
      let splits: Split[] = [];
      if (region.bound < goal.target) {
        simplex.restore(saved[pending.level]);
        [region, splits] = this.bound(pending, goal);
        if (this.regions++ === 0) saved[0].copyFrom(simplex.basis);
        if (this.regions % 16 === 0) yield;
      }
      if (region.bound >= goal.target) {
        closedBound = Math.min(closedBound, region.bound);
        this.closed++;
        continue;
      }
      const plateau =
        pending.plateau && !hasRisen(pending.plateau.region.bound, region.bound, goal.target)
          ? pending.plateau
          : { region, position: open.length };
      // The other parts of the plateau have the same bound, and would get stuck one by one.
      if (splits.length === 0) return { open: open.slice(0, plateau.position), stuck: plateau.region, closedBound };
      const parts = this.branch(region, splits, (open.at(-1)?.level ?? 0) + 1, goal);
      open.push(...parts.map((part) => ({ ...part, plateau })));
    }
    return { open, closedBound };
  }

  /** The point of the last program that was solved. */
  point(): Float64Array {
    this.simplex.solution(this.x);
    return this.x;
  }

  private get work(): number {
    return this.simplex.work + this.pricing.work;
  }

  /** Solves a region's program, refining it as far as that pays. Returns what is left of it, and the ways to split it. */
  private bound({ polylines, bound, origin }: Pending, goal: Goal): [Region, Split[]] {
    const { simplex, pricing, program, x } = this;
    for (let round = 0, enough = goal.cutoff; ; round++) {
      const status = simplex.solve(polylines, enough, PIVOTS_PER_ROW * (program.rows + 1));
      const objective = status === "infeasible" ? Infinity : simplex.objective;
      if (round === 0 && origin)
        this.observe(origin.split, origin.side, Math.min(objective, goal.cutoff) - origin.objective);
      pricing.price(polylines, status === "infeasible" ? simplex.ray : simplex.basis.duals, status !== "infeasible");
      if (status !== "infeasible") bound = Math.max(bound, pricing.bound);
      else if (pricing.bound > 0) bound = Infinity;
      if (bound >= goal.target) return [{ polylines, bound }, []];
      if (status === "stopped" && enough < Infinity) {
        enough = Infinity;
        continue;
      }
      const splits = status === "optimal" ? splitsOf(simplex.basis, polylines, pricing) : [];
      if (status === "optimal" && splits.length === 0 && objective < goal.cutoff) {
        simplex.solution(x);
        goal.submit(x);
        if (bound >= goal.target) return [{ polylines, bound }, []];
      }
      const coarse = splits.length === 0 || pricing.error > ERROR_SHARE * (goal.target - bound);
      const refined = coarse && round < MOST_REFINEMENTS ? pricing.refined() : undefined;
      if (refined !== undefined) polylines = refined;
      else return [{ polylines: status === "infeasible" ? polylines : pricing.reduced(goal.cutoff), bound }, splits];
    }
  }

  /** The two parts of the best split, the more promising last. */
  private branch({ polylines, bound }: Region, splits: readonly Split[], level: number, goal: Goal): Pending[] {
    const { simplex, samples } = this;
    const { objective } = simplex;
    const basis = (this.saved[level] ??= new Basis(this.program));
    basis.copyFrom(simplex.basis);
    const parts = (split: Split): (Polyline[] | undefined)[] =>
      split.parts(polylines[split.block]).map((part) => part && polylines.with(split.block, part));
    const room = goal.target - objective;
    const score = ([down, up]: number[]): number => Math.max(down, LEAST_GAIN * up) * Math.max(up, LEAST_GAIN * down);
    const rated = splits.map((split) => ({
      split,
      gains: [0, 1].map((side) => Math.min(this.estimate(split, side), room)),
    }));
    rated.sort((a, b) => score(b.gains) - score(a.gains));
    for (const { split, gains } of rated.slice(0, splits.length > 1 ? TRIALS.splits : 0)) {
      if (Math.min(samples[2 * split.block], samples[2 * split.block + 1]) >= RELIABLE) continue;
      parts(split).forEach((part, side) => {
        const feasible = part !== undefined && simplex.solve(part, goal.cutoff, TRIALS.pivots) !== "infeasible";
        gains[side] = Math.min(feasible ? simplex.objective - objective : Infinity, room);
        this.observe(split, side, gains[side]);
        simplex.restore(basis);
      });
    }
    const { split, gains } = rated.reduce((best, other) => (score(other.gains) > score(best.gains) ? other : best));
    const children = parts(split).flatMap((part, side) =>
      part ? [{ polylines: part, bound, level, origin: { split, side, objective } }] : [],
    );
    return gains[0] < gains[1] ? children.reverse() : children;
  }

  private estimate({ block, distances, depth }: Split, side: number): number {
    const count = this.samples[2 * block + side];
    return count > 0 ? (distances[side] * this.gains[2 * block + side]) / count : depth;
  }

  private observe({ block, distances }: Split, side: number, gain: number): void {
    if (!(gain < Infinity)) return;
    this.gains[2 * block + side] += Math.max(gain, 0) / distances[side];
    this.samples[2 * block + side]++;
  }
}

function hasRisen(from: number, to: number, target: number): boolean {
  return to - from > Math.min(PROGRESS.ofGap * (target - from), PROGRESS.ofBound * Math.max(Math.abs(to), 1));
}
