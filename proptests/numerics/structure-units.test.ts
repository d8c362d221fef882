/** The structures' oracles in odd units. Each is given a restated problem, and is judged in the plain one's units. */
import fc from "fast-check";
import { dot, exp, fitEnvelope, log, logistic, Model, sin, sqrt, sum, tanh } from "kerf";
import { beforeAll, describe, expect, it } from "vitest";
import { Envelope, ridgeCurve } from "#oracles/concave-envelope/index.js";
import { DirectionalPlanes, directionsOf } from "#oracles/convex-max/directions.js";
import { ridgeForm } from "#oracles/convex-max/ridge-functions.js";
import { excludedRange } from "#oracles/convex-max/reduction.js";
import { VertexHull } from "#oracles/convex-max/vertex-hull.js";
import { Lagrangian, Term } from "#oracles/separable/index.js";
import { finish, SupportFunction } from "#oracles/support/index.js";
import { makeRow } from "#src/lp/row.js";
import { bigMValues } from "#src/model/envelope/baseline.js";
import { fitLeastSquares } from "#src/model/envelope/least-squares.js";
import { loadHighs } from "#src/lp/runtime.js";
import { seededRandom } from "#src/support/random.js";
import { convexFunctions, formValue, instances, kinds } from "../models/max-min-models.js";
import { runCount } from "../runs.js";

beforeAll(loadHighs);

const list = (item, length) => fc.array(item, { minLength: length, maxLength: length });
const real = (min, max) => fc.integer({ min: 100 * min, max: 100 * max }).map((k) => k / 100);
const grid = (lower, upper, cells) =>
  Array.from({ length: cells + 1 }, (_, k) => lower + ((upper - lower) * k) / cells);
const inner = (a, x) => a.reduce((total, value, j) => total + value * x[j], 0);
const holds = (numRuns, property) => fc.assert(property, { seed: 1, numRuns: runCount(numRuns) });

const scale = fc.constantFrom(1e-6, 3e-4, 1, 7e3, 1e6, 1e9);
/** A plain variable t is written as x = scale·(t + shift). */
const unit = fc.record({ scale, shift: fc.constantFrom(0, 0, 273.15, -1e4) });
const written = ({ scale, shift }, t) => scale * (t + shift);
const plain = ({ scale, shift }, x) => x.times(1 / scale).minus(shift);

/** The nodes of some expressions in variables with these units, which `build` sees as plain. */
function compile(units, build) {
  const model = new Model();
  const t = units.map((each, j) => plain(each, model.continuous(`x${j}`)));
  for (const expression of build(t)) model.add(expression.le(0));
  const { problem, graph } = model.maximize(sum([])).compile();
  return { graph, nodes: problem.constraints.map(({ node, upper }) => graph.sum([node], [1], -upper)) };
}

