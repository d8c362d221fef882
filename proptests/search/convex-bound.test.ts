import fc from "fast-check";
import { abs, dot, exp, log, max, min, Model, sqrt, sum } from "kerf";
import { expect, test } from "vitest";
import { ConvexModel } from "#src/heuristics/nlp/convex-model.js";
import { statedBox } from "#src/heuristics/nlp/starts.js";
import { TangentBound } from "#src/heuristics/nlp/tangent-bound.js";
import { runCount } from "../runs.js";

/** Convex functions of t near 0, each with its value and a subgradient at 0. */
const convex = [
  [(t) => t.plus(1).pow(2), 1, 2],
  [(t) => exp(t), 1, 1],
  [(t) => log(exp(t).plus(1)), Math.LN2, 0.5],
  [(t) => log(t.plus(2)).negate(), -Math.LN2, -0.5],
  [(t) => sqrt(t.plus(1)).negate(), -1, -0.5],
  [(t) => t.plus(1).pow(1.5), 1, 1.5],
  [(t) => t.pow(1.5), 0, 0],
  [(t) => sqrt(t.pow(2).plus(1)), 1, 0],
  [(t) => abs(t), 0, 0.3],
  [(t) => max(t, t.pow(2).minus(t)), 0, -0.5],
  [(t) => min(t, 0).negate(), 0, -0.6],
  [(t) => max(t.plus(1), 0).pow(2), 1, 2],
];
/** These are convex on some boxes only. */
const others = [(t) => t.plus(1).pow(3), (t) => t.plus(1.5).pow(-1), (t) => abs(t).negate(), (t) => t.times(exp(t))];

const N = 3;
const each = (arbitrary) => fc.array(arbitrary, { minLength: N, maxLength: N });
const units = fc.constantFrom(1, 1, 1e-4, 3e3);
const small = fc.integer({ min: -3, max: 3 }).map((k) => k / 2);
const reach = fc.constantFrom(0, 0.25, 1, 5, 1e9, Infinity);
const terms = (kinds) =>
  fc.array(fc.record({ kind: fc.nat(kinds - 1), form: each(small), weight: fc.constantFrom(0.5, 1, 3) }), {
    minLength: 1,
    maxLength: 3,
  });
const specs = (kinds) =>
  fc.record({
    variables: each(fc.record({ at: small, unit: units, below: reach, above: reach, price: fc.nat(2) })),
    objective: terms(kinds),
    rows: fc.array(fc.record({ terms: terms(kinds), unit: units, price: fc.nat(2), flip: fc.boolean() }), {
      maxLength: 2,
    }),
    equality: fc.option(fc.record({ form: each(small), price: small })),
    unit: units,
    sense: fc.constantFrom(1, -1),
  });

/** A model that is feasible at a planted point, where its objective is 0. If all terms are convex, the KKT conditions hold there. */
function build({ variables, objective, rows, equality, unit, sense }) {
  const model = new Model();
  const offsets = variables.map(({ at, unit, below, above }, j) =>
    model
      .continuous(`x${j}`, { lower: unit * (at - below), upper: unit * (at + above) })
      .times(1 / unit)
      .minus(at),
  );
  const slope = variables.map(({ below, above, price }) => (below === 0 ? price : above === 0 ? -price : 0));
  const price = (form, weight) => form.forEach((entry, j) => (slope[j] -= weight * entry));
  const total = (list, multiplier) =>
    sum(
      list.map(({ kind, form, weight }) => {
        const t = dot(form, offsets);
        const other = others[kind - convex.length];
        if (other) return other(t).minus([1, 1 / 1.5, 0, 0][kind - convex.length]);
        const [f, value, derivative] = convex[kind];
        price(form, multiplier * weight * derivative);
        return f(t).minus(value).times(weight);
      }),
    );
  for (const row of rows) {
    const body = total(row.terms, row.price).minus(row.price > 0 ? 0 : 1);
    model.add(row.flip ? body.times(-row.unit).ge(0) : body.times(row.unit).le(0));
  }
  if (equality) {
    model.add(dot(equality.form, offsets).eq(0));
    price(equality.form, equality.price);
  }
  const cost = total(objective, 1);
  model[sense > 0 ? "minimize" : "maximize"](cost.plus(dot(slope, offsets)).times(sense * unit));
  return model;
}

test("no point and no multipliers give a bound above a feasible point's objective", () => {
  const weights = fc.array(fc.constantFrom(0, 1, 1, 2, 0.5, -1), { minLength: 8, maxLength: 8 });
  const steps = each(fc.constantFrom(0, 0, 1e-9, -1e-3, 0.1, -0.5, 2));
  let tight = 0;
  fc.assert(
    fc.property(specs(convex.length + others.length), steps, weights, (spec, step, weight) => {
      const { problem, graph } = build(spec).compile();
      const box = statedBox(problem);
      const x = Float64Array.from(spec.variables, ({ at, unit }, j) => unit * (at + step[j]));
      const rows = new Map(problem.constraints.map((row, i) => [row, weight[i] * spec.unit]));
      const kinks = new Map(graph.nodes.map((_, node) => [node, [weight[node % 8], weight[(node + 1) % 8]]]));
      const bound = new TangentBound(new ConvexModel(problem, graph, box), { x, rows, kinks }).on(box) / spec.unit;
      expect(bound).toBeLessThan(1e-9);
      if (bound > -0.1) tight++;
    }),
    { numRuns: runCount(2000), seed: 1 },
  );
  expect(tight).toBeGreaterThan(runCount(20));
});

test("a convex model gets its planted optimum, mostly with no LP", async () => {
  let [solves, direct] = [0, 0];
  await fc.assert(
    fc.asyncProperty(specs(convex.length), fc.boolean(), async (spec, hasTree) => {
      const model = build(spec);
      const planted = Object.fromEntries(spec.variables.map(({ at, unit }, j) => [`x${j}`, unit * at]));
      const { status, objective, bound, statistics } = await model.solve({
        threads: 1,
        nodeLimit: 1,
        absoluteGap: 1e-5 * spec.unit,
        plugins: { "interior-point": { minTerms: 0 } },
        ...(hasTree && { start: planted }),
      });
      expect(status).not.toBe("infeasible");
      expect(status).not.toBe("unbounded");
      if (bound !== null) expect((spec.sense * bound) / spec.unit).toBeLessThan(1e-7);
      if (status === "optimal") expect((spec.sense * objective) / spec.unit).toBeLessThan(1e-4);
      solves++;
      if (status === "optimal" && statistics.lps === 0) direct++;
    }),
    { numRuns: runCount(250), seed: 1 },
  );
  expect(direct / solves).toBeGreaterThan(0.5);
});
