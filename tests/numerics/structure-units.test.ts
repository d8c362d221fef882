import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { admittance, defineConvexMaxOracle, exp, fitEnvelope, min, minOfConvex, Model, sin, sqrt, sum } from "kerf";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { Reporter } from "#src/solve/reporter.js";

const options = { threads: 1, engine: "tree", gap: 1e-6 };

/** The maximum of a function with one peak on [lower, upper], by ternary search. */
function peakOf(f, lower, upper) {
  for (let step = 0; step < 200; step++) {
    const third = (upper - lower) / 3;
    if (f(lower + third) < f(upper - third)) lower += third;
    else upper -= third;
  }
  return f(lower);
}

async function expectMaximum(model, maximum, note, more = {}) {
  const result = await model.solve({ ...options, ...more });
  expect(result.status).toBe("optimal");
  expect(result.objective / maximum).toBeCloseTo(1, 4);
  expect(result.bound / maximum).toBeGreaterThan(1 - 1e-9);
  expect(result.structures.join()).toContain(note);
}

describe("outcome space with steep factors", () => {
  it.each([
    [6, 2e-10, 200],
    [8, 3e-14, 180],
    [12, 1e-25, 900],
  ])("maximises a count times what its power %d leaves over", async (degree, weight, most) => {
    const model = new Model();
    const n = model.integer("n", { lower: 0, upper: most });
    const q = model.continuous("q", { lower: 0, upper: 90 });
    model.add(q.plus(n.pow(degree).times(weight)).le(41));
    const values = Array.from({ length: most + 1 }, (_, k) => k * (41 - weight * k ** degree));
    await expectMaximum(model.maximize(n.times(q)), Math.max(...values), "outcomes");
  });

  it.each([
    [4, 5e-14, 5000],
    [3, 1e-18, 3e6],
  ])("maximises revenue under a price that falls with the power %d", async (degree, weight, most) => {
    const model = new Model();
    const p = model.continuous("p", { lower: 0, upper: most });
    model.maximize(p.times(p.pow(degree).times(-weight).plus(44)));
    const revenue = (t) => t * (44 - weight * t ** degree);
    await expectMaximum(model, peakOf(revenue, 0, most), "outcomes");
  });

  it.each([
    [1e-11, 0.026, 1],
    [1e-15, 0.03, 1.5],
    [1e-12, 0.026, 5],
  ])("finds a diode's best power at a saturation current of %d", async (saturation, thermal, most) => {
    const model = new Model();
    const v = model.continuous("v", { lower: 0, upper: most });
    const i = model.continuous("i", { lower: 0, upper: 6 });
    const leak = exp(v.times(1 / thermal)).times(saturation);
    model.add(i.plus(leak).plus(v.times(0.01)).eq(4));
    const power = (t) => t * (4 - saturation * Math.exp(t / thermal) - 0.01 * t);
    await expectMaximum(model.maximize(v.times(i)), peakOf(power, 0, most), "outcomes");
  });
});

