import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Chain } from "#oracles/lifting/chain.js";
import * as inequalities from "#oracles/lifting/inequalities.js";
import { minimizeConcave } from "#oracles/lifting/seeds.js";
import { Seed, SetFunction } from "#oracles/lifting/set-function.js";

const settings = { seed: 7, numRuns: 400 };

/** Smooth and kinked, rising and falling, and one with a vertical tangent. */
const curves = [
  { value: (t) => -Math.exp(-t), derivative: (t) => Math.exp(-t) },
  { value: Math.sqrt, derivative: (t) => 0.5 / Math.sqrt(t) },
  { value: (t) => -((t - 2) ** 2), derivative: (t) => -2 * (t - 2) },
  { value: (t) => Math.min(t, 1.5), derivative: (t) => (t < 1.5 ? 1 : 0) },
  { value: (t) => -Math.abs(t - 2), derivative: (t) => -Math.sign(t - 2) },
];

const amount = fc.oneof(
  fc.integer({ min: 1, max: 4 }).map((k) => k / 2),
  fc.integer({ min: 1, max: 2000 }).map((k) => k / 997),
);
const cases = fc
  .record({
    curve: fc.nat(curves.length - 1),
    offset: fc.constantFrom(0, 0.7),
    items: fc.array(fc.record({ size: amount, weight: amount, seeded: fc.boolean() }), { minLength: 1, maxLength: 8 }),
    capacity: amount.map((value) => 3 * value),
    limit: fc.nat(8),
  })
  .map(({ curve, offset, items, capacity, limit }) => {
    items = items.toSorted((p, q) => q.size - p.size);
    const h = new SetFunction(curves[curve], new Float64Array(items.map(({ size }) => size)), offset);
    const all = [...items.keys()];
    const members = all.filter((i) => items[i].seeded);
    const knapsack = { weights: items.map(({ weight }) => weight), capacity };
    return { h, all, seed: new Seed(h, members), limit, knapsack };
  });

const subsets = (items) => items.reduce((sets, i) => sets.flatMap((set) => [set, [...set, i]]), [[]]);
const total = (set, of) => set.reduce((sum, i) => sum + of(i), 0);
const valueOf = (h, set) => h.value(h.offset + total(set, (i) => h.sizes[i]));

describe("lifted inequalities", () => {
  it.each(["plainUp", "plainDown", "concaveUp", "concaveDown", "exactUp", "exactDown"])(
    "%s keeps every feasible point and is tight at its seed",
    (family) => {
      const property = fc.property(cases, ({ h, all, seed, knapsack }) => {
        const slopes = new Float64Array(all.length);
        const constant = inequalities.expand(inequalities[family](seed, knapsack), slopes);
        const fits = (set) => family !== "concaveUp" || total(set, (i) => knapsack.weights[i]) <= knapsack.capacity;
        const slack = (set) => constant + total(set, (i) => slopes[i]) - valueOf(h, set);
        expect(Math.min(...subsets(all).filter(fits).map(slack))).toBeGreaterThan(-1e-12);
        expect(slack(seed.members)).toBeCloseTo(0, 12);
      });
      fc.assert(property, settings);
    },
  );

  it("has exact lifting coefficients that equal enumeration", () => {
    const property = fc.property(cases, ({ h, seed }) => {
      const { members } = seed;
      for (const i of seed.others()) {
        const need = (set) => valueOf(h, [...set, i]) + total(members, (j) => (set.includes(j) ? 0 : seed.loss(j)));
        const zeta = Math.max(...subsets(members).map(need)) - seed.value;
        expect(inequalities.exactUp(seed).outside(i)).toBeCloseTo(zeta, 12);
      }
      for (const i of members) {
        const kept = members.filter((j) => j !== i);
        const need = (set) => valueOf(h, [...kept, ...set]) - total(set, (j) => seed.gain(j));
        const xi = Math.max(...subsets(seed.others()).map(need)) - seed.value;
        expect(inequalities.exactDown(seed).inside(i)).toBeCloseTo(-xi, 12);
      }
    });
    fc.assert(property, settings);
  });
});

describe("the lifting problem with a cardinality limit", () => {
  /** Each small enough subset of the seed as its size and its cost. */
  const points = ({ h, seed, limit }) =>
    subsets(seed.members)
      .filter((set) => set.length <= limit)
      .map((set) => ({ size: total(set, (i) => h.sizes[i]), cost: total(set, (i) => seed.loss(i)) }));

  it("is solved over binaries by Algorithm 1", () => {
    const property = fc.property(cases, (instance) => {
      const { h, seed, limit } = instance;
      for (const start of seed.others().map((i) => h.offset + h.sizes[i])) {
        const best = Math.max(...points(instance).map(({ size, cost }) => h.value(start + size) - cost));
        expect(Chain.inside(seed, limit).integralMaximum(start)).toBeCloseTo(best, 12);
      }
    });
    fc.assert(property, settings);
  });

  it("is solved over the cube by Algorithm 2", () => {
    // The objective depends on two linear forms, so its maximum lies on a segment between two vertices.
    const property = fc.property(cases, (instance) => {
      const { h, seed, limit } = instance;
      const [item] = seed.others();
      fc.pre(item !== undefined && seed.members.length <= 4);
      const start = h.offset + h.sizes[item];
      const along = (p, q) => {
        const at = (s) => h.value(start + p.size + s * (q.size - p.size)) - p.cost - s * (q.cost - p.cost);
        let [left, right] = [0, 1];
        while (right - left > 1e-10) {
          const third = (right - left) / 3;
          if (at(left + third) < at(right - third)) left += third;
          else right -= third;
        }
        return at(left);
      };
      const vertices = points(instance);
      const best = Math.max(...vertices.flatMap((p) => vertices.map((q) => along(p, q))));
      expect(Chain.inside(seed, limit).fractionalMaximum(start)).toBeCloseTo(best, 7);
    });
    fc.assert(property, settings);
  });
});

describe("the parametric seed heuristic", () => {
  it("solves its concave minimisation exactly", () => {
    const property = fc.property(cases, ({ h, all, limit, knapsack }) => {
      const rewards = new Float64Array(knapsack.weights.map((weight) => weight / 2 - 0.25));
      const cost = (set) => valueOf(h, set) - total(set, (i) => rewards[i]);
      const { members } = minimizeConcave(h, rewards, limit);
      expect(members.length).toBeLessThanOrEqual(limit);
      const small = subsets(all).filter((set) => set.length <= limit);
      expect(cost(members)).toBeCloseTo(Math.min(...small.map(cost)), 10);
    });
    fc.assert(property, settings);
  });
});
