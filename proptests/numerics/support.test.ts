import fc from "fast-check";
import { beforeAll, describe, expect, it } from "vitest";
import { CuttingPlanes } from "#oracles/support/cutting-planes.js";
import { finish, OutcomeSet } from "#oracles/support/index.js";
import { QuadraticMaximizer } from "#oracles/support/quadratic.js";
import { makeRow } from "#src/lp/row.js";
import { loadHighs } from "#src/lp/runtime.js";
import { Graph, Tape } from "#src/plugin/index.js";
import { runCount } from "../runs.js";

const N = 4;
const all = [0, 1, 2, 3];
const vector = (min, max, length = N) =>
  fc.array(
    fc.integer({ min: 8 * min, max: 8 * max }).map((k) => k / 8),
    { minLength: length, maxLength: length },
  );

/** Three concave quadratics on a polytope that holds the middle of the cube. Some curvatures are 0. */
const instances = fc
  .record({
    functions: fc.array(fc.record({ b: vector(-1, 1), d: vector(0, 1) }), { minLength: 3, maxLength: 3 }),
    coupled: fc.boolean(),
    rows: fc.array(fc.record({ a: vector(-1, 1), slack: fc.constantFrom(0, 0.1, 0.4), ranged: fc.boolean() }), {
      maxLength: 4,
    }),
    weights: vector(0, 1, 3).map((w) => w.with(0, w[0] + 0.1)),
    samples: fc.array(vector(0, 1), { minLength: 20, maxLength: 20 }),
  })
  .map(({ functions, coupled, rows, weights, samples }) => {
    const graph = new Graph(N);
    const squares = all.map((j) => graph.power(coupled ? graph.sum([j, (j + 1) % N], [1, -0.5]) : j, 2));
    const nodes = functions.map(({ b, d }) => graph.sum([...all, ...squares], [...b, ...d.map((value) => -value)]));
    const inner = (a, x) => a.reduce((total, value, j) => total + value * x[j], 0);
    const sides = rows.map(({ a, slack, ranged }) => {
      const row = a.with(0, a[0] || 1);
      const middle = inner(row, [0.5, 0.5, 0.5, 0.5]);
      return makeRow(all, row, ranged ? middle - slack : -Infinity, middle + slack);
    });
    const set = { lower: new Float64Array(N), upper: new Float64Array(N).fill(1), rows: sides, constraints: [] };
    const holds = (x) =>
      sides.every((row) => inner(row.values, x) >= row.lower - 1e-7 && inner(row.values, x) <= row.upper + 1e-7);
    const tape = new Tape(graph, nodes);
    const outcome = (x) => (tape.evaluate(x), nodes.map((_, k) => tape.output(k)));
    return {
      parts: [graph, set, nodes.map((node) => ({ node, parts: graph.summands(node) }))],
      weights,
      holds,
      outcome,
      value: (w, x) => inner(w, outcome(x)),
      feasible: [[0.5, 0.5, 0.5, 0.5], ...samples.filter(holds)],
    };
  });

describe("the support oracle", () => {
  beforeAll(loadHighs);

  it("brackets the same maximum by quadratic programming and by cutting planes", () => {
    const solved = { separable: 0, coupled: 0 };
    const property = fc.property(instances, ({ parts, weights, holds, value, feasible }) => {
      const planes = new CuttingPlanes(...parts);
      const reference = finish(planes.maximize(weights, 1e-6));
      planes.dispose();
      const quadratic = QuadraticMaximizer.of(...parts).maximize(weights, 1e-6);
      if (quadratic) solved[parts[0].nodes[N].op === "sum" ? "coupled" : "separable"]++;
      const supports = [reference, quadratic ?? reference];
      const best = Math.max(...[...feasible, ...supports.map(({ x }) => x)].map((x) => value(weights, x)));
      for (const { bound, x } of supports) {
        expect(holds(x)).toBe(true);
        expect(bound).toBeGreaterThan(best - 1e-7);
        expect(bound - value(weights, x)).toBeLessThan(1.1e-6);
      }
    });
    fc.assert(property, { seed: 11, numRuns: runCount(120) });
    expect(Math.min(solved.separable, solved.coupled)).toBeGreaterThan(runCount(30));
  });

  it("separates a point by a nearly deepest halfspace, or attains it", () => {
    const property = fc.property(instances, vector(0, 1, 3), ({ parts, holds, outcome, value, feasible }, retreat) => {
      const set = new OutcomeSet(...parts);
      const y = finish(set.idealPoint()).map((ideal, k) => ideal - retreat[k] * set.scales[k]);
      const { halfspace, shortfall, witness } = finish(set.separate(y, 1e-5, 0.9));
      set.dispose();
      expect(holds(witness)).toBe(true);
      outcome(witness).forEach((attained, k) =>
        expect(attained).toBeGreaterThan(y[k] - shortfall * set.scales[k] - 1e-7),
      );
      if (shortfall <= 1e-5) return;
      const { weights, bound } = halfspace;
      for (const x of [...feasible, witness]) expect(value(weights, x)).toBeLessThan(bound + 1e-7);
      expect(weights.reduce((depth, weight, k) => depth + weight * y[k], -bound)).toBeGreaterThan(0.89 * shortfall);
    });
    fc.assert(property, { seed: 12, numRuns: runCount(40) });
  });
});
