import { Graph, IntervalPropagator, makeRow, seededRandom } from "kerf/plugin";
import { SafeBound } from "#src/lp/safe-bound.js";
import { complements, dot, max, min, Model } from "kerf";
import { expect, test } from "vitest";
import { secondReleaseModels } from "../files/saved-models.js";

test("a market with no upper bounds has its equilibrium", () => {
  expect(secondReleaseModels.market().solveSync()).toMatchObject({
    status: "optimal",
    objective: expect.closeTo(42.6667, 3),
  });
});

const forms = {
  complements: (a, b) => complements(a.ge(0), b.ge(0)),
  min: (a, b) => min(a, b).eq(0),
  max: (a, b) => max(a.negate(), b.negate()).eq(0),
};

test.each(Object.keys(forms))("diagonally dominant problems written with %s close at their one solution", (form) => {
  for (let seed = 1; seed <= 6; seed++) {
    const random = seededRandom(seed);
    const model = new Model();
    const x = model.family("x", 10, "continuous", { lower: 0 });
    const rows = x.map((_, i) => x.map((_, j) => (i === j ? 11 : Math.floor(3 * random()) - 1)));
    const sides = x.map(() => Math.floor(30 * random()) - 8);
    x.forEach((flow, i) => model.add(forms[form](flow, dot(rows[i], x).minus(sides[i]))));
    const z = x.map(() => 0);
    const margin = (i) => rows[i].reduce((total, a, j) => total + a * z[j], -sides[i]);
    for (let sweep = 0; sweep < 200; sweep++) z.forEach((_, i) => (z[i] = Math.max(0, z[i] - margin(i) / 11)));
    const total = z.reduce((a, b) => a + b);
    expect(model.maximize(dot(z.fill(1), x)).solveSync()).toMatchObject({
      status: "optimal",
      objective: expect.closeTo(total, 3),
    });
  }
});

test.each(["min", "product"])("a bound that misses 0 by noise does not fix the other side of a %s", (op) => {
  const graph = new Graph(2);
  const node = graph.apply(op, [0, 1]);
  const propagator = new IntervalPropagator(graph, [node], new Uint8Array(3));
  propagator.narrow(0, 1e-29, 9);
  propagator.narrow(1, 0, 7);
  propagator.narrow(node, 0, 0);
  expect([propagator.run(5), propagator.upper[1]]).toEqual([true, 7]);
});

test("what is left of reduced costs that cancel proves no bound above 0", () => {
  // Both costs are three times the row's coefficients, up to rounding.
  const safe = new SafeBound(Float64Array.of(-1, 1e-14), Float64Array.of(0, 1));
  const row = makeRow([0, 1], [0.1, 0.1], 0, Infinity);
  expect(safe.compute(Float64Array.of(0.3, 0.3000000000000001), [row], Float64Array.of(3), new Float64Array(2))).toBe(
    0,
  );
});