describe("the support oracle", () => {
  /** Concave on the unit square. The last two fall by many orders of magnitude across it. */
  const bends = [
    [(t) => t.pow(2).negate(), (t) => -t * t],
    [(t) => log(t.plus(0.1)), (t) => Math.log(t + 0.1)],
    [(t) => t.times(40).pow(8).times(-1e-11), (t) => -1e-11 * (40 * t) ** 8],
    [(t) => exp(t.times(90)).times(-1e-12), (t) => -1e-12 * Math.exp(90 * t)],
  ];
  const outcome = fc.record({ slopes: list(real(-2, 2), 2), bends: list(fc.nat(3), 2), weight: real(0.1, 1), scale });

  it("bounds a weighted maximum on a part of the box, and comes near it", () => {
    const part = fc.constantFrom([0, 1], [0, 1], [0.1, 0.6], [0.12, 0.12], [0, 0]);
    const cases = [list(unit, 2), list(outcome, 2), real(0.3, 2), scale, list(part, 2)];
    const property = fc.property(...cases, (units, outcomes, budget, rowScale, parts) => {
      const { graph, nodes } = compile(units, (t) =>
        outcomes.map((f) => sum([3, dot(f.slopes, t), ...f.bends.map((k, j) => bends[k][0](t[j]))]).times(f.scale)),
      );
      const [lower, upper] = [0, 1].map((end) => Float64Array.from(units, (each) => written(each, end)));
      const entries = units.map((each) => rowScale / each.scale);
      const rows = [makeRow([0, 1], entries, -Infinity, rowScale * (budget + units[0].shift + units[1].shift))];
      const functions = nodes.map((node) => ({ node, parts: graph.summands(node) }));
      const support = new SupportFunction(graph, { lower, upper, rows, constraints: [] }, functions);
      const weights = outcomes.map((f) => f.weight / f.scale);
      const ends = [0, 1].map((end) => Float64Array.from(units, (each, j) => written(each, parts[j][end])));
      const { bound } = finish(support.at(weights, 1e-4, { lower: ends[0], upper: ends[1] }));
      support.dispose();
      const valueOf = (f, t) => 3 + inner(f.slopes, t) + bends[f.bends[0]][1](t[0]) + bends[f.bends[1]][1](t[1]);
      let best = -Infinity;
      for (const a of grid(...parts[0], 100)) {
        for (const b of grid(...parts[1], 100).filter((b) => a + b <= budget + 1e-12)) {
          best = Math.max(
            best,
            sumOf(outcomes, (f) => f.weight * valueOf(f, [a, b])),
          );
        }
      }
      expect(bound).toBeGreaterThan(best - 1e-9);
      expect(bound).toBeLessThan(best + 0.03);
    });
    holds(60, property);
  });
});

const sumOf = (items, of) => items.reduce((total, item) => total + of(item), 0);

describe("terms of one variable", () => {
  const shapes = [
    [logistic, (t) => 1 / (1 + Math.exp(-t))],
    [(t) => tanh(t.times(5)), (t) => Math.tanh(5 * t)],
    [(t) => t.times(sin(t.times(2))), (t) => t * Math.sin(2 * t)],
    [(t) => t.dividedBy(t.pow(2).plus(1)), (t) => t / (1 + t * t)],
    [(t) => t.pow(4).times(0.05).minus(t.pow(2)), (t) => t ** 4 / 20 - t * t],
  ];
  const term = fc.record({ shape: fc.constantFrom(...shapes), unit, height: scale });

  function curveOf({ shape, unit, height }) {
    const { graph, nodes } = compile([unit], ([t]) => [shape[0](t).times(height)]);
    return ridgeCurve(graph, nodes[0], graph.summands(0)).curve;
  }

  it("lie below their envelopes, which touch them at the ends", () => {
    const property = fc.property(term, fc.constantFrom(1, -1), real(-4, 0), real(0.1, 4), (each, sign, from, to) => {
      const { shape, unit, height } = each;
      const envelope = new Envelope(curveOf(each), sign, { lower: written(unit, -4), upper: written(unit, 4) });
      for (const at of [from, (from + to) / 2, to]) {
        const { slope, intercept } = envelope.line(written(unit, from), written(unit, to), written(unit, at));
        const slack = (t) => (slope * written(unit, t) + intercept) / height - sign * shape[1](t);
        expect(Math.min(...grid(from, to, 200).map(slack))).toBeGreaterThan(-1e-9);
        if (at === from || at === to) expect(slack(at)).toBeLessThan(1e-4);
      }
    });
    holds(100, property);
  });

  it("have a Lagrangian bound that is their least priced sum", () => {
    const property = fc.property(list(term, 2), real(-1, 1), scale, scale, (both, price, rowScale, costScale) => {
      const ranges = both.map(({ unit }) => ({ lower: written(unit, -4), upper: written(unit, 4) }));
      const terms = both.map((each, k) => new Term(k, 2 + k, curveOf(each), ranges[k]));
      const cost = Float64Array.of(0, 0, ...both.map(({ height }) => costScale / height));
      const side = rowScale * sumOf(both, ({ unit }) => unit.shift);
      const row = makeRow(
        [0, 1],
        both.map(({ unit }) => rowScale / unit.scale),
        side,
        side,
      );
      const box = {
        lower: Float64Array.of(...ranges.map(({ lower }) => lower), -Infinity, -Infinity),
        upper: Float64Array.of(...ranges.map(({ upper }) => upper), Infinity, Infinity),
      };
      const bound = new Lagrangian(cost, 0, terms).minimize([row], [(price * costScale) / rowScale], box, 0);
      const least = sumOf(both, ({ shape }) => Math.min(...grid(-4, 4, 800).map((t) => shape[1](t) - price * t)));
      expect(bound / costScale).toBeLessThan(least + 1e-9);
      expect(bound / costScale).toBeGreaterThan(least - 1e-3);
    });
    holds(60, property);
  });
});

