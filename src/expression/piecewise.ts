import * as interval from "../numerics/interval.js";
import type { Interval } from "../numerics/interval.js";
import { CANCELLATION, DATA_ERROR, RANGE_SLACK, ROUNDING } from "../numerics/tolerances.js";

export type Point = readonly [x: number, y: number];

/** The line through a point with a slope. */
export interface Line {
  readonly x: number;
  readonly y: number;
  readonly slope: number;
}

/** A corner of the function's graph on a box, with the slope that leads on from it. Its x is infinite at an open end. */
export interface Vertex extends Line {
  /** The most that rounding has moved y. */
  readonly error: number;
  readonly stretch: number;
}

/** A part of the domain on which the function is the greatest, or the least, of some lines. */
export interface Run extends Interval {
  readonly lines: readonly Line[];
}

/**
 * A piecewise-linear function through points whose x never falls. Segment k joins the points k and k + 1, and is a jump
 * if they share their x. The jumps part the function into closed, continuous stretches, numbered from 0.
 */
export class Piecewise {
  /** The segments that are jumps. */
  readonly jumps: readonly number[];
  readonly domain: Interval;
  /** NaN for a jump. */
  private readonly slopes: readonly number[];

  /** With `extend`, the first and last segments go on without limit, and must not be jumps. */
  constructor(
    readonly points: readonly Point[],
    readonly extend: boolean,
  ) {
    this.slopes = points
      .slice(1)
      .map(([x, y], k) => (x > points[k][0] ? (y - points[k][1]) / (x - points[k][0]) : NaN));
    this.jumps = [...this.slopes.keys()].filter((k) => Number.isNaN(this.slopes[k]));
    this.domain = interval.of(this.span(0).lower, this.span(this.jumps.length).upper);
  }

  static parse(text: string): Piecewise {
    return new Piecewise(...(JSON.parse(text) as [Point[], boolean]));
  }

  /** As a node's data, by which equal functions share a node. */
  get text(): string {
    return JSON.stringify([this.points, this.extend]);
  }

  /** The part of the domain that a stretch covers. */
  span(stretch: number): Interval {
    const { points, extend, jumps } = this;
    return interval.of(
      extend && stretch === 0 ? -Infinity : points[this.firstPoint(stretch)][0],
      extend && stretch === jumps.length ? Infinity : points[this.lastPoint(stretch)][0],
    );
  }

  /** The last stretch that starts at or before t, or else the first. */
  stretchAt(t: number): number {
    return this.jumps.findLastIndex((k) => this.points[k][0] <= t) + 1;
  }

  /** The value on a stretch, at its point nearest to t. NaN if t is clearly off the domain. */
  value(t: number, stretch = this.stretchAt(t)): number {
    const { lower, upper } = this.domain;
    const slack = (end: number): number => RANGE_SLACK * Math.max(1, Math.abs(end));
    if (!(t >= lower - slack(lower) && t <= upper + slack(upper))) return NaN;
    const at = clamp(t, this.span(stretch));
    return heightOf(this.lineAt(at, stretch), at);
  }

  /** The segment of a stretch at t, the later one at a kink. Going through its nearer end keeps a far one from rounding. */
  lineAt(t: number, stretch = this.stretchAt(t)): Line {
    const { points } = this;
    const k = this.segmentAt(t, stretch);
    if (k === this.lastPoint(stretch)) return { x: points[k][0], y: points[k][1], slope: 0 };
    const [x, y] = points[t - points[k][0] <= points[k + 1][0] - t ? k : k + 1];
    return { x, y, slope: this.slopes[k] };
  }

  /** The graph over a range and some stretches, from left to right. A range that misses them stands for their nearest end. */
  vertices(range: Interval, stretches: Interval = interval.ENTIRE): Vertex[] {
    const all = interval.of(0, this.jumps.length);
    let [first, last] = [clamp(Math.round(stretches.lower), all), clamp(Math.round(stretches.upper), all)];
    // A jump that the range misses only by the error of the data still offers both its values.
    const reach = interval.outward(range.lower, range.upper, DATA_ERROR);
    while (first < last && this.span(first).upper < reach.lower) first++;
    while (first < last && this.span(last).lower > reach.upper) last--;
    const vertices: Vertex[] = [];
    for (let stretch = first; stretch <= last; stretch++) {
      const span = this.span(stretch);
      const [from, to] = [clamp(range.lower, span), clamp(range.upper, span)];
      const add = (x: number): void => {
        const line = this.lineAt(x, stretch);
        const y = heightOf(line, x);
        const isExact = x === line.x || line.slope === 0 || !Number.isFinite(y);
        const error = isExact ? 0 : ROUNDING * (Math.abs(line.y) + Math.abs(y));
        vertices.push({ x, y, slope: line.slope, error, stretch });
      };
      add(from);
      for (let k = this.segmentAt(from, stretch); k <= this.lastPoint(stretch) && this.points[k][0] < to; k++)
        if (this.points[k][0] > from) add(this.points[k][0]);
      if (to > from) add(to);
    }
    return vertices;
  }

