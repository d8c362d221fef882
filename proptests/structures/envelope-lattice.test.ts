import fc from "fast-check";
import { dot, fitEnvelope, Model, sum } from "kerf";
import { checkPlugin } from "kerf/testing";
import { describe, expect, it } from "vitest";
import { runCount } from "../runs.js";

const list = (item, length) => fc.array(item, { minLength: length, maxLength: length });
const real = (min, max) => fc.integer({ min: 100 * min, max: 100 * max }).map((k) => k / 100);
const inner = (a, x) => a.reduce((total, value, j) => total + value * x[j], 0);

const sample = fc.record({
  points: list(list(real(-1, 3), 2), 6),
  lowerBounds: list(real(-1, 3), 6),
  lipschitz: fc.constantFrom(0.7, 2.5),
  monotonicity: fc.constantFrom("increasing", "decreasing", "none"),
  groups: fc.constantFrom(1, 2),
});
/** Each envelope has nine whole points, few enough to be listed at the root. */
const cases = fc.record({
  samples: list(sample, 2),
  weights: list(real(0.2, 2), 4),
  prices: list(real(-0.5, 0.5), 4),
  capacity: real(0, 5),
  least: fc.constantFrom(0, -1),
  height: fc.constantFrom(1, 1e-4, 3e6),
});

function build({ samples, weights, prices, capacity, least, height }) {
  const envelopes = samples.map(({ lowerBounds, lipschitz, ...rest }) =>
    fitEnvelope({ ...rest, lowerBounds: lowerBounds.map((value) => value * height), lipschitz: lipschitz * height }),
  );
  const model = new Model();
  const x = model.family("x", 4, "integer", { lower: least, upper: least + 2 });
  const part = (point, k) => point.slice(2 * k, 2 * k + 2);
  model.add(dot(weights, x).le(capacity + 0.005));
  model.maximize(sum(envelopes.map((envelope, k) => envelope.of(part(x, k)))).minus(dot(prices, x).times(height)));
  const objective = (point) =>
    envelopes.reduce((total, envelope, k) => total + envelope.value(part(point, k)) / height, -inner(prices, point));
  return { model, objective };
}

describe("envelopes of integers under a shared budget", () => {
  it("have the optimum of enumeration, in any unit", async () => {
    const property = fc.asyncProperty(cases, async (data) => {
      const { model, objective } = build(data);
      const points = Array.from({ length: 81 }, (_, n) =>
        [1, 3, 9, 27].map((p) => data.least + (Math.floor(n / p) % 3)),
      );
      const best = Math.max(...points.filter((x) => inner(data.weights, x) <= data.capacity + 0.005).map(objective));
      const result = await model.solve({ threads: 1, gap: 1e-7, absoluteGap: 1e-7 * data.height });
      expect(result.status).toBe("optimal");
      expect(result.objective / data.height).toBeCloseTo(best, 5);
      expect(result.bound / data.height).toBeGreaterThan(best - 1e-9);
    });
    await fc.assert(property, { seed: 1, numRuns: runCount(40) });
  });

  it("lose no point to a plane over the whole points, or to a split of their values", async () => {
    await checkPlugin("kinked-majorant", {
      models: cases.map((data) => build(data).model),
      runs: runCount(30),
      seed: 1,
    });
  });
});
