import {
  abs,
  defineConvexMaxOracle,
  defineFunction,
  dot,
  expr,
  log,
  max,
  min,
  minOfConvex,
  Model,
  ModelError,
  OptionError,
  sin,
  sqrt,
  sum,
  type SolveOptions,
} from "kerf";
import { evaluate } from "#src/expression/evaluate.js";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { buildMaxMin, generateMaxMin } from "#bench/families/maxmin.js";
import { Random } from "#bench/random.js";
import { cornerOracle } from "../fixtures/corner-oracle.js";

const exact: SolveOptions = { gap: 1e-7, threads: 1 };

function square(upper = 10) {
  const model = new Model();
  const [x, y] = ["x", "y"].map((name) => model.continuous(name, { lower: 0, upper }));
  return { model, x, y };
}

/** Luo and Mehrotra's numerical instances 1 and 2, with their misprints mended. */
function paperInstance(number: 1 | 2) {
  const { model, x, y } = square();
  const line = (a, b, c) => dot([a, b], [x, y]).plus(c);
  const functions =
    number === 1
      ? [
          max(line(16.36, -7.73, 243.18), line(-13.75, -13.75, 393.75), line(-0.5, 26, 142)),
          max(line(3.91, 1.2, 215.43), line(1.47, -7.35, 283.82), line(5.6, 0.8, 210)),
        ]
      : [
          expr`4.87 * ${x}^2 + 2.93 * ${x} * ${y} + 1.25 * ${y}^2`.plus(line(-12.67, -5.43, 15.5)),
          expr`2 * ${x}^2 + 4.36 * ${x} * ${y} + 3.2 * ${y}^2`.plus(line(-75.24, -96.84, 780.81)),
        ];
  return { model, x, y, functions };
}

describe("the paper's instances", () => {
  it.each([
    [1, "gb2", 298.52, 10],
    [1, "g2b2", 298.52, 10],
    [1, "auto", 298.52, 10],
    [2, "g2b2", 276.268, 8.733],
    [2, "auto", 276.268, 8.733],
  ] as const)("%i under %s", async (number, method, objective, at) => {
    const { model, x, y, functions } = paperInstance(number);
    const result = await model.maximize(minOfConvex(functions, { method })).solve(exact);
    expect(result.status).toBe("optimal");
    expect(result.objective).toBeCloseTo(objective, 3);
    expect([result.value(x), result.value(y)]).toEqual([expect.closeTo(at, 3), expect.closeTo(0, 3)]);
  });

  it.each(["lc1", "lc2"] as const)("ends unproven under %s, with a valid bound", async (oracle) => {
    const { model, functions } = paperInstance(2);
    const result = await model.maximize(minOfConvex(functions, { oracle })).solve({ gap: 1e-2, threads: 1 });
    expect(result.status).toBe("unproven");
    expect(result.message).toContain("local maxima");
    expect(result.objective).toBeGreaterThan(270);
    expect(result.bound ?? Infinity).toBeGreaterThan(276.267);
  });
});

it("G2B2 closes a plane instance on which splitting slivers would stall", async () => {
  const random = new Random(1);
  const data = [5, 10, 15].map((count) => generateMaxMin(2, count, random))[2];
  const solve = (options) => buildMaxMin(data, options).model.solve({ threads: 1, nodeLimit: 300 });
  const [published, fastest] = [await solve({ method: "g2b2" }), await solve({})];
  expect([published.status, published.objective / fastest.objective]).toEqual(["optimal", expect.closeTo(1, 3)]);
});

describe("a user's oracle", () => {
  it.each([1, 2])("proves the optimum on %i thread(s)", async (threads) => {
    const { model, functions } = paperInstance(2);
    model.maximize(minOfConvex(functions, { oracle: cornerOracle }));
    const result = await model.solve({ gap: 1e-6, threads, eagerWorkers: true });
    expect(result.status).toBe("optimal");
    expect(result.objective).toBeCloseTo(276.268, 2);
    expect(result.statistics.workers).toHaveLength(threads);
  });

  it.each([
    [() => ({ x: [0], bound: 1 }), /"broken" must return a finite bound and an x of length 2/],
    [() => ({ x: [0, 0], bound: -1 }), /"broken" gave the bound -1, which fails at its own x/],
  ])("is an error where its answer cannot be right", async (maximize, message) => {
    const { model, functions } = paperInstance(2);
    model.maximize(minOfConvex(functions, { oracle: defineConvexMaxOracle({ name: "broken", maximize }) }));
    await expect(model.solve()).rejects.toThrow(message);
  });
});

