import { CANCELLATION } from "../../src/plugin/index.js";
import {
  argmin,
  centre,
  separableValue,
  type ConvexFunctions,
  type Region,
  type Vector,
  type VertexFunction,
} from "./geometry.js";
import { MixtureLp, type CurvedCombination } from "./mixture-lp.js";

/** Floors on the LP's scale, which keep its entries moderate where the least function is flat on the box. */
const LEAST_SCALE = { ofGain: 0.1, ofHeadroom: 1e-4, ofValue: 1e-8 };
/** The error in the LP's value, from its tolerance and from rounding in the functions. */
const NOISE = { ofScale: 1e-9, ofValue: 1e-13 };
/** Row and column generation stops once it could move the bound by less than this share of its distance from the level. */
const ACCURACY = 0.8;
const ROWS_PER_ROUND = 8;
const CLIMBS = 8;

/** The functions and vertices that mattered in a bound: plain data that warm-starts the bound of a smaller box. */
export interface HullBasis {
  readonly functions: readonly number[];
  readonly vertices: readonly number[];
}

/** How good a bound must be, and where its search starts. */
interface HullRequest {
  /** The value that the bound is to be compared with. */
  readonly level: number;
  /** Whether any bound below the level will do. */
  readonly stopBelow: boolean;
  /** A known upper bound, or Infinity. */
  readonly ceiling: number;
  readonly start: HullBasis | undefined;
  /** Once it says so, the search ends with the best bound so far, which may be Infinity. */
  readonly shouldStop: () => boolean;
}

/** A proof that minₖ fₖ + gain ≤ combination ≤ bound on a region. The second inequality holds on its whole box. */
export interface HullBound {
  readonly bound: number;
  readonly combination: CurvedCombination;
  /** The combination's `faces` and `sag`, as `VertexFunction` defines them. */
  readonly faces: Vector;
  readonly sag: Vector;
}

/**
 * Bounds the maximum of minₖ fₖ + gain over a region by the convex hull of the functions' joint graph over its box.
 *
 * A convex combination of the fₖ is convex and lies above their minimum, so its largest value at a vertex is a bound.
 * The best weights solve a matrix game between functions and vertices, whose rows and columns are generated as needed.
 * The bound rests only on the last maximisation over the vertices, so errors in the LP only weaken it.
 */
export class VertexHull {
  /** After `bound`, its mean is the relaxation's point. */
  readonly master: MixtureLp;
  private readonly noSlope: Vector;
  private region!: Region;
  private proof!: HullBound;
  /** Differences below this are noise. */
  private noise = 0;
  private scale = 0;

  constructor(functions: ConvexFunctions) {
    this.master = new MixtureLp(functions);
    this.noSlope = new Float64Array(functions.dimension);
  }

  /** The box must be finite. */
  bound(region: Region, request: HullRequest): HullBound {
    const { master } = this;
    const { level, stopBelow } = request;
    this.region = region;
    const single = this.begin(region, request);
    this.proof = { bound: Infinity, combination: single, faces: this.noSlope, sag: this.noSlope };
    while (master.solve() && !request.shouldStop()) {
      const tolerance = ACCURACY * Math.min(Math.abs(master.value - level), this.scale / 4) + this.noise;
      // Above the level only a new row can bring the value down, and below it only a new column can bring it up.
      const wantsRows = !stopBelow || master.value >= level;
      if (wantsRows && master.addViolatedRows(ROWS_PER_ROUND, tolerance / 2)) continue;
      const combination = master.combination();
      if (combination.functions.length === 0) {
        // No mixture is inside the region yet, so add the vertex that is best for the sides in the way.
        if (master.addColumn(combination.slope.reduce((vertex, entry, j) => vertex | (+(entry > 0) << j), 0))) continue;
        break;
      }
      const enough = stopBelow && master.value < level ? level : master.value + tolerance;
      const combined = master.vertices.combine(combination);
      if (this.addHighVertices(combined, enough)) continue;
      if (this.prove(combination, combined, request) < enough) break;
      if (!(combined.bestValue >= enough && master.addColumn(combined.best))) break;
    }
    if (this.proof.bound === Infinity) {
      const last = master.combination();
      const usable = last.functions.length > 0 ? last : single;
      this.prove(usable, master.vertices.combine(usable), request);
    }
    return this.proof;
  }

  /** After `bound`. */
  basis(): HullBasis {
    const { columns, weights } = this.master;
    return { functions: this.proof.combination.functions, vertices: columns.filter((_, slot) => weights[slot] > 0) };
  }

  /** Sets up the mixture LP, and returns the function that is least at the centre, as a combination. */
  private begin(region: Region, { ceiling, start }: HullRequest): CurvedCombination {
    const { master } = this;
    master.setRegion(region);
    const least = argmin(master.atCentre);
    const single = master.combine([least], [1]);
    const combined = master.vertices.combine(single);
    combined.climb(0);
    const low = master.atCentre[least] + (region.gain ? separableValue(region.gain, centre(region)) : 0);
    const headroom = ceiling < Infinity ? ceiling - low : 0;
    this.scale =
      Math.max(
        Math.abs(combined.bestValue - low),
        region.gain ? LEAST_SCALE.ofGain * master.variation(region.gain) : 0,
        LEAST_SCALE.ofHeadroom * headroom,
        LEAST_SCALE.ofValue * Math.abs(low),
      ) || 1;
    this.noise = NOISE.ofScale * this.scale + NOISE.ofValue * Math.abs(low);
    master.reset(least, this.scale, Math.min(ceiling, low + 4 * this.scale));
    master.addColumn(combined.best);
    for (const k of start?.functions ?? []) master.addRow(k);
    for (const vertex of start?.vertices ?? []) master.addColumn(vertex);
    return single;
  }

  /** Climbs from the latest vertices of the mixture, and adds the peaks that reach `enough`. */
  private addHighVertices(combined: VertexFunction, enough: number): boolean {
    const { columns, weights } = this.master;
    let added = false;
    for (let slot = columns.length - 1, climbs = 0; slot >= 0 && !(added && climbs >= CLIMBS); slot--) {
      if (weights[slot] === 0) continue;
      climbs++;
      combined.climb(columns[slot]);
      if (combined.bestValue >= enough && this.master.addColumn(combined.best)) added = true;
    }
    return added;
  }

  /** Where the squares make the combination concave along an axis, it may rise above the vertices by its negative sag. */
  private prove(combination: CurvedCombination, combined: VertexFunction, { level, shouldStop }: HullRequest): number {
    const { lower, upper } = this.region;
    const sag = combined.sag.slice();
    let bulge = 0;
    combination.square?.forEach((entry, j) => {
      const own = (entry * (upper[j] - lower[j]) ** 2) / 4;
      sag[j] += own - CANCELLATION * (Math.abs(own) + Math.abs(sag[j]));
      bulge += Math.max(0, -sag[j]);
    });
    const bound = combined.maximize(level - bulge, shouldStop) + bulge;
    if (bound < this.proof.bound)
      this.proof = { bound, combination, faces: combined.faces.map((face) => face + bulge), sag };
    return bound;
  }
}
