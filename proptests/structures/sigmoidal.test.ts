import fc from "fast-check";
import { admittance, bidProfit, dot, erf, logistic, Model, nonconvexityBound, normalCdf, sum } from "kerf";
import { checkPlugin } from "kerf/testing";
import { describe, expect, it } from "vitest";
import { Envelope, LatticeCurve, nonconvexity } from "#oracles/concave-envelope/index.js";
import { runCount } from "../runs.js";
import { curveOf, gompertz, grid, real, shape, shapes, sigma } from "../models/sigmoid-shapes.js";

/** The concave envelope of samples at t: the best chord around it. */
function sampledEnvelope(points, values, t) {
  let best = -Infinity;
  for (let i = 0; points[i] <= t; i++) {
    for (let j = points.length - 1; j > i && points[j] >= t; j--) {
      best = Math.max(best, values[i] + ((values[j] - values[i]) * (t - points[i])) / (points[j] - points[i]));
    }
  }
  return best;
}

describe("the envelope", () => {
  const range = { lower: -8, upper: 8 };
  const windows = fc.array(fc.record({ a: real(-8, 8), b: real(-8, 8), share: real(0, 1) }), {
    minLength: 1,
    maxLength: 3,
  });
  const cases = fc.record({ shape, sign: fc.constantFrom(1, -1), windows });
  const forEachWindow = (check, numRuns = 150) =>
    fc.assert(
      fc.property(cases, ({ shape, sign, windows }) => {
        const envelope = new Envelope(curveOf(shapes[shape][0]), sign, range);
        const g = (t) => sign * shapes[shape][1](t);
        for (const { a, b, share } of windows) check(envelope, g, Math.min(a, b), Math.max(a, b), share);
      }),
      { seed: 1, numRuns: runCount(numRuns) },
    );

  it("lies above the function on any interval", () => {
    forEachWindow((envelope, g, lower, upper, share) => {
      const { slope, intercept } = envelope.line(lower, upper, lower + share * (upper - lower));
      const excess = Math.max(...grid(lower, upper, 500).map((t) => g(t) - slope * t - intercept));
      expect(excess).toBeLessThanOrEqual(1e-11);
    }, 400);
  });

  it("touches the function at both ends", () => {
    forEachWindow((envelope, g, lower, upper) => {
      for (const t of [lower, upper]) {
        const { slope, intercept } = envelope.line(lower, upper, t);
        expect(slope * t + intercept).toBeCloseTo(g(t), 6);
      }
    });
  });

  it("is as low as the best chord through the function", () => {
    forEachWindow((envelope, g, lower, upper, share) => {
      if (lower === upper) return;
      const t = Math.min(lower + share * (upper - lower), upper);
      const sharp = [...grid(-0.05, 0.05, 100), 0.5, 1, 1.25, t].filter((u) => u > lower && u < upper);
      const points = [...new Set([...grid(lower, upper, 400).slice(0, -1), upper, ...sharp])].sort((a, b) => a - b);
      const { slope, intercept } = envelope.line(lower, upper, t);
      expect(slope * t + intercept).toBeLessThanOrEqual(sampledEnvelope(points, points.map(g), t) + 0.01);
    });
  });

  it("is a sigmoid itself from the tangent point on", () => {
    const sigmoids = fc.constantFrom(logistic, erf, normalCdf, gompertz);
    fc.assert(
      fc.property(sigmoids, real(-4, 0), real(0, 1), (build, lower, share) => {
        // Each of these curves meets its tangent from `lower` before 1 − lower.
        const t = 1 - lower + 3 * share;
        const curve = curveOf(build);
        const { slope, intercept } = new Envelope(curve, 1, range).line(lower, 8, t);
        expect(slope * t + intercept).toBeCloseTo(curve.value(t), 10);
      }),
      { seed: 1 },
    );
  });

  it("is that of the whole points alone, for an integer argument", () => {
    const whole = fc.integer({ min: -32, max: 32 });
    fc.assert(
      fc.property(shape, fc.constantFrom(1, -1), whole, whole, real(0, 1), (k, sign, a, b, share) => {
        fc.pre(a < b);
        const wide = { lower: -32, upper: 32 };
        const curve = new LatticeCurve(
          curveOf((t) => shapes[k][0](t.times(0.25))),
          wide,
        );
        const points = grid(a, b, b - a).map(Math.round);
        const values = points.map((t) => sign * shapes[k][1](t / 4));
        const t = a + share * (b - a);
        const { slope, intercept } = new Envelope(curve, sign, wide).line(a, b, t);
        expect(Math.max(...points.map((u, i) => values[i] - slope * u - intercept))).toBeLessThanOrEqual(1e-11);
        expect(slope * t + intercept).toBeCloseTo(sampledEnvelope(points, values, t), 6);
      }),
      { seed: 1, numRuns: runCount(200) },
    );
  });

  it("keeps every point of a superlevel set", () => {
    forEachWindow((envelope, g, lower, upper, share) => {
      const slope = share - 0.5;
      const level = g((lower + upper) / 2) - (slope * (lower + upper)) / 2;
      const kept = envelope.superlevelSet(slope, level, lower, upper);
      const lost = grid(lower, upper, 300).filter(
        (t) => g(t) - slope * t > level + 1e-11 && (t < kept.lower || t > kept.upper + 1e-12),
      );
      expect(lost).toEqual([]);
    });
  });

  it("strays from the function by no more than the nonconvexity, and about that much", () => {
    fc.assert(
      fc.property(shape, real(-4, -1), real(1, 4), (k, lower, upper) => {
        const points = [...new Set([...grid(lower, upper, 120), ...grid(-0.05, 0.05, 20), 0.5, 1])].sort(
          (a, b) => a - b,
        );
        const values = points.map(shapes[k][1]);
        const seen = Math.max(...points.map((t, i) => sampledEnvelope(points, values, t) - values[i]));
        const bound = nonconvexity(curveOf(shapes[k][0]), 1, { lower, upper });
        expect(bound).toBeGreaterThanOrEqual(seen - 1e-9);
        expect(bound).toBeLessThanOrEqual(seen + 0.05);
      }),
      { seed: 1, numRuns: runCount(25) },
    );
  });
});

