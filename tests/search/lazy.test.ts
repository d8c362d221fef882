import fc from "fast-check";
import { Model, OptionError, PluginError, dot, piecewiseLinear } from "kerf";
import { describe, expect, test } from "vitest";
import { knapsack } from "../fixtures/driver/models.js";

describe("lazy constraints", () => {
  test("presolve does not fix a variable that a lazy row needs", async () => {
    const m = new Model();
    const x = m.continuous("x", { lower: 0, upper: 10 });
    const result = await m.minimize(x).solve({ lazy: (node) => node.addCut(x.ge(1)) });
    expect(result).toMatchObject({ status: "optimal", objective: 1 });
  });

  test("rows that leave a single point are not taken for infeasibility", async () => {
    const m = new Model();
    const [x, y] = m.family("v", 2, "integer", { lower: 0 });
    m.add(x.plus(y).le(10)).minimize(x.plus(y));
    const result = await m.solve({ lazy: (node) => [x, y].forEach((v) => node.addCut(v.ge(5))) });
    expect(result).toMatchObject({ status: "optimal", objective: 10 });
  });

  test("the callback is called without any integer variable", async () => {
    const m = new Model();
    const x = m.continuous("x", { lower: 0 });
    const result = await m.minimize(x).solve({ lazy: (node) => node.addCut(x.le(-1)) });
    expect(result).toMatchObject({ status: "infeasible", objective: null, values: null });
  });

  test("a satisfied row offered on every call does not loop", async () => {
    const m = new Model();
    const x = m.integer("x", { lower: 0 });
    const y = m.continuous("y", { lower: 0 });
    m.add(dot([3, 2], [x, y]).le(10)).maximize(dot([3, 1], [x, y]));
    const result = await m.solve({ lazy: (node) => node.addCut(x.times(6).le(18)) });
    expect(result).toMatchObject({ status: "optimal", objective: 9.5 });
  });

  test.each([7, 7e6])("an unbounded first LP is no verdict (x ≤ %d)", async (limit) => {
    const m = new Model();
    const x = m.continuous("x", { lower: 0 });
    const result = await m.maximize(x).solve({ lazy: (node) => node.addCut(x.le(limit)) });
    expect(result).toMatchObject({ status: "optimal", objective: limit });
  });

  test("a ray that the callback never cuts is unproven, and names the variable", async () => {
    const m = new Model();
    const result = await m.maximize(m.continuous("x", { lower: 0 })).solve({ lazy: () => undefined });
    expect(result).toMatchObject({ status: "unproven", bound: null, message: expect.stringContaining('"x"') });
  });

  test("rows give the same optimum lazily, stated once or always, as up front", async () => {
    const coefficients = fc.array(fc.integer({ min: -9, max: 9 }), { minLength: 6, maxLength: 6 });
    const rows = fc.array(fc.tuple(coefficients, fc.integer({ min: -5, max: 25 })), { minLength: 1, maxLength: 6 });
    const property = fc.asyncProperty(coefficients, rows, fc.boolean(), async (profit, data, once) => {
      const m = new Model();
      const x = [
        ...m.family("i", 4, "integer", { lower: 0, upper: 4 }),
        ...m.family("c", 2, "continuous", { lower: 0, upper: 3 }),
      ];
      m.maximize(dot(profit, x));
      const constraints = data.map(([a, b]) => dot(a, x).le(b));
      const unstated = new Set(constraints);
      const lazy = (node) => {
        for (const row of unstated)
          if (node.value(row.body) > row.upper + 1e-6 && node.addCut(row) && once) unstated.delete(row);
      };
      const lazily = await m.solve({ lazy, gap: 0 });
      for (const row of constraints) m.add(row);
      const upFront = await m.solve({ gap: 0 });
      expect([lazily.engine, upFront.engine, lazily.status]).toEqual(["tree", "highs", upFront.status]);
      if (upFront.objective !== null) expect(lazily.objective).toBeCloseTo(upFront.objective, 4);
    });
    await fc.assert(property, { seed: 1, numRuns: 100 });
  });

  test("asking for threads with a closure is an error that shows the plugin form", async () => {
    const solving = new Model().solve({ threads: 2, lazy: () => undefined });
    await expect(solving).rejects.toThrow(OptionError);
    await expect(solving).rejects.toThrow("definePlugin({ name, module: import.meta.url");
  });
});

