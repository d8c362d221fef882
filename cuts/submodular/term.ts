import * as lifting from "../../oracles/lifting/inequalities.js";
import { cardinality } from "../../oracles/lifting/knapsack.js";
import { parametricSeed, prefixSeeds } from "../../oracles/lifting/seeds.js";
import type { Seed, SetFunction } from "../../oracles/lifting/set-function.js";
import { SUMMATION, type Graph } from "../../src/plugin/index.js";
import { SEEDED_FAMILIES, type SubmodularOptions } from "./options.js";
import type { SubmodularTermData } from "./structure.js";
import { setFunctionOf } from "./term-reader.js";

type Family = (typeof SEEDED_FAMILIES)[number];

/** An item this near to 0 or 1 is taken to be there. It only guides the choice of a cut. */
const SNAP = 1e-9;

/** One term on one thread: finds the lowest of its linear majorants at a point. */
export class SubmodularTerm {
  readonly h: SetFunction;
  /** a·z + d at the point. */
  level = 0;
  /** The chosen majorant's value at the point. */
  height = Infinity;
  /** The chosen majorant, or `undefined` for the tangent at `level`. */
  inequality: lifting.Inequality | undefined;

  private readonly point: Float64Array;
  private readonly slopes: Float64Array;
  private readonly families: readonly Family[];
  /** The most items that fit the knapsack. */
  private readonly limit: number;

  constructor(
    readonly data: SubmodularTermData,
    graph: Graph,
    private readonly options: SubmodularOptions,
  ) {
    const { sizes, knapsack } = data;
    this.h = setFunctionOf(graph, data);
    this.point = new Float64Array(sizes.length);
    this.slopes = new Float64Array(sizes.length);
    this.families = SEEDED_FAMILIES.filter((family) => options[family]);
    this.limit = knapsack === undefined ? sizes.length : cardinality(knapsack, [...sizes.keys()]);
  }

  /** Moves to a point over the columns, and chooses the tangent there if tangents are on and it is not vertical. */
  moveTo(x: ArrayLike<number>): void {
    const { point, h } = this;
    const { variables, complemented } = this.data;
    for (let i = 0; i < point.length; i++) {
      const z = complemented[i] ? 1 - x[variables[i]] : x[variables[i]];
      point[i] = z < SNAP ? 0 : z > 1 - SNAP ? 1 : z;
    }
    this.level = h.level(point);
    this.inequality = undefined;
    this.height = this.options.tangents && Number.isFinite(h.derivative(this.level)) ? h.value(this.level) : Infinity;
  }

  /** Chooses the tangent at the empty set, and returns false if that is vertical. */
  startAtZero(): boolean {
    this.level = this.h.offset;
    this.inequality = undefined;
    this.height = this.h.value(this.level);
    return Number.isFinite(this.h.derivative(this.level));
  }

  /** Chooses a lifted inequality instead, if one is lower at the point, or as low and `winsTies`. */
  lift(winsTies: boolean): void {
    const { point, h, data } = this;
    const support: number[] = [];
    for (let i = 0; i < point.length; i++) if (point[i] > 0) support.push(i);
    const parametric = this.options.seeds === "parametric" && support.some((i) => point[i] < 1);
    const prefixes = parametric ? [] : prefixSeeds(h, point, support);
    // If only tangents are on and this one is vertical, an uplifted inequality replaces it.
    const families = this.families.length === 0 && this.height === Infinity ? (["exactUp"] as const) : this.families;
    for (const family of families) {
      for (const seed of parametric ? [this.parametricSeed(family)] : prefixes) {
        const inequality = lifting[family](seed, this.options.knapsack ? data.knapsack : undefined);
        const height = lifting.heightAt(inequality, point, support);
        const ties = winsTies && height === this.height && this.inequality === undefined;
        if (!(height < this.height || ties)) continue;
        this.inequality = inequality;
        this.height = height;
      }
    }
  }

  /** Adds the chosen majorant's coefficients to a dense row over the columns, and returns its constant. */
  addMajorant(row: Float64Array): number {
    const { h, slopes, inequality, level } = this;
    const { variables, complemented, sizes, offset, levelColumn } = this.data;
    let constant: number;
    if (inequality === undefined) {
      const slope = h.derivative(level);
      if (levelColumn !== undefined) {
        row[levelColumn] += slope;
        return this.height - slope * level + SUMMATION * (Math.abs(this.height) + Math.abs(slope * level));
      }
      for (let i = 0; i < slopes.length; i++) slopes[i] = slope * sizes[i];
      constant = this.height - slope * (level - offset);
    } else {
      constant = lifting.expand(inequality, slopes);
    }
    // The constant and the slopes are differences of values of h, so their errors follow those values.
    let magnitude = Math.abs(constant) + Math.abs(h.value(level));
    for (let i = 0; i < slopes.length; i++) {
      magnitude += Math.abs(slopes[i]);
      if (complemented[i]) constant += slopes[i];
      row[variables[i]] += complemented[i] ? -slopes[i] : slopes[i];
    }
    return constant + SUMMATION * magnitude;
  }

  private parametricSeed(family: Family): Seed {
    return parametricSeed(this.h, this.point, family.endsWith("Up") ? "up" : "down", this.limit);
  }
}
