import { definePlugin, dot, Model, PluginError } from "kerf";
import { describe, expect, test } from "vitest";

const AIDS =
  "knapsack-cover mir zero-half gomory clique implied-bound rounding fix-and-propagate diving feasibility-pump one-opt rens rins";
const unaided = { presolve: false, plugins: Object.fromEntries(AIDS.split(" ").map((name) => [name, false])) };

/** A knapsack that needs branching. Its optimum is 19, by items 1 and 2, and 18 without item 2. */
async function solve(definition, options = {}) {
  const m = new Model();
  const x = m.family("item", 4, "binary");
  m.add(dot([4, 5, 7, 8], x).le(12.5)).maximize(dot([6, 8, 11, 12], x));
  if (definition) m.use(definePlugin({ name: "mine", ...definition }));
  const warnings = [];
  const onWarning = (text) => warnings.push(text);
  const { status, objective } = await m.solve({ ...unaided, threads: 1, onWarning, ...options });
  return { status, objective, warnings };
}

const hooks = (given) => ({ create: () => given });
const idle = () => undefined;
const check = (x) => x[2] < 0.5;
const row = { indices: [2], values: [1] };
const enforce = (node) => void node.addCut({ ...row, upper: 0 });
const cutting = (cut) => hooks({ separate: (node) => void node.addCut(cut) });
const splitting = (...children) => hooks({ branch: (node) => (node.depth === 0 ? children : undefined) });

describe("a slip in a plugin", () => {
  class Misspelt {
    seperate() {
      return undefined;
    }
  }

  test.each([
    ['did you mean "separate"', hooks(new Misspelt())],
    ['did you mean "branch"', hooks({ check, enforce, brnach: idle })],
    ['did you mean "recognize"', { ...hooks({}), recognise: idle }],
    ['"heuristic" stands beside create', { ...hooks({ check, enforce }), heuristic: idle }],
    ['"locks" is not a hook', hooks({ check, enforce, locks: () => ({}) })],
    ["create returned no hook", hooks({ isFeasible: check })],
    ["enforce has no check", hooks({ enforce })],
    ["a row has no side", cutting({ ...row, rhs: 0 })],
    ['"ub" of a row is ignored', cutting({ ...row, lower: 0, ub: 0 })],
    ['did you mean "upper"', cutting({ ...row, lower: 0, uper: 0 })],
    ["Pass it to node.addCut", hooks({ separate: () => [{ ...row, upper: 0 }] })],
    ["same as its parent", splitting({ bounds: [{ column: 2, upper: 1 }] })],
    ["not an object of hooks", hooks(1)],
    [
      "bound has no side",
      splitting({ bounds: [{ column: 1 }, { column: 2, upper: 0 }] }, { bounds: [{ column: 2, lower: 1 }] }),
    ],
    ["replaces the built-in", { ...hooks({}), name: "convex" }],
  ])("gets one warning: %s", async (text, definition) => {
    expect((await solve(definition)).warnings).toEqual([expect.stringContaining(text)]);
  });

  test.each([
    ["a row has no side", hooks({ check, enforce: (node) => void node.addCut({ ...row, rhs: 0 }) })],
    ["but got a list", cutting([{ ...row, upper: 0 }])],
    ["check returned 1", hooks({ check: () => 1, enforce })],
    ["must not be async", hooks({ check: () => Promise.reject(new Error("late")), enforce })],
    [
      "must not be async",
      hooks({
        async *separate() {
          yield;
        },
      }),
    ],
    ["must not be async", hooks({ branch: async () => undefined })],
    ['but has "column"', splitting({ column: 2, upper: 0 }, { column: 2, lower: 1 })],
    ["not a list", splitting([{ column: 2, upper: 0 }])],
    ["with lists", splitting({ bounds: { column: 2, upper: 0 } })],
    ["bound has no side", splitting({ bounds: [{ column: 2, value: 0 }] })],
    ["a row has no side", splitting({ rows: [{ ...row, rhs: 0 }] })],
    ["variable.index", splitting({ bounds: [{ column: new Model().binary("b"), upper: 0 }] })],
  ])("is an error: %s", async (text, definition) => {
    const error = await solve(definition).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(PluginError);
    expect(error.message).toContain(text);
  });

  test("is not seen in helpers, state, or a replacement that was confirmed", async () => {
    class Rule {
      branches = 0;
      get heuristics() {
        throw new Error("a getter was run");
      }
      check(x) {
        return this.checkItem(x);
      }
      checkItem = check;
      enforce(node) {
        node.addCut({ ...row, upper: 0, label: "item 2", max: undefined, lower: 0 });
      }
      prepare = idle;
      separateCovers = idle;
      _propagate = idle;
    }
    const definition = { name: "gomory", check, create: () => new Rule() };
    expect(await solve(definition)).toEqual({ status: "optimal", objective: 18, warnings: [] });
  });
});

