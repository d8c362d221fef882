import * as interval from "../../numerics/interval.js";
import type { Interval } from "../../numerics/interval.js";
import { ROUNDING } from "../../numerics/tolerances.js";
import type { Curve, CurvePiece, Operator, OperatorDefinition } from "../operator.js";
import { Piecewise, type Vertex } from "../piecewise.js";
import { curveOperator } from "./curve.js";

/** Its data is the text of a `Piecewise`. If that jumps, a second argument names the stretch, and so the value at a jump. */
export const piecewiseLinear: OperatorDefinition<string> = {
  name: "piecewiseLinear(x)",
  create(text) {
    const f = Piecewise.parse(text);
    return { ...(f.jumps.length > 0 ? withJumps(f) : curveOperator(curveOf(f))), piecewise: f };
  },
};

function curveOf(f: Piecewise): Curve {
  return {
    value: (t) => f.value(t, 0),
    derivative: (t) => (interval.contains(f.domain, t) ? f.lineAt(t, 0).slope : NaN),
    secondDerivative: () => 0,
    interval: (x) => (interval.isEmpty(x) ? x : image(f.vertices(x))),
    derivativeInterval(x) {
      // At a kink, the slope before it is a subgradient too.
      const slopes = f.vertices(interval.outward(x.lower, x.upper)).map(({ slope }) => interval.of(slope));
      return interval.multiply(slopes.reduce(interval.hull), interval.outward(1, 1));
    },
    secondDerivativeInterval(x) {
      const bends = new Set(f.kinks(x).map((point) => f.bend(point)));
      return interval.of(bends.has(-1) ? -Infinity : 0, bends.has(1) ? Infinity : 0);
    },
    inverse: (y, x) => preimage(f.vertices(x), y),
    pieces: (x) => piecesOf(f, interval.intersect(x, f.domain)),
  };
}

/** Without its second argument, the function takes the later value at a jump. */
function withJumps(f: Piecewise): Operator {
  const stretchOf = (x: Readonly<Float64Array>): number =>
    x.length > 1 ? Math.min(Math.max(Math.round(x[1]), 0), f.jumps.length) : f.stretchAt(x[0]);
  return {
    value: (x) => f.value(x[0], stretchOf(x)),
    gradient(x, out) {
      out.fill(0, 0, x.length);
      out[0] = f.lineAt(x[0], stretchOf(x)).slope;
    },
    hessian: (x, out) => void out.fill(0, 0, x.length * x.length),
    interval: (box) => image(f.vertices(box[0], box[1])),
    inverse: (y, box, k) => (k === 0 ? preimage(f.vertices(box[0], box[1]), y) : box[k]),
    isTotal: ([x]) => f.domain.lower <= x.lower && x.upper <= f.domain.upper,
  };
}

function image(vertices: readonly Vertex[]): Interval {
  return vertices.reduce(
    (range, { y, error }) => interval.hull(range, interval.of(y - error, y + error)),
    interval.EMPTY,
  );
}

/** Encloses the points of a graph that have a value in `y`. */
function preimage(vertices: readonly Vertex[], y: Interval): Interval {
  let found = interval.EMPTY;
  vertices.forEach((from, k) => {
    const to = vertices[k + 1]?.stretch === from.stretch ? vertices[k + 1] : from;
    const part = interval.intersect(image([from, to]), y);
    if (interval.isEmpty(part)) return;
    let range = interval.of(from.x, to.x);
    // Each end of the segment gives an enclosure, and the nearer end the better one.
    for (const end of from.slope === 0 ? [] : [from, to].filter(({ x }) => Number.isFinite(x))) {
      const rise = interval.subtract(part, image([end]));
      const run = interval.divide(rise, interval.outward(from.slope, from.slope, ROUNDING));
      const narrower = interval.intersect(range, interval.add(run, interval.of(end.x)));
      if (!interval.isEmpty(narrower)) range = narrower;
    }
    found = interval.hull(found, range);
  });
  return found;
}

/** Pieces meet halfway between a convex and a concave kink, so that the slope at each end suits its piece. */
function piecesOf(f: Piecewise, x: Interval): CurvePiece[] {
  if (interval.isEmpty(x)) return [];
  const kinks = f.kinks(x);
  if (kinks.length === 0) return [{ ...x, curvature: "linear" }];
  const pieces: CurvePiece[] = [];
  kinks.forEach((point, k) => {
    const next = kinks.at(k + 1);
    if (next !== undefined && f.bend(next) === f.bend(point)) return;
    pieces.push({
      lower: pieces.at(-1)?.upper ?? x.lower,
      upper: next === undefined ? x.upper : f.points[point][0] / 2 + f.points[next][0] / 2,
      curvature: f.bend(point) > 0 ? "convex" : "concave",
    });
  });
  return pieces;
}
