import fc from "fast-check";
import { dot, Envelope, fitEnvelope, Model } from "kerf";
import { checkPlugin } from "kerf/testing";
import { expect, test } from "vitest";
import { bigMValues } from "#src/model/envelope/baseline.js";
import { fitLeastSquares } from "#src/model/envelope/least-squares.js";
import { runCount } from "../runs.js";

const list = (item, length) => fc.array(item, { minLength: length, maxLength: length });
/** Whole numbers give ties, duplicates and degenerate LPs; the others give general position. */
const number = (coarse) =>
  coarse ? fc.integer({ min: -2, max: 3 }) : fc.integer({ min: -200, max: 300 }).map((k) => k / 97);

function samples(
  maxPoints,
  layouts = [
    [1, 1],
    [2, 1],
    [3, 1],
    [2, 2],
    [3, 3],
    [4, 2],
  ],
) {
  return fc
    .tuple(fc.integer({ min: 1, max: maxPoints }), fc.constantFrom(...layouts), fc.boolean())
    .chain(([count, [dimension, groups], coarse]) =>
      fc.record({
        points: list(list(number(coarse), dimension), count),
        bounds: list(number(coarse), count),
        ranking: fc.array(list(fc.nat(count - 1), 2), { maxLength: count }),
        lipschitz: fc.constantFrom(0.3, 1, 2.5, 40),
        shape: fc.constantFrom("quasiconcave", "quasiconvex"),
        monotonicity: fc.constantFrom("increasing", "decreasing", "none"),
        groups: fc.constant(groups),
        queries: list(list(number(coarse), dimension), 4),
      }),
    )
    .map(({ bounds, queries, ...rest }) => {
      const sign = rest.shape === "quasiconcave" ? 1 : -1;
      const key = sign > 0 ? "lowerBounds" : "upperBounds";
      return { data: { ...rest, [key]: bounds }, key, sign, queries };
    });
}

const holds = (arbitrary, numRuns, predicate) =>
  fc.assert(
    fc.asyncProperty(arbitrary, async (value) => void (await predicate(value))),
    { seed: 5, numRuns: runCount(numRuns) },
  );
const atLeast = (a, b) => expect(a).toBeGreaterThanOrEqual(b - 1e-9);
const close = (actual, expected, digits) =>
  actual.forEach((value, j) => expect(value).toBeCloseTo(expected[j], digits));
const along = (slope, y, x) => slope.reduce((total, entry, i) => total + entry * (y[i] - x[i]), 0);

function arrangements(point, groups) {
  if (groups === 1) return [point];
  const size = point.length / groups;
  return Array.from({ length: groups }, (_, g) => g * size).flatMap((at) =>
    arrangements(point.toSpliced(at, size), groups - 1).map((rest) => [...point.slice(at, at + size), ...rest]),
  );
}

test("values at the points and at a query agree with the big-M model in every variant", () =>
  holds(samples(4), 60, async ({ data, key, sign, queries }) => {
    const envelope = fitEnvelope(data);
    const extended = { ...data, points: [...data.points, queries[0]], [key]: [...data[key], -sign * Infinity] };
    close([...envelope.values, envelope.value(queries[0])], await bigMValues(extended, { threads: 1 }), 3);
  }));

test("permutation invariance agrees with listing all permutations", () =>
  holds(
    samples(6, [
      [2, 2],
      [4, 4],
      [6, 3],
      [8, 4],
    ]),
    150,
    ({ data, key, queries }) => {
      const copies = data.points.map((point) => arrangements(point, data.groups));
      const count = copies[0].length;
      const listed = fitEnvelope({
        ...data,
        groups: 1,
        points: copies.flat(),
        [key]: data[key].flatMap((bound) => Array(count).fill(bound)),
        ranking: data.ranking.flatMap(([a, b]) => copies[a].map((_, p) => [a * count + p, b * count + p])),
      });
      const everywhere = [...data.points, ...queries];
      close(fitEnvelope(data).valuesAt(everywhere), listed.valuesAt(everywhere), 9);
    },
  ));