describe("recognition", () => {
  const forms = {
    "a plain minimum": (model, functions) => model.maximize(min(functions)),
    "rows under one variable"(model, functions) {
      const t = model.continuous("t", { lower: -Infinity });
      for (const f of functions) model.add(t.le(f));
      model.maximize(t);
    },
    "a variable under a minimum"(model, functions) {
      const t = model.continuous("t", { lower: -Infinity });
      model.add(t.le(min(functions))).maximize(t);
    },
  };

  it.each(Object.keys(forms))("finds %s", async (form) => {
    const { model, functions } = paperInstance(2);
    forms[form](model, functions);
    const result = await model.solve(exact);
    expect(result.structures).toContain("minimum of 2 convex functions of 2 variables (vertex-hull)");
    expect(result.objective).toBeCloseTo(276.268, 3);
  });

  it("leaves a clamp to other plugins", async () => {
    const { model, x } = square();
    const result = await model.maximize(min(1, max(0, x.minus(2))).minus(x.times(0.1))).solve(exact);
    expect(result.structures.join()).not.toContain("convex functions");
    expect(result.objective).toBeCloseTo(0.7, 6);
  });

  it.each(Object.keys(forms))("leaves %s alone if a function is not convex", async (form) => {
    const { model, x, y } = square(2);
    forms[form](model, [x.times(y), expr`(${x} - 3)^2 + ${y}`]);
    const result = await model.solve({ threads: 1 });
    expect(result.structures.join()).not.toContain("convex functions");
    expect(result.objective).toBeCloseTo(8 - 2 * Math.sqrt(5), 3);
  });
});

describe("a minimum as part of a model", () => {
  const random = new Random(7);
  const vector = (length, lower, upper) => Array.from({ length }, () => random.uniform(lower, upper));
  const squaredDistance = (x, point) => sum(x.map((v, j) => v.minus(point[j]).pow(2)));
  /** The distances from the 2n points ±eⱼ. The least is ‖x‖² − 2‖x‖∞ + 1. */
  const fromAxes = (x) =>
    [1, -1].flatMap((sign) =>
      x.map((_, k) =>
        squaredDistance(
          x,
          x.map((_, j) => (j === k ? sign : 0)),
        ),
      ),
    );
  const cube = (model, n, name = "x") => model.family(name, n, "continuous", { lower: -1, upper: 1 });

  async function expectOptimum(model, objective, nodeLimit, note) {
    const result = await model.solve({ threads: 1, nodeLimit });
    expect([result.status, result.structures.join()]).toEqual(["optimal", expect.stringContaining(note)]);
    expect(result.objective / objective).toBeCloseTo(1, 3);
  }

  it("keeps the hull inside a ball", async () => {
    const model = new Model();
    const x = cube(model, 4);
    model.add(squaredDistance(x, [0, 0, 0, 0]).le(2.25)).maximize(min(fromAxes(x)));
    await expectOptimum(model, 2.25 - 1.5 + 1, 3000, "vertex-hull");
  });

  it("keeps the hull under a cost", async () => {
    const model = new Model();
    const x = cube(model, 6);
    const t = model.continuous("t");
    for (const f of fromAxes(x)) model.add(t.le(f));
    model.maximize(t.minus(squaredDistance(x, [0, 0, 0, 0, 0, 0]).times(0.5)));
    await expectOptimum(model, 2, 3000, "vertex-hull");
  });

  it("spreads five points in a square", async () => {
    const model = new Model();
    const points = [0, 1, 2, 3, 4].map((i) => cube(model, 2, `p${i}`));
    model.maximize(min(points.flatMap((p, i) => points.slice(0, i).map((q) => squaredDistance(p, q)))));
    await expectOptimum(model, 2, 5000, "vertex-hull");
  });

  it("takes G2B2 where many variables act through few forms, and agrees with those forms as variables", async () => {
    const weights = [vector(40, -0.1, 0.1), vector(40, -0.1, 0.1)];
    const sites = Array.from({ length: 12 }, () => vector(2, -2, 2));
    const build = (named) => {
      const model = new Model();
      const x = cube(model, 40);
      const y = weights.map((row, d) => (named ? model.continuous(`y${d}`, { lower: -4, upper: 4 }) : dot(row, x)));
      if (named) y.forEach((v, d) => model.add(v.eq(dot(weights[d], x))));
      return model.maximize(min(sites.map((site) => squaredDistance(y, site))));
    };
    const { objective } = await build(true).solve({ threads: 1, presolve: false });
    await expectOptimum(build(false), objective, 500, "40 variables (g2b2 along 2 directions)");
  });
});

