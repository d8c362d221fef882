/** A user's plugin joins the solver that runs without it. */
import { definePlugin, dot, Model, sum } from "kerf";
import { describe, expect, test } from "vitest";
import { buildUtility, generateBudgeting } from "#bench/families/budgeting.js";
import { buildMaxMin, generateMaxMin } from "#bench/families/maxmin.js";
import { family as milp } from "#bench/families/milp.js";
import { family as multiplicative, generateMultiplicative } from "#bench/families/multiplicative.js";
import { family as production } from "#bench/families/production.js";
import { leversInBall, sharedResources } from "#bench/families/responses.js";
import { idleSeparator } from "#bench/idle-separator.js";
import { Random } from "#bench/random.js";

const options = { engine: "tree", threads: 1 };
const first = (family) => Object.values(family.generate(1))[0];

/** The best few of many regressors. */
function bestSubset() {
  const random = new Random(1);
  const model = new Model();
  const weight = model.family("weight", 20, "continuous", { lower: -5, upper: 5 });
  const used = model.family("used", 20, "binary");
  weight.forEach((w, j) => model.add(w.le(used[j].times(5))).add(w.ge(used[j].times(-5))));
  model.add(sum(used).le(5));
  const misses = Array.from({ length: 30 }, () =>
    dot(
      weight.map(() => random.normal(0, 1)),
      weight,
    ).minus(random.normal(0, 3)),
  );
  return { model: model.minimize(sum([...misses, ...weight].map((term) => term.pow(2)))) };
}

const structured = [
  ["the vertex hull", "tangent-plane", () => buildMaxMin(generateMaxMin(4, 30, new Random(1)))],
  ["the cell search", "sigmoidal", () => ({ model: leversInBall(new Random(1), 30, 5) })],
  ["the polyline search", "sigmoidal", () => ({ model: sharedResources(new Random(1), 50, 22) })],
  ["outcome space", "outcome-space", () => multiplicative.build(generateMultiplicative(new Random(1), 20, 2))],
  ["lifted inequalities", "submodular", () => buildUtility(generateBudgeting(new Random(1), 25, 10, 2))],
  ["kinked majorants", "kinked-majorant", () => production.build(first(production))],
  ["the perspective relaxation", "on-off", bestSubset],
];

describe.each([...structured, ["linear cuts", "gomory", () => milp.build({ ...first(milp), size: 16 })]])(
  "%s",
  (_, name, build) => {
    test("an idle separator changes neither the nodes nor the LPs", async () => {
      const alone = await build().model.solve(options);
      const beside = await build().model.use(idleSeparator).solve(options);
      expect(alone.statistics.plugins[name].calls).toBeGreaterThan(0);
      expect(beside.structures).toEqual(alone.structures);
      expect([beside.status, beside.nodes, beside.statistics.lps]).toEqual([
        "optimal",
        alone.nodes,
        alone.statistics.lps,
      ]);
    });
  },
);

/** Keeps each variable near a known solution, and in pairs, so that its cuts are rows and not bounds. */
const nearby = definePlugin({
  name: "nearby",
  locks: ({ known }) => ({ both: [...known.keys()] }),
  create: ({ known, reach }) => ({
    separate(node) {
      for (let j = 1; j < known.length; j++) {
        const centre = known[j - 1] - known[j];
        node.addCut({ indices: [j - 1, j], values: [1, -1], lower: centre - reach, upper: centre + reach });
      }
    },
  }),
});

test.each(structured)("a separator's cuts count beside %s", async (_, name, build) => {
  const { model } = build();
  const alone = await model.solve(options);
  const known = model.variables.map((variable) => alone.value(variable));
  const beside = await model.use(nearby, { known, reach: 1e-3 }).solve(options);
  expect(beside.status).toBe("optimal");
  expect(beside.objective / alone.objective).toBeCloseTo(1, 3);
  expect(beside.structures[0]).toContain(alone.structures[0].split(",")[0]);
  expect(beside.statistics.plugins[name].calls).toBeGreaterThan(0);
  expect(beside.statistics.plugins.nearby.cuts).toBeGreaterThan(0);
});

describe("a plugin that was written for the LP's point", () => {
  const limited = { ...options, nodeLimit: 1000 };
  const build = structured[0][2];
  const row = (sides) => ({ rows: [{ indices: [0, 1], values: [1, -1], ...sides }] });

  test.each([structured[0], structured[6]])("has a basis and its duals beside %s", async (_, __, build) => {
    let calls = 0;
    const separate = ({ lp }) => {
      expect(lp.basicVariables()).toHaveLength(lp.rows.length);
      calls++;
    };
    const alone = await build().model.solve(options);
    const { model } = build();
    const beside = await model.use(definePlugin({ name: "reader", create: () => ({ separate }) })).solve(limited);
    expect(beside.objective / alone.objective).toBeCloseTo(1, 3);
    expect(calls).toBeGreaterThan(2);
  });

  test("is never shown a point that the rows of its splits have removed", async () => {
    let worst = 0;
    const branch = ({ x, depth, branchingRows: [own] }) => {
      if (own) worst = Math.max(worst, own.lower - x[0] + x[1], x[0] - x[1] - own.upper);
      return depth === 0 ? [row({ lower: 0 }), row({ upper: 0 })] : undefined;
    };
    const rule = definePlugin({ name: "rule", priority: 1000, create: () => ({ branch }) });
    expect((await bestSubset().model.use(rule).solve(limited)).status).toBe("optimal");
    expect(worst).toBeLessThan(1e-5);
  });

  test("splits for a hidden constraint only after it has enforced it", async () => {
    let [enforced, early] = [false, 0];
    const hooks = {
      check: () => true,
      enterNode: () => void (enforced = false),
      enforce: () => void (enforced = true),
      branch: () => void (early += Number(!enforced)),
    };
    const { model } = build();
    const result = await model.use(definePlugin({ name: "own", priority: 1000, create: () => hooks })).solve(limited);
    expect([result.status, early]).toEqual(["optimal", 0]);
  });
});

describe("a handler's answer", () => {
  /** The start is worth 101 and the optimum 99. */
  function solveWith(relaxNode, locks, more) {
    const model = new Model().use(definePlugin({ name: "own", locks, create: () => ({ relaxNode }) }));
    const x = model.family("x", 3, "binary");
    model.add(sum(x).ge(2)).minimize(dot([49, 50, 51], x));
    const without = (k) => new Map(x.map((variable, j) => [variable, Number(j !== k)]));
    return model.solve({ ...options, presolve: false, start: without(0), debugSolution: without(2), ...more });
  }
  const priced = (price) => () => ({ bound: 0, prices: Float64Array.of(price) });

  test("may have prices that come within the gap of the debugSolution", async () => {
    expect((await solveWith(priced(99), undefined, { gap: 0.1 })).status).toBe("optimal");
  });

  test.each([
    [priced(200), undefined, /"own".*loses the debugSolution/],
    [priced(200), () => ({}), /a price uses "x\[0\]", which is not locked/],
    [() => null, undefined, /must return \{ bound \} or undefined, not null/],
    [() => ({ bound: 0, regions: NaN }), undefined, /regions must be a count/],
  ])("is refused if it is wrong (%#)", (relaxNode, locks, message) =>
    expect(solveWith(relaxNode, locks)).rejects.toThrow(message),
  );
});