/** Terms of two variables in [−2, 2]; `separable` gives each term one of them. */
const term = fc.record({ shape, a: real(-1.5, 1.5), b: real(-1.5, 1.5), shift: real(-1, 1), weight: real(-3, 3) });
const program = fc.record({
  terms: fc.array(term, { minLength: 2, maxLength: 6 }),
  separable: fc.boolean(),
  integer: fc.boolean(),
  minimize: fc.boolean(),
  budget: fc.option(real(-1, 2)),
  floor: fc.option(term, { freq: 2 }),
});

function build({ terms, separable, integer, minimize, budget, floor }) {
  const model = new Model();
  const x = [
    model.continuous("x", { lower: -2, upper: 2 }),
    model[integer ? "integer" : "continuous"]("y", { lower: -2, upper: 2 }),
  ];
  const weights = ({ a, b }, k) => (separable ? [k % 2 ? 0 : a, k % 2 ? b : 0] : [a, b]);
  const expression = (t, k) => shapes[t.shape][0](dot(weights(t, k), x).plus(t.shift)).times(t.weight);
  const value = (t, k, [p, q]) => t.weight * shapes[t.shape][1](weights(t, k)[0] * p + weights(t, k)[1] * q + t.shift);
  const level = floor && value(floor, 0, [-1, -1]) - 0.01;
  if (budget !== null) model.add(sum(x).le(budget));
  if (floor) model.add(expression(floor, 0).ge(level));
  model[minimize ? "minimize" : "maximize"](sum(terms.map(expression)));
  const feasible = (point) => point[0] + point[1] <= (budget ?? 4) && (!floor || value(floor, 0, point) >= level);
  return { model, feasible, objective: (point) => terms.reduce((total, t, k) => total + value(t, k, point), 0) };
}