describe("the examples", () => {
  async function output(example: string) {
    const log = vi.spyOn(console, "log").mockImplementation(() => undefined);
    onTestFinished(() => log.mockRestore());
    await import(`#examples/${example}.js`);
    return log.mock.calls.map(([line]) => line);
  }

  it("space-filling starts at the corner farthest from its first point", async () => {
    const distances = (await output("space-filling")).map((line) => Number(line.split(" ").at(-1)));
    expect(distances).toHaveLength(11);
    expect(distances[0]).toBeCloseTo(Math.hypot(0.35, 0.25, 0.25), 4);
    expect(distances.filter((distance, i) => distance > distances[i - 1] + 2e-4)).toEqual([]);
  });

  it("market-entry is solved with cuts from each of its three structures", async () => {
    const printed = (await output("market-entry")).join("\n");
    expect(printed).toMatch(/Profit 112\.5 \(optimal\)/);
    for (const plugin of ["submodular", "outcome-space", "tangent-plane"])
      expect(printed).toMatch(new RegExp(`^${plugin} +[1-9]\\d* cuts`, "m"));
  });

  it("cutting-surface closes its gap", async () => {
    expect((await output("cutting-surface")).at(-1)).toMatch(
      /\(10.000, 0.000\) is worth 24.068\d, and no site over 24.068/,
    );
  });
});

describe("functions and regions", () => {
  const corners = [
    [0, 0],
    [0, 1],
    [1, 0],
    [1, 1],
  ];
  const distance = defineFunction({
    name: "distance",
    shape: "convex",
    value: ([a, b]) => Math.hypot(a, b),
    gradient: ([a, b], out) => out.set([a, b].map((step) => step / (Math.hypot(a, b) || 1))),
  });

  it.each([
    ["1-norm", (a, b) => abs(a).plus(abs(b)), 1],
    ["2-norm", (a, b) => sqrt(a.pow(2).plus(b.pow(2))), Math.SQRT1_2],
    [
      "4-norm",
      (a, b) =>
        a
          .pow(4)
          .plus(b.pow(4))
          .pow(1 / 4),
      0.125 ** 0.25,
    ],
    ["sup norm", (a, b) => max(abs(a), abs(b)), 0.5],
    ["black box", distance, Math.SQRT1_2],
  ])("finds the point farthest from a square's corners in the %s", async (_, norm, expected) => {
    const { model, x, y } = square(1);
    const result = await model
      .maximize(minOfConvex(corners.map(([a, b]) => norm(x.minus(a), y.minus(b)))))
      .solve(exact);
    expect(result.status).toBe("optimal");
    expect(result.objective).toBeCloseTo(expected, 5);
  });

  it("loses no digits far from zero", async () => {
    const model = new Model();
    const x = model.family("x", 2, "continuous", { lower: 1e7, upper: 1e7 + 1 });
    model.maximize(minOfConvex(corners.map((corner) => sum(x.map((v, j) => v.minus(1e7 + corner[j]).pow(2))))));
    const result = await model.solve({ threads: 1 });
    expect([result.status, result.objective]).toEqual(["optimal", expect.closeTo(0.5, 4)]);
  });

  it.each(["auto", "gb2", "g2b2"] as const)("derives bounds from a polytope under %s", async (method) => {
    const model = new Model();
    const [x, y] = model.family("x", 2, "continuous", { lower: -Infinity });
    model.add(x.plus(y).between(-1, 1)).add(x.minus(y).between(-1, 1));
    model.maximize(
      minOfConvex(
        [-1, 1].map((at) => abs(x.minus(at)).plus(abs(y))),
        { method },
      ),
    );
    const result = await model.solve(exact);
    expect([result.status, result.objective]).toEqual(["optimal", expect.closeTo(2, 5)]);
  });

  it("stops a long enumeration of vertices at the time limit, with a valid bound", async () => {
    const model = new Model();
    const x = model.family("x", 16, "continuous", { lower: -1, upper: 1 });
    const random = new Random(1);
    const form = () =>
      dot(
        x.map(() => random.uniform(-1, 1)),
        x,
      );
    const functions = Array.from({ length: 40 }, () => distance(form(), form()));
    const result = await model
      .maximize(minOfConvex(functions, { method: "vertex-hull" }))
      .solve({ timeLimit: 0.3, threads: 1 });
    expect(result.status).toBe("time-limit");
    const corners = Array.from({ length: 200 }, () => x.map(() => (random.uniform(-1, 1) < 0 ? -1 : 1)));
    const worth = (corner) => Math.min(...functions.map((f) => evaluate(f, corner, () => true)));
    expect(result.bound ?? Infinity).toBeGreaterThanOrEqual(Math.max(...corners.map(worth)));
  });

  it("respects a domain that ends inside the box", async () => {
    const { model, x, y } = square(2);
    model.add(x.minus(y).ge(0.5)).maximize(minOfConvex([log(x.minus(y)).negate(), y.pow(2)]));
    expect((await model.solve({ threads: 1 })).objective).toBeCloseTo(Math.LN2, 3);
  });

  it("agrees with enumeration over integers under a knapsack and a cost", async () => {
    const random = new Random(3);
    const points = Array.from({ length: 15 }, () => [0, 1, 2].map(() => random.uniform(0, 8)));
    const model = new Model();
    const x = model.family("x", 3, "integer", { lower: 0, upper: 8 });
    const nearest = minOfConvex(points.map((point) => sum(x.map((v, j) => v.minus(point[j]).pow(2)))));
    model.add(dot([2, 3, 1], x).between(15, 30)).maximize(nearest.minus(x[0].times(0.7)));
    const grid = Array.from({ length: 729 }, (_, i) => [i % 9, Math.floor(i / 9) % 9, Math.floor(i / 81)]);
    const values = grid
      .filter(([a, b, c]) => Math.abs(2 * a + 3 * b + c - 22.5) <= 7.5)
      .map(
        (at) => Math.min(...points.map((point) => Math.hypot(...at.map((v, j) => v - point[j])) ** 2)) - 0.7 * at[0],
      );
    expect((await model.solve(exact)).objective).toBeCloseTo(Math.max(...values), 5);
  });

  it("agrees with the factorable relaxation, and across threads, on one of the paper's sizes", async () => {
    const solve = (options) =>
      buildMaxMin(generateMaxMin(3, 10, new Random(1))).model.solve({ threads: 1, ...options });
    const expected = await solve({ plugins: { "tangent-plane": false } });
    for (const result of [await solve({}), await solve({ threads: 2, eagerWorkers: true })]) {
      expect([expected.status, result.status]).toEqual(["optimal", "optimal"]);
      expect(result.objective / expected.objective).toBeCloseTo(1, 3);
    }
  });

  it("can also be minimised", async () => {
    const { model, x } = square();
    model.minimize(minOfConvex([expr`(${x} - 2)^2 + 3`, expr`(${x} - 7)^2 + 1`], { oracle: cornerOracle }));
    expect((await model.solve({ threads: 1 })).objective).toBeCloseTo(1, 3);
  });
});