describe("submodular terms", () => {
  const curves = [
    [sqrt, Math.sqrt],
    [(t) => log(t.plus(1)), (t) => Math.log(1 + t)],
    [(t) => exp(t.times(-0.1)).negate(), (t) => -Math.exp(-0.1 * t)],
  ];
  const item = fc.record({ size: real(0.1, 9), spread: fc.constantFrom(1, 1, 1, 1e-6, 1e6), weight: real(1, 5) });

  it("give the optimum of enumeration, however far apart the items' sizes are", async () => {
    const cases = [list(item, 7), fc.constantFrom(...curves), real(5, 12), scale, scale];
    const property = fc.asyncProperty(...cases, async (items, curve, capacity, rowScale, height) => {
      const sizes = items.map(({ size, spread }) => size * spread);
      const weights = items.map(({ weight }) => weight);
      const model = new Model();
      const x = model.family("x", items.length, "binary");
      // The capacity lies between hundredths, so no set fits by the tolerance alone.
      model.add(
        dot(weights, x)
          .times(Math.max(rowScale, 1))
          .le((capacity + 0.005) * Math.max(rowScale, 1)),
      );
      model.maximize(curve[0](dot(sizes, x)).minus(dot(weights, x).times(0.02)).times(height));
      const options = { threads: 1, gap: 1e-7, absoluteGap: 1e-7 * height, presolve: false };
      const { status, objective, bound, structures } = await model.solve(options);
      const sets = Array.from({ length: 2 ** 7 }, (_, bits) => items.map((_, j) => (bits >> j) & 1));
      const values = sets
        .filter((z) => inner(weights, z) <= capacity + 0.005)
        .map((z) => curve[1](inner(sizes, z)) - 0.02 * inner(weights, z));
      const best = Math.max(...values);
      expect([status, structures]).toEqual(["optimal", ["1 submodular term"]]);
      expect(bound / height).toBeGreaterThan(best - 1e-9 * (1 + Math.abs(best)));
      expect(objective / height).toBeGreaterThan(best - 1e-6 * (1 + Math.abs(best)));
    });
    await holds(30, property);
  });
});