test("the envelope respects the data, and is quasiconcave, monotone and Lipschitz", () =>
  holds(samples(30), 300, ({ data, key, sign, queries }) => {
    const envelope = fitEnvelope(data);
    close(envelope.valuesAt(data.points), envelope.values, 9);
    envelope.values.forEach((value, j) => expect(sign * value).toBeGreaterThanOrEqual(sign * data[key][j]));
    for (const [a, b] of data.ranking) expect(envelope.values[a]).toBeGreaterThanOrEqual(envelope.values[b]);
    for (const x of queries) {
      for (const y of [...queries, data.points[0]]) {
        const mixed = x.map((entry, i) => 0.3 * entry + 0.7 * y[i]);
        const [atX, atY, between, atMax] = envelope.valuesAt([x, y, mixed, x.map((entry, i) => Math.max(entry, y[i]))]);
        atLeast(sign * between, Math.min(sign * atX, sign * atY));
        atLeast(data.lipschitz * Math.max(...x.map((entry, i) => Math.abs(entry - y[i]))), atX - atY);
        if (data.monotonicity === "increasing") atLeast(atMax, atX);
        if (data.monotonicity === "decreasing") atLeast(atX, atMax);
      }
    }
  }));

test("majorants and level sets prove the values, and saving keeps them", () =>
  holds(samples(20), 300, ({ data, sign, queries }) => {
    const envelope = fitEnvelope(data);
    const everywhere = [...queries, ...data.points];
    const values = envelope.valuesAt(everywhere);
    expect(Envelope.fromJSON(JSON.stringify(envelope)).valuesAt(everywhere)).toEqual(values);
    const { value, slope } = envelope.majorant(queries[0]);
    atLeast(
      data.lipschitz,
      slope.reduce((norm, entry) => norm + Math.abs(entry), 0),
    );
    everywhere.forEach((y, k) =>
      atLeast(sign * value + Math.max(sign * along(slope, y, queries[0]), 0), sign * values[k]),
    );

    const level = values[1] - sign * 0.0137;
    const set = envelope.levelSet(level);
    const inside = everywhere.filter((_, k) => sign * values[k] >= sign * level);
    expect(everywhere.filter(set.contains)).toEqual(inside);
    for (const { center, radius } of set.cubes) {
      for (const way of [radius, -radius])
        atLeast(sign * envelope.value(center.map((entry) => entry + way)), sign * level);
    }
    for (const x of everywhere.filter((y) => !inside.includes(y))) {
      const { normal, offset } = set.separate(x);
      const origin = x.map(() => 0);
      expect(along(normal, x, origin)).toBeLessThan(offset);
      for (const y of inside) atLeast(along(normal, y, origin), offset);
    }
  }));

test("the envelope follows a change of units, however large", () =>
  holds(
    fc.tuple(samples(15), fc.constantFrom(1e-6, 1e7), fc.constantFrom(1e-5, 1e8)),
    150,
    ([{ data, key, queries }, unit, worth]) => {
      const moved = (points) => points.map((point) => point.map((entry) => unit * (entry + 50)));
      const scaled = fitEnvelope({
        ...data,
        points: moved(data.points),
        [key]: data[key].map((bound) => worth * bound),
        lipschitz: (data.lipschitz * worth) / unit,
      });
      close(
        scaled.valuesAt(moved(queries)).map((value) => value / worth),
        fitEnvelope(data).valuesAt(queries),
        8,
      );
    },
  ));

test("coordinates of very different sizes give the values of the same points fitted in reverse", () =>
  holds(
    fc.tuple(
      samples(25, [
        [3, 1],
        [6, 1],
        [4, 2],
      ]),
      list(fc.constantFrom(1, 1e3, 1e6), 6),
    ),
    60,
    ([{ data, key }, units]) => {
      const points = data.points.map((point) => point.map((entry, i) => entry * units[i]));
      const envelope = fitEnvelope({ ...data, points, ranking: [] });
      const reversed = fitEnvelope({
        ...data,
        points: points.toReversed(),
        [key]: data[key].toReversed(),
        ranking: [],
      });
      const tolerance = (value) => 1e-7 * (1 + Math.abs(value));
      reversed
        .valuesAt(points)
        .forEach((value, j) => expect(Math.abs(value - envelope.values[j])).toBeLessThan(tolerance(value)));
    },
  ));

