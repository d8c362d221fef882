import { readFileSync } from "node:fs";
import { expr, Model, parseModel, sum, writeNl } from "kerf";
import { describe, expect, test } from "vitest";
import { kerf } from "../files/command.js";
import { scratch } from "../files/index.js";
import { BARE, marketSplit } from "../files/market-split.js";

/** Waves that no short search closes. Each shares its variables with tight parabolas, and has a factor that presolve folds. */
function waves() {
  const model = new Model();
  const fixed = model.continuous("fixed", { lower: 3, upper: 3 });
  const x = model.family("x", 5, "continuous", { lower: 0, upper: 40 });
  const terms = x.map((t, k) => expr`${t}^2 / 10 + 5 * sin(${fixed} * ${t} + ${x[(k + 1) % 5]})`);
  return model.add(sum(x).eq(17)).minimize(sum(terms));
}

const ROOT = { threads: 1, nodeLimit: 1 };

describe("a wide gap", () => {
  /** min −Σ wᵢ·xᵢ·yᵢ with xᵢ + yᵢ ≤ 1 has the optimum −Σ wᵢ/4, and McCormick's bound is −Σ wᵢ/2. */
  function products(unit, weight, name = "area") {
    const model = new Model();
    model.continuous("idle", { lower: 3, upper: 3 });
    const [x, y] = ["x", "y"].map((family) => model.family(family, 3, "continuous", { lower: 0, upper: unit }));
    const z = model.continuous("z");
    x.forEach((_, i) => model.add(x[i].plus(y[i]).le(unit)));
    model.add(z.le(x[1].times(y[1]).times(100 / unit ** 2)), name);
    const others = [0, 2].map((i) => x[i].times(y[i]).times((1 + 4 * i) / unit ** 2));
    return model.maximize(sum([z, ...others]).times(weight));
  }

  test.each([
    [1, 1, {}],
    [1e5, 1e-4, {}],
    [1e-4, 1e6, { ownThread: true }],
  ])("is put down to the terms in the user's units: %d, %d, %j", async (unit, weight, options) => {
    const { gapCauses, bound, objective } = await products(unit, weight).solve({ ...ROOT, ...options });
    expect(gapCauses.map(({ term, constraint }) => [term, constraint])).toEqual([
      ["x[1]*y[1]", "area"],
      ["x[2]*y[2]", null],
      ["x[0]*y[0]", null],
    ]);
    expect(gapCauses[0].variables).toEqual(["x[1]", "y[1]"].map((name) => ({ name, lower: 0, upper: unit })));
    expect(gapCauses[0].cost / (bound - objective)).toBeGreaterThan(0.5);
  });

  test("tells a loose term from a tight one in the same variable", async () => {
    const { gapCauses } = await waves().solve(ROOT);
    expect(gapCauses[0].term).toMatch(/^sin/);
    expect(gapCauses.map(({ term }) => term)).toContainEqual(expect.stringMatching(/^sin\(.*fixed/));
  });

  test("is explained after a search on threads", async () => {
    const { gapCauses, statistics } = await waves().solve({ threads: 2, eagerWorkers: true, nodeLimit: 12 });
    expect(statistics.workers.length).toBe(2);
    expect(gapCauses[0].term).toMatch(/^sin/);
  });

  test("names the widest terms where a relaxation handler gave the bounds", async () => {
    const model = new Model();
    const x = model.family("x", 7, "continuous", (i) => ({ lower: 0, upper: i === 3 ? 11 : 10 }));
    const room = model.continuous("room", { lower: 0 });
    x.forEach((a, i) => x.slice(i + 1).forEach((b) => model.add(a.minus(b).pow(2).ge(room))));
    const { gapCauses, structures } = await model.maximize(room).solve(ROOT);
    expect(structures.join()).toMatch(/min/);
    expect(gapCauses[0]).toMatchObject({ kind: "term", cost: null, variables: [{ name: "x[3]", upper: 11 }, {}] });
  });

  test("names a missing bound first", async () => {
    const model = new Model();
    const [x, y] = [model.continuous("x", { lower: -2, upper: 9 }), model.continuous("y", { lower: 0 })];
    model.minimize(expr`${x}^2 + ${y} * sin(${x} * ${y}) + ${y} * cos(${x} * ${y})^2 * 2`);
    const { gapCauses, bound } = await model.solve({ threads: 1, nodeLimit: 2 });
    expect(bound).toBeNull();
    expect(gapCauses[0]).toEqual({
      ...{ kind: "term", term: "y*sin(x*y)", constraint: null, cost: null },
      variables: [
        { name: "y", lower: 0, upper: null },
        { name: "x", lower: -2, upper: 9 },
      ],
    });
  });

  test.each(["auto", "tree"])("of a linear model is put down to integrality: %s", async (engine) => {
    const model = await parseModel(
      marketSplit(3, 18).replace("st\n", "st\n2 half <= 1\n").replace("x0 x1", "half x0 x1"),
    );
    const { gapCauses, objective, bound } = await model.solve({ ...ROOT, engine, plugins: BARE });
    const cost = objective === null ? null : expect.closeTo(objective - bound, 6);
    expect(gapCauses).toMatchObject([{ kind: "integrality", term: null, cost }]);
    expect(gapCauses[0].variables.map(({ name }) => name).join(" ")).toMatch(/^x\d+( x\d+)*$/);
  });

  test("is shown by the command line and in the report, as text", async () => {
    const file = scratch();
    const path = file("m.nl");
    await writeNl(waves(), path);
    const { stdout } = await kerf(["solve", path, "-q", "--node-limit", "1", "--threads", "1"]);
    expect(stdout).toMatch(/held open by\n {2}sin\(.*\) in the objective, worth about \S+\n {4}x\S+ in \[0, 40\]/);
    await products(1, 1, "<b>").solve({ ...ROOT, report: file("r.html") });
    expect(readFileSync(file("r.html"), "utf8")).toContain("x[1]*y[1] in constraint &#34;&#60;b&#62;&#34;");
  });

  test("that has closed has no causes", async () => {
    expect(await products(1, 1).solve({ threads: 1, gap: 0.2 })).toMatchObject({ status: "optimal", gapCauses: [] });
  });
});