it("the vertex hull bounds a minimum of convex functions, and hollows out no point that reaches the level", () => {
  const kind = fc.constantFrom(...Object.values(kinds));
  const property = fc.property(instances(4, 6), kind, list(unit, 4), scale, (instance, kind, chosen, height) => {
    const units = chosen.slice(0, instance.lower.length);
    const { graph, nodes } = compile(units, (t) =>
      instance.functions.map((forms) => kind.expression(forms, t).times(height)),
    );
    const write = (t) => Float64Array.from(t, (value, j) => written(units[j], value));
    const sides = instance.sides.map(([constant, ...slope]) => ({
      constant: constant - sumOf([...slope.keys()], (j) => slope[j] * units[j].shift),
      slope: Float64Array.from(slope, (entry, j) => entry / units[j].scale),
    }));
    const region = { lower: write(instance.lower), upper: write(instance.upper), sides };
    const functions = convexFunctions(graph, nodes, region);
    const random = seededRandom(1);
    for (let k = 0; k < 8; k++) {
      const shares = units.map(() => (k < 4 ? Math.round(random()) : random()));
      const t = instance.lower.map((lower, j) => lower + shares[j] * (instance.upper[j] - lower));
      if (!instance.sides.every((side) => formValue(side, t) >= 1e-9)) continue;
      const least = Math.min(...instance.functions.map((forms) => kind.value(forms, t)));
      const level = height * (least - 1e-8);
      const request = { level, stopBelow: true, ceiling: Infinity, start: undefined, shouldStop: () => false };
      const proof = new VertexHull(functions).bound(region, request);
      expect(proof.bound).toBeGreaterThan(level);
      shares.forEach((share, j) => {
        const [from, to] = excludedRange(proof, j, level) ?? [];
        expect(instance.lower[j] < instance.upper[j] && from < share && share < to).toBe(false);
      });
    }
  });
  holds(100, property);
});

it("the vertex hull prices a curved gain and a curved side, of either curvature", () => {
  const kind = fc.constantFrom(...Object.values(kinds));
  const curved = fc.record({ centre: list(real(-1, 1), 4), bends: list(real(-3, 1), 4), top: real(1, 12) });
  const cases = [instances(4, 6), kind, list(unit, 4), scale, curved, curved, scale];
  let holes = 0;
  const property = fc.property(...cases, (instance, kind, chosen, height, gain, side, sideScale) => {
    const units = chosen.slice(0, instance.lower.length);
    const { graph, nodes } = compile(units, (t) =>
      instance.functions.map((forms) => kind.expression(forms, t).times(height)),
    );
    const write = (t) => Float64Array.from(t, (value, j) => written(units[j], value));
    const valueOf = ({ centre, bends, top }, t) =>
      top + sumOf([...t.keys()], (j) => bends[j] * (t[j] - centre[j]) ** 2);
    const restated = ({ centre, bends, top }, factor) => {
      const square = Float64Array.from(units, (each, j) => (factor * bends[j]) / each.scale ** 2);
      const at = write(centre.slice(0, units.length));
      const constant = factor * top + sumOf([...at.keys()], (j) => square[j] * at[j] ** 2);
      return { square, slope: square.map((entry, j) => -2 * entry * at[j]), constant };
    };
    const box = { lower: write(instance.lower), upper: write(instance.upper) };
    const region = { ...box, gain: restated(gain, height), sides: [restated(side, sideScale)] };
    const hull = new VertexHull(convexFunctions(graph, nodes, box));
    const random = seededRandom(1);
    const points = Array.from({ length: 200 }, (_, k) => {
      const shares = units.map(() => (k % 4 === 0 ? Math.round(random()) : random()));
      const t = instance.lower.map((lower, j) => lower + shares[j] * (instance.upper[j] - lower));
      const value = Math.min(...instance.functions.map((forms) => kind.value(forms, t))) + valueOf(gain, t);
      return { shares, value, isInside: valueOf(side, t) > 1e-6 };
    });
    const best = points.filter(({ isInside }) => isInside).sort((a, b) => b.value - a.value);
    for (const { shares, value } of best.slice(0, 3)) {
      const level = height * (value - 1e-6);
      const request = { level, stopBelow: true, ceiling: Infinity, start: undefined, shouldStop: () => false };
      const proof = hull.bound(region, request);
      expect(proof.bound).toBeGreaterThan(level);
      shares.forEach((share, j) => {
        const [from, to] = excludedRange(proof, j, level) ?? [];
        if (from !== undefined) holes++;
        expect(instance.lower[j] < instance.upper[j] && from < share && share < to).toBe(false);
      });
    }
  });
  holds(100, property);
  expect(holes).toBeGreaterThan(runCount(30));
});

