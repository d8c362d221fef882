import { expr, formatNl, Model, parseModel } from "kerf";
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { edgeModel } from "../files/edge-models.js";

const SETTINGS = { threads: 1, nodeLimit: 3000 };
const real = (lower, upper) => ["continuous", { lower, upper }];
const whole = (lower, upper) => ["integer", { lower, upper }];
const UNIT = real(0, 1);

/** The formula with x, y and z for the model's variables. */
function formula(model, text) {
  const parts = text.split(/\b([xyz])\b/);
  const strings = parts.filter((_, k) => k % 2 === 0);
  const variables = parts.filter((_, k) => k % 2 === 1).map((name) => model.variable(name));
  return expr(Object.assign(strings, { raw: strings }), ...variables);
}

/** Minimises `objective`, subject to rows that read "formula <= number", or likewise with >= or ==. */
function build(objective, ranges, rows = []) {
  const model = new Model();
  ranges.forEach(([type, range], j) => model[type]("xyz"[j], range));
  for (const row of rows) {
    const [body, relation, side] = row.split(/ ([<>=]=) /);
    model.add(formula(model, body)[{ "<=": "le", ">=": "ge", "==": "eq" }[relation]](Number(side)));
  }
  return model.minimize(formula(model, objective));
}

const ENTROPIES = [
  "x*log(x)",
  "log(x)*x",
  "-x*log(x)",
  "3*x*log(0.2*x)",
  "x*(log(x) - 1)",
  "x*log(x)/log(10)",
  "x*log(1/x)",
  "x*log(x/y)",
  "-x*log(x/y)",
  "x*log(y/x)",
  "x*(log(x) - log(y))",
  "x*log(2*x/(x + y))",
  "x*log(x*y)",
  "y*x*log(x)",
  "x*(y*log(x))",
  "x^2*log(x)",
  "(2*x + 4*x*y)*log(x + 2*x*y)",
];