describe("a sum of sigmoids", () => {
  it.each([
    ["by default", {}],
    ["by envelope cuts alone", { dualBound: false, cellSearch: false, separableSearch: false, indicators: false }],
  ])("has the optimum of a fine grid, %s", async (_, sigmoidal) => {
    await fc.assert(
      fc.asyncProperty(program, async (data) => {
        const { model, feasible, objective } = build(data);
        const result = await model.solve({ threads: 1, engine: "tree", plugins: { sigmoidal } });
        const sign = data.minimize ? -1 : 1;
        const points = grid(-2, 2, 100).flatMap((p) => grid(-2, 2, data.integer ? 4 : 100).map((q) => [p, q]));
        const best = Math.max(...points.filter(feasible).map((point) => sign * objective(point)));
        expect(result.status).toBe("optimal");
        expect(result.objective).toBeCloseTo(objective([result.values.x, result.values.y]), 8);
        expect(sign * result.bound).toBeGreaterThanOrEqual(best - 1e-9);
        expect(sign * result.objective).toBeGreaterThanOrEqual(best - 1e-4 * Math.abs(best) - 2e-6);
      }),
      { seed: 1, numRuns: runCount(40) },
    );
  });

  it("loses no solution to a cut, a bound or a branching", async () => {
    await checkPlugin("sigmoidal", { models: program.map((data) => build(data).model), runs: runCount(40), seed: 1 });
  });

  it("admits as many flows as enumeration does, for any signs", async () => {
    const quarters = (min, max) => fc.integer({ min, max }).map((k) => k / 4);
    const flow = fc.record({
      threshold: quarters(1, 6),
      width: quarters(1, 3),
      worth: fc.constantFrom(1, 2, -1),
      use: fc.constantFrom(1, 1, -1),
    });
    await fc.assert(
      fc.asyncProperty(fc.array(flow, { minLength: 2, maxLength: 4 }), quarters(0, 14), async (flows, capacity) => {
        const model = new Model();
        const rates = model.family("x", flows.length, "continuous", { lower: 0, upper: 2 });
        model.add(
          dot(
            flows.map(({ use }) => -use),
            rates,
          ).ge(-capacity),
        );
        model.maximize(
          sum(flows.map(({ worth, threshold, width }, i) => admittance(rates[i], { threshold, width }).times(worth))),
        );
        // Every vertex of every linear piece lies on the grid of quarters.
        const best = (i, left) => {
          if (i === flows.length) return left >= 0 ? 0 : -Infinity;
          const { worth, threshold, width, use } = flows[i];
          const gain = (x) => worth * Math.min(Math.max((x - threshold) / width, 0), 1);
          return Math.max(...grid(0, 2, 8).map((x) => gain(x) + best(i + 1, left - use * x)));
        };
        const result = await model.solve({ threads: 1, engine: "tree", presolve: false });
        expect(result.status).toBe("optimal");
        expect(result.objective).toBeCloseTo(best(0, capacity), 4);
      }),
      { seed: 1, numRuns: runCount(60) },
    );
  });

  it("shares a budget as well as dynamic programming does, within the a-priori gap at the root", async () => {
    const values = fc.oneof(...[0.5, 3.5].map((least) => fc.array(real(least, 4), { minLength: 3, maxLength: 12 })));
    await fc.assert(
      fc.asyncProperty(values, fc.integer({ min: 50, max: 300 }), async (values, cents) => {
        const model = new Model();
        const bids = model.family("bid", values.length, "continuous", (i) => ({ lower: 0, upper: values[i] }));
        model.add(sum(bids).le(cents / 100));
        model.maximize(
          sum(bids.map((bid, i) => bidProfit(bid, { value: values[i], slope: 10, offset: -3 * values[i] }))),
        );
        let best = new Array(cents + 1).fill(0);
        for (const v of values) {
          const profits = best.map((_, k) => (v - k / 100) * (sigma(k / 10 - 3 * v) - sigma(-3 * v)));
          best = best.map((_, total, before) =>
            Math.max(...profits.slice(0, total + 1).map((p, k) => p + before[total - k])),
          );
        }
        const result = await model.solve({ threads: 1 });
        expect(result.status).toBe("optimal");
        expect(result.bound).toBeGreaterThanOrEqual(best[cents]);
        expect(Math.abs(result.objective - best[cents])).toBeLessThan(0.005);
        const root = await model.solve({ threads: 1, nodeLimit: 1 });
        expect(root.bound - result.objective).toBeLessThanOrEqual(nonconvexityBound(model).gap + 1e-3);
      }),
      { seed: 1, numRuns: runCount(20) },
    );
  });
});