describe("a harmless oddity does not end the solve", () => {
  test("a side that JSON has turned into null is no side", async () => {
    const sent = (data) => JSON.parse(JSON.stringify(data));
    const lazy = () => sent({ indices: [2, 3], values: [1, -1], lower: -Infinity, upper: -1 });
    expect(await solve(undefined, { lazy })).toEqual({ status: "optimal", objective: 18, warnings: [] });
    const children = sent([
      { bounds: [{ column: 2, upper: 0 }] },
      { bounds: [{ column: 2, lower: 1, upper: Infinity }] },
    ]);
    expect(await solve(splitting(...children))).toEqual({ status: "optimal", objective: 19, warnings: [] });
  });

  test("a row that states nothing gets a warning", async () => {
    const expected = { status: "optimal", objective: 18, warnings: [expect.stringContaining("no side")] };
    expect(await solve(undefined, { lazy: () => [row, { ...row, upper: 0 }] })).toEqual(expected);
    expect(await solve(hooks({ check, enforce: (node) => (node.addCut(row), enforce(node)) }))).toEqual(expected);
  });

  test("a cache that lazy happens to return is not read", async () => {
    const cache = new Map();
    const lazy = () => cache.set("sub", new Model().binary("flow").le(0));
    const warnings = [expect.stringContaining("Map")];
    expect(await solve(undefined, { lazy })).toEqual({ status: "optimal", objective: 19, warnings });
  });
});

describe("a split into no children", () => {
  test.each(["branch", "branchEarly"])("from %s loses no node", async (hook) => {
    const warnings = [expect.stringContaining("node.prune()")];
    expect(await solve(hooks({ [hook]: () => [] }))).toEqual({ status: "optimal", objective: 19, warnings });
  });

  test("after prune needs no warning", async () => {
    const branch = (node) => (node.prune(), []);
    expect(await solve(hooks({ branch }))).toEqual({ status: "infeasible", objective: null, warnings: [] });
  });

  test("still closes a node that a hidden constraint empties and nothing can split", async () => {
    const m = new Model();
    const y = m.continuous("y", { lower: 0, upper: 9 });
    const halves = [{ bounds: [{ column: 0, upper: 4 }] }, { bounds: [{ column: 0, lower: 5 }] }];
    const branch = (node) => (node.lower[0] >= 5 ? [] : halves);
    m.maximize(y).use(definePlugin({ name: "low", ...hooks({ check: ([v]) => v <= 4, enforce: idle, branch }) }));
    expect(await m.solve({ onWarning: idle })).toMatchObject({ status: "optimal", objective: 4 });
  });
});

describe("a variable of another model", () => {
  const other = (name) => new Model().family(name, 4, "binary")[2];
  const uses = {
    addCut: (v) => (node) => void node.addCut(v.le(0)),
    "a product in addCut": (v) => (node) => void node.addCut(v.dividedBy(2).times(v.times(0).plus(3)).le(0)),
    value: (v) => (node) => void node.value(v),
  };

  test.each(Object.entries({ ...uses, "a returned row": (v) => () => [v.le(0)] }))(
    "is refused by a closure in %s, even under the same name",
    async (_, use) => {
      const closure = use(new Model().family("item", 3, "binary")[2]);
      for (const options of [{ lazy: closure }, { lazy: closure, ownThread: true }, { cuts: closure }])
        await expect(solve(undefined, options)).rejects.toThrow('"item[2]" belongs to another model');
    },
  );

  test.each([
    ...Object.entries(uses).map(([name, use]) => [name, (v) => hooks({ separate: use(v) })]),
    ["a child", (v) => splitting({ rows: [v.le(0)] }, { rows: [v.ge(1)] })],
    ["a probe", (v) => hooks({ separate: (node) => node.probe().addRow(v.le(0)) })],
    ["recognize", (v) => ({ ...hooks({}), recognize: (reformulation) => reformulation.addRow(v.le(0)) })],
  ])("is refused by a plugin in %s", async (_, definition) => {
    await expect(solve(definition(other("flow")))).rejects.toThrow('"flow[2]" belongs to another model');
  });

  test("stands in, with a warning, if its model was built the same way", async () => {
    const twin = other("item");
    const warnings = [expect.stringContaining("belongs to another model")];
    const lazy = (candidate) => candidate.value(twin) > 0.5 && candidate.addCut(twin.le(0));
    expect(await solve(undefined, { lazy })).toEqual({ status: "optimal", objective: 18, warnings });
    expect(await solve(undefined, { cuts: uses.value(twin) })).toEqual({ status: "optimal", objective: 19, warnings });
  });

  test("may stand in for the model's own in a plugin that rebuilds its expressions", async () => {
    const rebuilding = (name) => ({ create: () => ({ check, enforce: uses.addCut(other(name)) }) });
    expect(await solve(rebuilding("item"))).toEqual({ status: "optimal", objective: 18, warnings: [] });
    const warnings = [expect.stringContaining('"v[2]" belongs to another model, and is taken for "item[2]"')];
    expect(await solve({ ...rebuilding("v"), module: import.meta.url })).toMatchObject({ objective: 18, warnings });
  });
});