const grid = (dimension) =>
  dimension === 0 ? [[]] : grid(dimension - 1).flatMap((rest) => [-2, -1, 0, 1, 2, 3].map((entry) => [entry, ...rest]));

const decisions = fc
  .tuple(
    samples(12, [
      [1, 1],
      [2, 1],
      [3, 1],
      [2, 2],
    ]),
    list(fc.integer({ min: -3, max: 3 }), 3),
    fc.nat(11),
  )
  .map(([{ data, sign }, weights, pick]) => {
    const envelope = fitEnvelope(data);
    return {
      envelope,
      sign,
      cost: weights.slice(0, data.points[0].length),
      level: envelope.values[pick % data.points.length],
    };
  });

/** The envelope as an objective, beside a linear term, or in a constraint; on its convex side if `way` is 1. */
function decisionModel({ envelope, sign, cost, level }, role, way, type = "integer") {
  const model = new Model();
  const x = model.family("x", cost.length, type, { lower: -2, upper: 3 });
  const worth = envelope.of(x).times(sign * way);
  if (role === "objective") model.add(dot(cost, x).le(1.5)).maximize(worth);
  if (role === "profit") model.maximize(worth.minus(dot(cost, x).times(0.2)));
  if (role === "constraint") model.add(worth.ge(sign * way * level)).maximize(dot(cost, x));
  return model;
}

const ROLES = ["objective", "profit", "constraint"];

test.each(
  ROLES.flatMap((role) => [
    [role, 1, 40],
    [role, -1, 15],
  ]),
)("optimising equals enumeration: %s, side %i", (role, way, runs) =>
  holds(decisions, runs, async (decision) => {
    const { envelope, sign, cost, level } = decision;
    const scores = grid(cost.length).map((x) => {
      const [worth, spent] = [sign * way * envelope.value(x), along(cost, x, [0, 0, 0])];
      if (role === "objective") return spent <= 1.5 ? worth : -Infinity;
      return role === "profit" ? worth - 0.2 * spent : worth >= sign * way * level - 1e-6 ? spent : -Infinity;
    });
    const best = Math.max(...scores);
    const result = await decisionModel(decision, role, way).solve({ threads: 1, gap: 0 });
    expect(result.status).toBe(best === -Infinity ? "infeasible" : "optimal");
    if (best > -Infinity) expect(result.objective).toBeCloseTo(best, 5);
  }),
);

test("no kinked-majorant cut or branch loses a solution", async () => {
  const models = fc
    .tuple(decisions, fc.constantFrom(...ROLES), fc.constantFrom("integer", "continuous"))
    .map(([decision, role, type]) => decisionModel(decision, role, 1, type));
  await checkPlugin("kinked-majorant", { models, runs: runCount(50), seed: 5 });
});

test("no function of the class is nearer to the observations than the least-squares fit", () =>
  holds(fc.tuple(samples(4), list(list(number(false), 4), 30)), 12, async ([{ data, key }, shifts]) => {
    const { [key]: observations, ...sample } = data;
    const fit = await fitLeastSquares({ ...sample, observations }, { threads: 1 });
    const errorOf = (values) => values.reduce((total, value, j) => total + (value - observations[j]) ** 2, 0);
    expect(fit.status).toBe("optimal");
    expect(errorOf(fit.envelope.values)).toBeCloseTo(fit.squaredError, 9);
    expect(fit.squaredError - fit.bound).toBeLessThan(1e-3 * (1 + fit.squaredError));
    for (const shift of shifts) {
      const rival = fitEnvelope({ ...sample, [key]: fit.envelope.values.map((value, j) => value + 0.2 * shift[j]) });
      atLeast(errorOf(rival.values), fit.bound);
    }
  }));
