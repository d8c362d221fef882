import { and, complements, defineOperator, expr, floor, ifThenElse, log, Model, not, sum } from "kerf";
import { describe, expect, test } from "vitest";

const SETTINGS = { threads: 1, nodeLimit: 2000 };
const FREE = [-Infinity, Infinity];

/** Minimises what `state` returns, over variables with the ranges [lower, upper, type]. */
function minimize(ranges, state, options = {}) {
  const model = new Model();
  const variables = ranges.map(([lower, upper, type = "continuous"], j) => model[type](`x${j}`, { lower, upper }));
  return model.minimize(state(model, ...variables)).solve({ ...SETTINGS, ...options });
}

function expectOptimum({ status, objective, bound }, value) {
  expect(status).toBe("optimal");
  expect(Math.abs(objective - value)).toBeLessThan(2e-4 * Math.max(1, Math.abs(value)));
  expect(bound).toBeLessThan(value + 1e-7 * Math.max(1, Math.abs(value)));
}

describe.each([true, false])("presolve: %s", (presolve) => {
  // prettier-ignore
  test.each([
    ["asin at the end of its domain", [FREE], (_, x) => expr`asin(3 * ${x} + 0.1)`, -Math.PI / 2],
    ["acos at the end of its domain", [FREE], (_, x) => expr`acos(0.7 - 3 * ${x})`, 0],
    ["acosh at the end of its domain", [FREE], (_, x) => expr`acosh(${x} / 3 + 0.1)`, 0],
    ["atanh between its poles", [FREE], (_, x) => expr`atanh(${x})^2 - 2 * atanh(${x})`, -1],
    ["asinh far below 0", [[-1e12, 0]], (_, x) => expr`asinh(${x})`, Math.asinh(-1e12)],
    ["atan of a free variable", [FREE], (_, x) => expr`${x}^2 / 4 - atan(${x})`, 0.25 - Math.PI / 4],
    ["the angle on the negative axis", [[-1, 1], [-2, -1]], (_, y, x) => expr`-atan2(${y}, ${x})`, -Math.PI],
    ["the angle just below that axis", [[-1, 1], [-2, -1]], (_, y, x) => expr`atan2(${y}, ${x})`, -Math.PI],
    ["an angle that cannot get below it", [[0, 1], [-2, -1]], (_, y, x) => expr`atan2(${y}, ${x})`, 0.75 * Math.PI],
    ["an infimum at the open end of a level", [[0, 2.5]], (_, x) => expr`floor(${x}) - ${x}`, -1],
    ["a floor that the tolerance must not lower", [[0, 9], [0, 9]], (m, x, y) => (m.add(x.plus(y).ge(2)), floor(x.plus(y))), 2],
    ["a quotient that is whole as written", [[49, 60, "integer"]], (_, n) => expr`floor(${n} / 49)`, 1],
    ["a ceiling of tenths", [[0, 1]], (m, x) => (m.add(x.ge(0.3)), expr`ceil(${x} / 0.1)`), 3],
    ["a remainder", [[100, 1e6, "integer"]], (_, n) => expr`${n} / 1000 + (${n} - 17 * floor(${n} / 17) - 5)^2`, 0.107],
    ["a floor of a free variable", [FREE], (_, x) => expr`(${x} - 2.4)^2 + floor(${x})`, 1.16],
    ["a branch with no value where it is not taken", [[-3, 3]], (_, x) => ifThenElse(x.ge(0.5), log(x), x.plus(1)), -2],
    ["a condition with no value where it is not tested", [[-3, 3]], (_, x) => ifThenElse(and(not(x.le(0)), log(x).le(0)), x.negate(), x.plus(2.5)), -1],
    ["a fixed charge", [[0, 10]], (_, x) => ifThenElse(x.eq(0), 0, expr`5 + (${x} - 2)^2 - 4`), 0],
    ["a choice between free branches", [FREE], (_, x) => ifThenElse(x.le(1), expr`(${x} - 3)^2`, expr`(${x} - 4)^2 + 2`), 2],
    ["complements without bounds", [FREE, FREE], (m, x, y) => (m.add(complements(x.ge(0), y.ge(0))), expr`(${x} - 1)^2 + (${y} - 2)^2`), 1],
    ["linear complements without bounds", [FREE, FREE], (m, x, y) => (m.add(complements(x.ge(0), y.ge(0))).add(x.minus(y).between(-2, 3)), expr`-${x} - ${y}`), -3],
    ["a range and its complement", [FREE, FREE], (m, x, y) => (m.add(complements(x.between(0, 2), y)), expr`(${x} - 1.5)^2 + (${y} + 2)^2`), 0.25],
  ])("%s", async (_, ranges, state, value) => {
    expectOptimum(await minimize(ranges, state, { presolve }), value);
  });
});

test("a level that only its open end reaches is infeasible", async () => {
  const state = (m, x, y) => (m.add(sum([x, y]).ge(2)).add(floor(sum([x, y])).le(1)), x);
  expect(
    (
      await minimize(
        [
          [0, 9],
          [0, 9],
        ],
        state,
      )
    ).status,
  ).toBe("infeasible");
});

test("a floor that falls without end is unbounded", async () => {
  expect((await minimize([FREE], (_, x) => floor(x))).status).toBe("unbounded");
});

test.each(["atan", "floor"])("a user's operator called %s stays apart from the built-in one", async (name) => {
  const own = defineOperator({
    name,
    curve: {
      value: (t) => 2 * t,
      derivative: () => 2,
      interval: ({ lower, upper }) => ({ lower: 2 * lower, upper: 2 * upper }),
      pieces: (x) => [{ ...x, curvature: "linear" }],
    },
  });
  expectOptimum(
    await minimize([[1.5, 3]], (_, x) => expr`${own}(${x}) + atan(${x}) + floor(${x})`),
    4 + Math.atan(1.5),
  );
});

test("a misuse is named", () => {
  const model = new Model();
  const [x, z] = [model.continuous("x"), model.binary("z")];
  expect(() => complements(x, x.ge(0))).toThrow(/takes a constraint first/);
  expect(() => complements(x.eq(0), x.ge(0))).toThrow(/one side each/);
  expect(() => ifThenElse(x.ge(0).onlyIf(z), 1, 2)).toThrow(/onlyIf/);
  expect(() => expr`atan2(${x})`).toThrow(/atan2 takes 2 arguments, not 1/);
  expect(() => model.minimize(expr`${x} + asin(2)`).compile()).toThrow(/asin\(2\) has no finite value/);
});