describe("structures in odd units", () => {
  it("admits ramps whose thresholds fill a huge capacity exactly", async () => {
    for (const threshold of [0.1, 0.7, 1.1, 2.3, 3.7].map((digits) => digits * 1.234567e13)) {
      const model = new Model();
      const x = model.family("x", 4, "continuous", { lower: 0, upper: 3 * threshold });
      model.add(sum(x).le(3.3 * threshold));
      model.maximize(sum(x.map((v) => admittance(v, { threshold, width: 0.1 * threshold }))));
      await expectMaximum(model, 3, "admittance");
    }
  });

  it("names a tiny function that is not convex, at points in the user's units", async () => {
    const model = new Model();
    const x = model.continuous("x", { lower: 1e6, upper: 6e6 });
    const functions = [x.pow(2).times(1e-24), sin(x.times(1e-6)).times(1e-12)];
    const failure = await model
      .maximize(minOfConvex(functions))
      .solve(options)
      .catch((error) => error.message);
    const ends = /function 1 is not convex.*\(x = (.*)\) to \(x = (.*)\)/.exec(failure).slice(1).map(Number);
    for (const end of ends) expect(Math.abs(end - 3.5e6)).toBeLessThanOrEqual(2.5e6);
  });

  it("asks a user's oracle in the user's units", async () => {
    const seen = [];
    const oracle = defineConvexMaxOracle({
      name: "ends-in-hertz",
      maximize({ lower, upper, value, gradient }) {
        const slope = new Float64Array(1);
        gradient(upper, slope);
        const step = 1e-4 * (upper[0] - lower[0]);
        seen.push({
          lower: lower[0],
          upper: upper[0],
          ratio: (value(upper) - value([upper[0] - step])) / step / slope[0],
        });
        const x = value(lower) > value(upper) ? lower : upper;
        return { x, bound: value(x) };
      },
    });
    const model = new Model();
    const f = model.continuous("f", { lower: 1e9, upper: 5e9 });
    const t = f.times(1e-9);
    model.maximize(minOfConvex([t.pow(2), t.minus(6).pow(2)], { oracle }));
    await expectMaximum(model, 9, "g2b2");
    expect(seen[0].lower).toBeGreaterThanOrEqual(1e9);
    expect(seen[0].upper).toBeGreaterThan(3e9);
    expect(seen[0].ratio).toBeCloseTo(1, 2);
  });
});

describe("figures in odd units", () => {
  /** Two variables near 3e9 and 2e-5, and the same in plain units. */
  async function figureOf(objective) {
    const model = new Model();
    const f = model.continuous("f", { lower: 1e9, upper: 5e9 });
    const c = model.continuous("c", { lower: 1e-5, upper: 4e-5 });
    model.maximize(objective({ model, f, c, s: f.times(1e-9), t: c.times(1e5) }));
    // The figures are read as data, before they are drawn.
    const ending = vi.spyOn(Reporter.prototype, "result");
    const folder = mkdtempSync(join(tmpdir(), "kerf-"));
    onTestFinished(() => (ending.mockRestore(), rmSync(folder, { recursive: true })));
    const result = await model.solve({ ...options, report: join(folder, "report.html") });
    const [figure] = ending.mock.contexts.at(-1).figures;
    const points = figure.layers.filter(({ kind }) => kind === "points");
    return { figure, points, result, f: result.value(f), c: result.value(c) };
  }
  const expectNear = (actual, expected) =>
    expect(actual.map((value, k) => value / expected[k])).toEqual(expected.map(() => expect.closeTo(1, 4)));

  it("shows a minimum over the user's variables", async () => {
    const away = (s, t, a, b) => s.minus(a).pow(2).plus(t.minus(b).pow(2)).times(1e8);
    const { figure, points, result, f, c } = await figureOf(({ s, t }) => min([away(s, t, 1, 1), away(s, t, 5, 3)]));
    expectNear(points[0].points[0], [f, c]);
    expect(Math.max(...figure.layers[1].values.flat()) / result.objective).toBeCloseTo(1, 1);
  });

  it("shows factors that are variables as the user states them", async () => {
    const { points, f, c } = await figureOf(({ model, f, c, s, t }) => {
      model.add(s.le(sqrt(t.negate().plus(4.5)).times(2)));
      return f.times(c);
    });
    expectNear(
      points.at(-1).points[0].toSorted((a, b) => a - b),
      [c, f],
    );
  });

  it("names an envelope's operands", async () => {
    const sample = {
      points: [
        [2e9, 2e-5],
        [4e9, 3e-5],
      ],
      lowerBounds: [1, 2],
      lipschitz: 1e-9,
    };
    const { figure, points, f, c } = await figureOf(({ f, c }) => fitEnvelope(sample).of([f, c]).minus(f.times(1e-10)));
    expect([figure.xLabel, figure.yLabel]).toEqual(["f", "c"]);
    expectNear(points.at(-1).points[0], [f, c]);
  });
});