it("a plane along directions lies above its function within their ranges, and touches it as they close", () => {
  const kind = fc.constantFrom(kinds.quadratic, kinds.exponentials, kinds.ridges);
  const reach = fc.constantFrom(0, 1e-7, 0.3, 1);
  const cases = [instances(4, 3), kind, list(unit, 4), scale, reach, fc.integer()];
  const property = fc.property(...cases, (instance, kind, chosen, height, reach, seed) => {
    const units = chosen.slice(0, instance.lower.length);
    const { graph, nodes } = compile(units, (t) =>
      instance.functions.map((forms) => kind.expression(forms, t).times(height)),
    );
    const write = (t) => Float64Array.from(t, (value, j) => written(units[j], value));
    const anywhere = () => ({ lower: -Infinity, upper: Infinity });
    const forms = nodes.map((node) => ridgeForm(graph, node, [...units.keys()], anywhere));
    const box = { lower: write(instance.lower), upper: write(instance.upper) };
    const directions = directionsOf(
      forms.flatMap(({ ridges }) => ridges),
      box,
      Infinity,
    );
    const planes = new DirectionalPlanes(graph, forms, directions, box);
    const random = seededRandom(seed);
    const points = Array.from({ length: 5 }, () =>
      instance.lower.map((lower, j) => lower + reach * random() * (instance.upper[j] - lower)),
    );
    const ranges = directions.map((direction) => {
      const values = points.map((t) => inner(direction, write(t)));
      return { lower: Math.min(...values), upper: Math.max(...values) };
    });
    instance.functions.forEach((each, k) => {
      const { slope, constant } = planes.above(k, ranges);
      const slacks = points.map((t) => (constant + inner(slope, write(t))) / height - kind.value(each, t));
      expect(Math.min(...slacks)).toBeGreaterThan(-1e-9);
      if (reach < 1e-6) expect(Math.max(...slacks)).toBeLessThan(0.01);
    });
  });
  holds(100, property);
});

describe("quasiconcave envelopes", () => {
  const sample = fc.record({
    points: list(list(real(-2, 3), 2), 4),
    values: list(real(-2, 3), 4),
    lipschitz: fc.constantFrom(0.3, 1, 2.5),
    monotonicity: fc.constantFrom("increasing", "decreasing", "none"),
    groups: fc.constantFrom(1, 2),
  });
  const restated = ({ points, values, lipschitz, ...rest }, along, up) => ({
    data: {
      ...rest,
      points: points.map((point) => point.map((t) => written(along, t))),
      lipschitz: (lipschitz * up.scale) / along.scale,
    },
    values: values.map((value) => written(up, value)),
  });
  const SAME = { scale: 1, shift: 0 };

  it("have the same values by sorting and by the big-M model", async () => {
    const property = fc.asyncProperty(sample, unit, unit, async (given, along, up) => {
      const [original, { data, values }] = [restated(given, SAME, SAME), restated(given, along, up)];
      const expected = fitEnvelope({ ...original.data, lowerBounds: original.values }).values;
      const bounded = { ...data, lowerBounds: values };
      const back = (found) => found.map((value) => value / up.scale - up.shift);
      expect(back(fitEnvelope(bounded).values)).toEqual(expected.map((value) => expect.closeTo(value, 7)));
      expect(back(await bigMValues(bounded, { threads: 1 }))).toEqual(
        expected.map((value) => expect.closeTo(value, 3)),
      );
    });
    await holds(15, property);
  });

  it("have the same least-squares fit", async () => {
    const fit = ({ data, values }) => fitLeastSquares({ ...data, observations: values }, { threads: 1 });
    const property = fc.asyncProperty(sample, unit, unit, async (given, along, up) => {
      const expected = await fit(restated(given, SAME, SAME));
      const { status, squaredError, bound } = await fit(restated(given, along, up));
      expect(status).toBe("optimal");
      expect(squaredError / up.scale ** 2).toBeCloseTo(expected.squaredError, 2);
      expect(bound / up.scale ** 2).toBeLessThan(expected.squaredError + 1e-6);
    });
    await holds(6, property);
  });
});