/** The objective, its least value, the variables and the rows. */
const CASES = [
  ...ENTROPIES.map((term) => [`${term} + y`, 0.5, [UNIT, real(0.5, 2)], ["x <= 0"]]),
  ["x*log(x) + y*log(y) + z", 0, [UNIT, UNIT, whole(0, 1)], ["x + y == 1", "y - z <= 0"]],
  ["x*log(x) + (1 - x)*log(1 - x) + y", 0, [UNIT, whole(0, 1)], ["x - y == 0"]],
  ["-x*log(x) - y*log(y) + x", 0, [UNIT, UNIT], ["x + y == 1"]],
  ["x*log(x) + 2*x", 0, [whole(0, 5)]],
  ["x*log(-x) + y", 0, [real(-1, 0), UNIT]],
  ["x*log(x/y) + 2*y", 0, [UNIT, UNIT]],
  ["x*log(x/y) + y/10", 0.1 - 1 / Math.E, [UNIT, UNIT]],
  ["x*log(x/y) + y/10 + z", 0, [UNIT, UNIT, whole(0, 1)], ["x - z <= 0", "y - z <= 0"]],
  ["x*log(x/y) + y", -0.5 - 4 * Math.LN2, [real(-2, 0), real(-1, -0.5)]],
  ["x*log(x/(x + y)) + y*log(y/(x + y)) + x + y", 0, [UNIT, UNIT]],
  ["-x*log(x/(x + y)) + x + y", 0, [UNIT, UNIT]],
  ["-x", -1, [real(-5, 5), real(0, 1)], ["x*log(x/y) <= 0"]],
  ["x", 0, [real(-5, 5)], ["x*log(x) >= 0"]],

  ["x^y + y", 1, [whole(0, 3), whole(1, 3)]],
  ["x^y + y", 1.5, [real(0, 3), real(1.5, 3)]],
  ["-x^y + x", -1, [UNIT, whole(0, 3)]],
  ["y", 0, [real(0, 0), real(-2, 2)], ["x^y >= 0.5"]],
  ["x^y + y", 1, [whole(0, 0), whole(-3, 3)]],
  ["x^y - x", Math.SQRT2 - 2, [real(0, 2), real(0.5, 3)]],
  ["x^y", -27, [real(-3, 2), whole(1, 3)]],
  ["x^y", -8, [real(-2, 2), real(3, 3)]],
  ["x^y", -8, [real(-2, 2), real(0, 5)], ["y == 3"]],
  ["x^y + x", 0, [real(-2, 2), real(1.5, 1.5)]],
  ["x^y + x", -0.25, [real(-2, 2), real(2, 2)]],
  ["x^y", -8, [real(-2, -0.5), whole(-4, 2)]],
  ["z", -8, [whole(-2, 0), whole(2, 3), whole(-10, -1)], ["x^y - z == 0"]],
  ["x^(y/10)", -8, [real(-2, 1), whole(11, 39)]],
  ["(x - 1)^(2*y + 1)", -32, [real(-1, 2), whole(0, 2)]],
  ["x^y", -8, [real(-2, -1), real(1.5, 3.5)]],
  ["x^y", -8, [real(-2, 2), real(1.5, 3.5)]],
  ["(-2)^x", -32, [whole(0, 6)]],
  ["0^x + x/2", 0.5, [whole(0, 3)]],
  ["-x", -10, [whole(0, Infinity), whole(2, 3)], ["x^y <= 100"]],

  ["-x - y - sqrt(0.3 - x - y)", -0.3, [UNIT, UNIT], ["x >= 0.1", "y >= 0.2"]],
  ["x + y + sqrt(0.3 - x - y)", 0.3, [real(0.1, 1), real(0.2, 1)]],
  ["x + sqrt(0.3 - x - y)", 0.1, [real(0.1, 0.1), real(0.2, 0.2)]],
  ["-x - (0.3 - x - y)^1.5", -0.1, [UNIT, UNIT], ["x >= 0.1", "y >= 0.2"]],
  ["-x - (0.3 - x - y)^(1/3)", -0.1, [real(0.1, 1), real(0.2, 1)]],
  ["-x - (0.3 - x - y)^0.1", -0.1, [real(0.1, 1), real(0.2, 1)]],
  ["-x - (0.3 - x - y)^z", -0.1, [real(0.1, 1), real(0.2, 1), real(0.5, 0.9)]],
  ["x + (0.3 - x - y)*log(0.3 - x - y)", 0.1, [real(0.1, 1), real(0.2, 1)]],
  ["-x - sqrt(0.3 - 3*x)", -0.1, [real(0.1, 1)]],
  ["x + sqrt(0.3 - 3*x)", 0.1, [UNIT], ["x >= 0.1"]],
  ["-x + sqrt(0.3 - 0.1*x)", -3, [whole(3, 9)]],
  ["-x + sqrt(0.3 - 0.1*x)", -3, [whole(0, 9)]],
  ["-x - y + sqrt(0.3 - 0.1*x - 0.2*y)", -2, [whole(0, 1), whole(0, 1)]],
  ["-x - sqrt(0.02 - x*y)", -0.1, [real(0.1, 1), real(0.2, 1)]],
  ["-x - sqrt(0.05 - x^2 - y^2)", -0.1, [real(0.1, 1), real(0.2, 1)]],
  ["-x - sqrt(z*(0.3 - x - y))", -0.1, [real(0.1, 1), real(0.2, 1), real(1, 2)]],
  ["x + sqrt(log(x + y + z))", 0.7, [real(0, 0.7), real(0, 0.2), real(0, 0.1)]],
  ["x + sqrt(-sin(x))", Math.PI, [real(1, Math.PI)]],
  ["-y + sqrt(100000.3 - x - y)", -0.2, [real(100000.1, 100001), real(0.2, 1)]],
  ["-y + sqrt(100000.7 - x - y)", -0.6, [real(100000.1, 100001), real(0.6, 1)]],
  ["-y - sqrt(100000.7 - x - y)", -0.6, [real(100000.1, 100000.1), real(0.6, 1)]],
  ["-y + (1000.3 - x - y)^1.5", -0.2, [real(1000.1, 1000.1), real(0.2, 1)]],
  ["-y + sqrt(1e9 + 0.3 - x - 0.1*y)", -3, [real(1e9, 1e9), whole(0, 9)]],
  ["-y + sqrt(1e9 + 0.3 - x - 0.1*y)", -3, [whole(1e9, 1e9 + 5), whole(0, 9)]],
  ["x + sqrt(2 - x^2 - y^2)", 1, [real(0, 2), real(0, 2)], ["x + y >= 2"]],
  ["x + sqrt(0.3 - x - y)", 0, [UNIT, UNIT], ["x + y >= 0.3"]],
  ["x + sqrt(0.3 - 3*x - y)", 0.07, [UNIT, UNIT], ["x - y == -0.02", "x + y >= 0.16"]],
  ["x + sqrt(x - 0.1*y) + sqrt(0.3 - x)", 0.3, [UNIT, whole(3, 4)]],
  ["y + sqrt(1000.3 - x - z - y)", 0, [real(1000.1, 1000.1), UNIT, real(0.2, 0.2)]],
  ["-z + sqrt(1000.3 - x - y - z)", 0, [real(1000.1, 1001), real(0.2, 1), whole(0, 1)]],
  ["y + sqrt((10000.31 - x - 3*y)/0.1)", 0.09, [real(10000.04, 10000.04), real(0.09, 0.19)]],
  ["y/1e6 - sqrt((113e5 - x - y)/1e6)", 0.9, [real(104e5, 104e5), real(9e5, 19e5)]],
  ["z", 0.1, [real(0.1, 1), real(0.2, 1), UNIT], ["sqrt(0.3 - x - y) + x - z <= 0"]],

  ["x*log(x) + 1e9*y", 0.5e9, [real(0, 1e-9), real(0.5, 2)], ["1e9*x <= 0"]],
  ["1e9*x*log(1e9*x) + y", 0, [real(0, 1e-9), whole(0, 1)], ["1e9*x - y <= 0"]],
  ["1e9*x*log(1e9*x)", -1 / Math.E, [real(0, 1e-9)]],
  ["1e-12*x*log(1e-12*x)", -1 / Math.E, [real(0, 1e12)]],
  ["1e9*(x + y)*log(1e9*(x + y))", -1 / Math.E, [real(0, 1e-9), real(0, 1e-9)]],
  ["1e9*x*log(1e21*x/y) + y/1e13", 0.1 - 1 / Math.E, [real(0, 1e-9), real(0, 1e12)]],
  ["(1e9*x)^y", -27, [real(-3e-9, 2e-9), whole(1, 3)]],
  ["(1e-12*x)^(1e6*y) + 1e6*y", 1.5, [real(0, 3e12), real(1.5e-6, 3e-6)]],
  ["1e-18*x^y", -27, [real(-3e6, 2e6), whole(1, 3)]],
  ["1e18*x^y", -9e6, [real(-9e-12, 2e-12), whole(1, 3)]],
  ["-1e9*x - 1e4*sqrt(3e-10 - x - y)", -0.1, [real(1e-10, 1e-9), real(2e-10, 1e-9)]],
  ["-1e-12*x - 1e-6*sqrt(0.3e12 - 1.1*x - y)", -0.1, [real(0.1e12, 1e12), real(0.19e12, 1e12)]],

  ["1e12*x/(x + 1e12) - 2*sqrt(x)", -1, [real(0, 4)]],
  ["(x - 1e9)*(x + y - 1e9)", -0.25, [real(1e9 - 2, 1e9 + 2), UNIT]],
  ["1e18*exp(-40*x) - 5*x", 1e18 * Math.exp(-40) - 5, [whole(0, 1)]],
];