describe("the ways to state a constraint from a closure", () => {
  /** The optimum is 10, and 5 under x ≤ 5. */
  function ramp() {
    const m = new Model();
    const x = m.integer("x", { lower: 0, upper: 20 });
    return { m: m.add(x.times(2).le(21)).maximize(x), x };
  }

  const ways = {
    "returning it": (_, x) => () => x.le(5),
    "returning it if it is violated": (_, x) => (c) => c.value(x) > 5 && x.le(5),
    "returning a list": (_, x) => () => [x.ge(0), undefined, [x.le(5)]],
    "returning a row": (_, x) => () => ({ indices: [x.index], values: [1], upper: 5 }),
    "returning a Map's values": (_, x) => () => new Map([["cap", x.le(5)]]).values(),
    "returning an iterator": (_, x) => () => [x.le(5)].values(),
    "returning it from a generator": (_, x) =>
      function* () {
        yield;
        return x.le(5);
      },
    "yielding it": (_, x) =>
      function* () {
        yield x.le(5);
      },
    "adding it to the model": (m, x) => (c) => void (c.value(x) > 5 && m.add(x.le(5))),
  };

  test.each(Object.entries(ways))("lazy honours %s", async (_, way) => {
    const { m, x } = ramp();
    expect(await m.solve({ lazy: way(m, x) })).toMatchObject({ status: "optimal", objective: 5, bound: 5 });
  });

  test.each(Object.entries(ways))("cuts honours %s", async (_, way) => {
    // Cuts are asked for only while a gap is left, which the knapsack sees to.
    const { model: m, x: items } = knapsack(35);
    const x = m.integer("x", { lower: 0, upper: 10 });
    m.maximize(dot([...items.map((_, j) => 20 + Math.sqrt(j)), 0.001], [...items, x]));
    const closure = way(m, x);
    const uppers = new Set();
    const cuts = (node) => (uppers.add(node.upper[x.index]), closure(node));
    await m.solve({ cuts, gap: 0, nodeLimit: 5 });
    expect([...uppers]).toEqual([10, 5]);
  });

  test.each([
    ["a test of the point", (_, x) => (c) => c.value(x) <= 5],
    ["an early false", () => (c) => (c.x[0] > 5 ? false : undefined)],
    [
      "a test of the destructured point",
      (_, x) =>
        ({ value }) =>
          value(x) <= 5,
    ],
    ["a plain false", () => () => false],
    ["a test beside a row", (m, x) => (c) => (c.value(x) > 9 ? x.le(9) : c.value(x) <= 5)],
  ])("lazy warns once of %s, and shows addCut", async (_, way) => {
    const { m, x } = ramp();
    const warnings = [];
    await m.solve({ lazy: way(m, x), start: [[x, 1]], onWarning: (text) => warnings.push(text) });
    expect(warnings).toEqual([expect.stringContaining("addCut")]);
  });

  test("a false for a good point is no slip, wherever the row is built", async () => {
    const { m, x } = ramp();
    const cap = x.le(5);
    const warnings = [];
    const lazy = ({ x: [value] }) => value > 5 && cap;
    const result = await m.solve({ lazy, start: [[x, 2]], onWarning: (text) => warnings.push(text) });
    expect([result.objective, warnings]).toEqual([5, []]);
  });

  test("lazy refuses an async generator", async () => {
    const { m, x } = ramp();
    async function* lazy() {
      yield x.le(5);
    }
    await expect(m.solve({ lazy })).rejects.toThrow("must not be async");
  });

  test.each([
    ["a row with no side", (_, x) => () => ({ indices: [x.index], values: [1], rhs: 5 })],
    [
      "a bent piecewise function",
      (_, x) => () =>
        piecewiseLinear(x, [
          [0, 0],
          [9, 1],
          [20, 9],
        ]).le(1),
    ],
    ["a nonlinear constraint", (_, x) => () => x.pow(2).le(25)],
    [
      "an indicator constraint in the model",
      (m, x) =>
        (
          (b) => () =>
            m.add(x.le(5).onlyIf(b))
        )(m.binary("b")),
    ],
  ])("lazy refuses %s, and shows addCut", async (_, way) => {
    const { m, x } = ramp();
    const error = await m.solve({ lazy: way(m, x) }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(PluginError);
    expect(error.message).toContain("addCut");
  });

  test.each([
    ["addCut's answer", (x) => (c) => c.addCut(x.le(15))],
    ["a list of answers", (x) => (c) => [15, 16].map((most) => c.addCut(x.le(most)))],
    ["a number", (x) => (c) => [].push(c.value(x))],
    ["another model", () => () => ((other) => other.add(other.binary("b").le(0)))(new Model())],
  ])("an arrow function may return %s", async (_, way) => {
    for (const option of ["lazy", "cuts"]) {
      const { m, x } = ramp();
      const warnings = [];
      const result = await m.solve({ [option]: way(x), onWarning: (text) => warnings.push(text) });
      expect([result.status, result.objective, warnings]).toEqual(["optimal", 10, []]);
    }
  });
});

describe("a lazy row means what a stated one does", () => {
  test.each([1e-12, 1e-8, 1, 1e13])("in the unit %d", async (unit) => {
    for (const ownThread of [false, true]) {
      const m = new Model();
      const [a, b] = [m.continuous("a", { lower: 0, upper: 7 }), m.integer("b", { lower: 0, upper: 7 })];
      const row = dot([3 * unit, 7 * unit], [a, b]).le(23 * unit);
      const answers = [];
      const lazy = (c) => void answers.push([c.addCut(row), 3 * c.value(a) + 7 * c.value(b) > 23.001]);
      const result = await m.maximize(dot([1, 3], [a, b])).solve({ lazy, ownThread });
      expect([result.status, result.objective]).toEqual(["optimal", expect.closeTo(9 + 2 / 3, 5)]);
      for (const [answer, isViolated] of answers) expect(answer).toBe(isViolated);
    }
  });

  test("where only lazy rows show that the variables are tiny", async () => {
    const m = new Model();
    const [a, b] = m.family("v", 2, "continuous", { lower: 0 });
    const rows = [a.plus(b).ge(4e-8), a.minus(b.times(3)).le(0)];
    const result = await m.minimize(dot([1e8, 2e8], [a, b])).solve({ lazy: () => rows });
    expect([result.status, result.objective]).toEqual(["optimal", expect.closeTo(5, 4)]);
  });

  test("beside a stated big M whose switch the incumbent fixes for the whole tree", async () => {
    const m = new Model();
    const most = [7e3, 1e10, 9e9];
    const flow = m.family("flow", 3, "continuous", (k) => ({ lower: 0, upper: most[k] }));
    const on = m.family("on", 3, "binary");
    const gates = flow.map((f, k) => f.le(on[k].times(2 * most[k])));
    const rows = [
      gates[2],
      ...[1, 2].map((k) => flow[k].ge(on[k].times(1e9))),
      dot([2.5e-3, 2.5e-9, 1e-9], flow).ge(3),
    ];
    m.add(gates[0])
      .add(gates[1])
      .minimize(dot([-2e-3, 1e-9, -1e-9, 24, 24, 17], [...flow, ...on]));
    const result = await m.solve({ lazy: () => rows });
    expect([result.status, result.objective]).toEqual(["optimal", expect.closeTo(8, 6)]);
  });

  /** 1 ≤ a + b ≤ 4 is the function's range. */
  function straight(lower) {
    const m = new Model();
    const [a, b] = m.family("v", 2, "continuous", { lower, upper: 6 });
    return {
      m,
      a,
      b,
      row: piecewiseLinear(a.plus(b), [
        [1, 2],
        [4, 8],
      ]).le(50),
    };
  }

  test.each([
    ["maximize", 8],
    ["minimize", 1],
  ])("with the range of piecewiseLinear (%s)", async (sense, optimum) => {
    const { m, a, b, row } = straight(0);
    const result = await m[sense](dot([1, 2], [a, b])).solve({ lazy: () => row });
    expect([result.status, result.objective]).toEqual(["optimal", expect.closeTo(optimum, 6)]);
  });

  test("an end of that range needs a lock only if the bounds can pass it", async () => {
    const solve = ({ m, a, b, row }) => m.maximize(a.plus(b)).solve({ lazy: () => row, locks: { up: [a, b] } });
    expect((await solve(straight(1))).objective).toBeCloseTo(4, 6);
    await expect(solve(straight(0))).rejects.toThrow("not locked in that direction");
  });
});

describe("heuristics beside a hidden constraint", () => {
  const HEURISTICS = ["rounding", "one-opt", "feasibility-pump", "rens", "rins", "diving", "fix-and-propagate"];
  const eager = { delay: 0, fixed: 0, effort: 3 };

  test.each([
    ["rounding", {}],
    ["one-opt", { rounding: true }],
    ["feasibility-pump", { "feasibility-pump": { effort: 1e3 } }],
    ["rens", { rens: eager }],
    ["rins", { rins: eager, rounding: true }],
  ])("%s finds a solution that obeys it", async (name, options) => {
    const m = new Model();
    const x = m.family("x", 24, "binary");
    const numbers = (step: number) => x.map((_, j) => 5 + ((step * j * j + 7 * j) % 41));
    for (const step of [3, 11, 17, 23]) m.add(dot(numbers(step), x).le(230));
    const hidden = dot(numbers(29), x).le(200);
    m.maximize(dot(numbers(13), x));
    const off = Object.fromEntries(HEURISTICS.filter((other) => other !== name).map((other) => [other, false]));
    const result = await m.solve({ threads: 1, plugins: { ...off, ...options }, lazy: (node) => node.addCut(hidden) });
    const stated = await m.add(hidden).solve();
    expect(result.statistics.plugins[name].solutions).toBeGreaterThan(0);
    expect(result).toMatchObject({ status: "optimal", objective: stated.objective });
  });
});