  /** The lines of the lower convex hull of `vertices` for the sign 1, and of the upper one for −1, moved out by their error. */
  hull(vertices: readonly Vertex[], sign: 1 | -1): Line[] {
    const corners: Vertex[] = [];
    const slopes: number[] = [];
    const [start, end] = [vertices[0], vertices[vertices.length - 1]];
    // Slopes are of sign·f, and an open end admits only those on one side of its own.
    const least = start.x === -Infinity ? sign * start.slope : -Infinity;
    const most = end.x === Infinity ? sign * end.slope : Infinity;
    if (least > most) return [];
    vertices.forEach((vertex, k) => {
      if (!Number.isFinite(vertex.x)) return;
      for (let top = corners.at(-1); top !== undefined; top = corners.at(-1)) {
        if (top.x === vertex.x && sign * top.y <= sign * vertex.y) return;
        const isSegment = top === vertices[k - 1] && top.stretch === vertex.stretch;
        const slope = sign * (isSegment ? top.slope : (vertex.y - top.y) / (vertex.x - top.x));
        if (top.x < vertex.x && slope > (slopes.at(-1) ?? least)) {
          slopes.push(slope);
          break;
        }
        corners.pop();
        slopes.pop();
      }
      corners.push(vertex);
    });
    while (slopes.length > 0 && slopes[slopes.length - 1] >= most) slopes.pop();
    const through = (slope: number, a: Vertex, b = a): Line => {
      const { x, y } = Math.abs(a.x) <= Math.abs(b.x) ? a : b;
      // A rounded slope errs in proportion to the distance, so the line starts from the end nearer to 0.
      const error = x === a.x ? a.error : b.error;
      return { x, y: y - sign * error, slope: sign * slope };
    };
    return [
      ...(least > -Infinity ? [through(least, corners[0])] : []),
      ...slopes.map((slope, k) => through(slope, corners[k], corners[k + 1])),
      ...(most < Infinity ? [through(most, corners[slopes.length])] : []),
    ];
  }

  /** How the slope changes at a point between two segments: 1, −1, or 0 if only by rounding. */
  bend(point: number): number {
    const [before, after] = [this.slopes[point - 1], this.slopes[point]];
    return Math.abs(after - before) > CANCELLATION * Math.abs(after) ? Math.sign(after - before) : 0;
  }

  /** The bend at the nearer end of the segment at t; 0 if the stretch ends there. */
  nearestBend(t: number, stretch: number): number {
    const k = this.segmentAt(t, stretch);
    return this.bend(this.lineAt(t, stretch).x === this.points[k][0] ? k : k + 1);
  }

  /** The points within a range at which a function with no jump bends. */
  kinks({ lower, upper }: Interval): number[] {
    const found: number[] = [];
    for (let k = Math.max(this.segmentAt(lower, 0), 1); k < this.slopes.length && this.points[k][0] <= upper; k++)
      if (this.points[k][0] >= lower && this.bend(k) !== 0) found.push(k);
    return found;
  }

  /** The longest run around t on which a stretch is convex for the sign 1, concave for −1, and straight for 0. */
  run(t: number, stretch: number, sign: number): Run {
    const { points } = this;
    const [first, last, span] = [this.firstPoint(stretch), this.lastPoint(stretch), this.span(stretch)];
    if (first === last) return { ...span, lines: [this.lineAt(t, stretch)] };
    const suits = (point: number): boolean => this.bend(point) === 0 || this.bend(point) === sign;
    let from = this.segmentAt(t, stretch);
    let to = from + 1;
    while (from > first && suits(from)) from--;
    while (to < last && suits(to)) to++;
    const lines: Line[] = [];
    for (let k = from; k < to; k++) {
      const [x, y] = points[Math.abs(points[k][0]) <= Math.abs(points[k + 1][0]) ? k : k + 1];
      if (k === from || this.bend(k) !== 0) lines.push({ x, y, slope: this.slopes[k] });
    }
    return {
      lower: from === first ? span.lower : points[from][0],
      upper: to === last ? span.upper : points[to][0],
      lines,
    };
  }

  private firstPoint(stretch: number): number {
    return stretch === 0 ? 0 : this.jumps[stretch - 1] + 1;
  }

  private lastPoint(stretch: number): number {
    return this.jumps[stretch] ?? this.slopes.length;
  }

  /** The last segment of a stretch that starts at or before t, or else its first. A stretch of one point gives that point. */
  private segmentAt(t: number, stretch: number): number {
    let [from, to] = [this.firstPoint(stretch), this.lastPoint(stretch) - 1];
    while (from < to) {
      const middle = (from + to + 1) >> 1;
      if (this.points[middle][0] <= t) from = middle;
      else to = middle - 1;
    }
    return from;
  }
}

function heightOf({ x, y, slope }: Line, t: number): number {
  return slope === 0 ? y : y + slope * (t - x);
}

function clamp(t: number, { lower, upper }: Interval): number {
  return Math.min(Math.max(t, lower), upper);
}