describe("errors", () => {
  it("name a variable with no bound", async () => {
    const model = new Model();
    const x = model.continuous("reach", { lower: 0 });
    const solving = model.maximize(minOfConvex([x.pow(2), x.minus(1).pow(2)])).solve();
    await expect(solving).rejects.toThrow(/bounded region.*"reach" a finite upper bound/);
    await expect(solving).rejects.toBeInstanceOf(ModelError);
  });

  it.each([
    [(x, y) => x.times(y), /function 1 is not convex; its quadratic form/],
    [(x, y) => sin(x).plus(y), /function 1 is not convex; it lies above its chord from \(x = /],
  ])("name a function that is not convex", async (make, message) => {
    const { model, x, y } = square();
    await expect(model.maximize(minOfConvex([x.pow(2), make(x, y)])).solve()).rejects.toThrow(message);
  });

  it("name what a method needs", async () => {
    const { model, functions } = paperInstance(2);
    await expect(model.maximize(minOfConvex(functions, { method: "gb2" })).solve()).rejects.toThrow(
      /"gb2" needs.*linear pieces/,
    );
  });

  it("refuse bad arguments at once", () => {
    const { x } = square();
    expect(() => minOfConvex([])).toThrow(ModelError);
    expect(() => minOfConvex(x as never)).toThrow(/list of functions/);
    for (const options of [
      { method: "fast" },
      { oracle: "lc3" },
      { methd: "gb2" },
      { method: "gb2", oracle: "box" },
      { oracle: {} },
    ]) {
      expect(() => minOfConvex([x], options as never)).toThrow(OptionError);
    }
  });
});
