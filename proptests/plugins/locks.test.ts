import fc from "fast-check";
import { definePlugin, dot, Model } from "kerf";
import { expect, test } from "vitest";
import { runCount } from "../runs.js";

const N = 5;
const vector = (...values) => fc.array(fc.constantFrom(...values), { minLength: N, maxLength: N });
const row = fc.record({
  a: vector(0, 0, 0, 0, 1, 1, -1, 2),
  sense: fc.constantFrom("le", "le", "ge", "ge", "eq"),
  slack: fc.nat(1),
});
const programs = fc.record({
  cost: vector(0, 1, 1, -1, -1, 3),
  anchor: vector(0, 1, 2),
  // A variable with a unit is a continuous copy of an integer, so enumeration stays exact.
  units: vector(0, 0, 0, 1, 1e-3, 3e5),
  stated: fc.array(row, { maxLength: 3 }),
  hidden: fc.array(row, { minLength: 1, maxLength: 2 }),
  product: fc.constantFrom(0, 0, 1, -1),
  asPlugin: fc.boolean(),
});

const inner = (a, x) => a.reduce((total, value, j) => total + value * x[j], 0);
const points = Array.from({ length: 3 ** N }, (_, k) =>
  Array.from({ length: N }, (_, j) => Math.floor(k / 3 ** j) % 3),
);

test("rows hidden behind locks give the optimum of the rows stated", async () => {
  const property = fc.asyncProperty(programs, async ({ cost, anchor, units, stated, hidden, product, asPlugin }) => {
    const sides = ({ a, sense, slack }) => {
      const at = inner(a, anchor);
      return sense === "eq" ? [at, at] : sense === "le" ? [-Infinity, at + slack] : [at - slack, Infinity];
    };
    const holds = (row, x) => inner(row.a, x) >= sides(row)[0] - 1e-6 && inner(row.a, x) <= sides(row)[1] + 1e-6;
    const feasible = points.filter((x) => [...stated, ...hidden].every((row) => holds(row, x)));
    const best = Math.min(...feasible.map((x) => inner(cost, x) + product * x[0] * x[1]));

    const model = new Model();
    const variables = units.map((unit, j) => {
      const whole = model.integer(`k${j}`, { lower: 0, upper: 2 });
      if (unit === 0) return whole;
      const copy = model.continuous(`x${j}`, { lower: 0, upper: 2 * unit });
      model.add(copy.times(1 / unit).eq(whole));
      return copy;
    });
    const x = variables.map((variable, j) => variable.times(1 / (units[j] || 1)));
    const constraint = (row) => dot(row.a, x).between(...sides(row));
    for (const row of stated) model.add(constraint(row));
    model.minimize(dot(cost, x).plus(x[0].times(x[1]).times(product)));

    const limited = (sign) =>
      variables.filter((_, j) =>
        hidden.some(({ a, sense }) => a[j] !== 0 && (sense === "eq" || a[j] * sign > 0 === (sense === "le"))),
      );
    const locks = { up: limited(1), down: limited(-1) };
    const read = (point) => variables.map(({ index }, j) => point[index] / (units[j] || 1));
    const state = (target) => hidden.forEach((row) => target.addCut(constraint(row)));
    const check = (point) => hidden.every((row) => holds(row, read(point)));
    if (asPlugin)
      model.use(definePlugin({ name: "rows", create: () => ({ check, enforce: state }) }), undefined, locks);
    const result = await model.solve({ gap: 0, ...(!asPlugin && { lazy: state, locks }) });

    expect(result.status).toBe("optimal");
    expect(result.objective).toBeCloseTo(best, 4);
    expect(check(model.variables.map((variable) => result.value(variable)))).toBe(true);
  });
  await fc.assert(property, { seed: 1, numRuns: runCount(200) });
});