describe.each(CASES.map(([objective, least, ranges, rows = []]) => [objective, rows.join(", "), least, ranges, rows]))(
  "min %s; %s",
  (objective, _, least, ranges, rows) => {
    test.each([
      ["with presolve", true, false],
      ["without presolve", false, false],
      ["from an .nl file", true, true],
    ])("%s", async (_, presolve, viaFile) => {
      const stated = build(objective, ranges, rows);
      const model = viaFile ? await parseModel((await formatNl(stated)).nl) : stated;
      const result = await model.solve({ ...SETTINGS, presolve });
      const size = Math.max(1, Math.abs(least));
      expect(`${result.status} ${result.message ?? ""}`).toMatch(/^optimal/);
      expect(Math.abs(result.objective - least)).toBeLessThan(2e-4 * size);
      expect(result.bound).toBeLessThan(least + 1e-7 * size);
    });
  },
);

test.each([
  ["sqrt(0.3 - x - y)", [real(0.1, 1), real(0.2001, 1)]],
  ["x^y", [real(-2, -1), real(1.2, 1.8)]],
  ["x^y", [whole(0, 0), real(-2, -1)]],
  ["x*log(x)", [real(-2, -1)]],
  ["y*log(x)", [whole(0, 0), whole(0, 0)]],
])("%s has no value beyond its edge", async (objective, ranges) => {
  for (const presolve of [true, false]) {
    expect((await build(objective, ranges).solve({ ...SETTINGS, presolve })).status).toBe("infeasible");
  }
});

test("formulas with edges print as they were written", () => {
  const model = build("0", [UNIT, UNIT]);
  for (const text of ["x^y", "(x + 1)^(y + 2)", "x*log(x)", "(x + y)*log(x + y)", "x*log(x/(x + y))"]) {
    expect(String(formula(model, text))).toBe(text);
  }
});

test("exp(y*log(x)) is a power only in the .nl files that wrote powers so", async () => {
  const { nl } = await formatNl(build("exp(y*log(x)) + x", [real(-2, 2), real(3, 3)]));
  const solve = async (text) => (await (await parseModel(text)).solve(SETTINGS)).bound;
  expect(await solve(nl)).toBeCloseTo(0, 3);
  expect(await solve(nl.replace(", revision 2", ""))).toBeCloseTo(-10, 2);
});

describe("a checkpoint of the first release", () => {
  const resume = (name, options) =>
    edgeModel({ Model, expr }, name).solve({
      ...SETTINGS,
      resume: fileURLToPath(new URL(`../files/${name}.v1.ckpt`, import.meta.url)),
      onWarning: () => undefined,
      ...options,
    });

  test.each([
    ["entropy", 1, 1],
    ["power", -0.015156, -(1.75 ** 5) - 2 * Math.log(5) + 3 * Math.log(3)],
    ["root", -3, -3],
  ])("of the %s model gives its solution, but not its bound", async (name, saved, least) => {
    const start = await resume(name, { nodeLimit: 0 });
    expect(start.objective).toBeCloseTo(saved, 5);
    expect(start.status).toBe("node-limit");
    const result = await resume(name);
    expect(result.status).toBe("optimal");
    expect(result.objective).toBeCloseTo(least, 5);
  });

  test("keeps its bound where no edge is within reach", async () => {
    const result = await resume("positive", { nodeLimit: 0 });
    expect(result.status).toBe("optimal");
    expect(result.bound).toBeCloseTo(0.75 ** 3 + 0.5 * Math.log(1.25), 6);
  });
});
