import { execFileSync } from "node:child_process";
import { defineFunction, dot, log, Model, ModelError, sqrt, submodular, sum } from "kerf";
import { describe, expect, it } from "vitest";
import { buildUtility, generateBudgeting } from "#bench/families/budgeting.js";
import { coverageTargets } from "#bench/families/coverage.js";
import { Random } from "#bench/random.js";

const sizes = [5, 4, 3, 1];

/** The best choice within the budget is the second and third item, of size 7. */
function solve(f, submodularOptions = {}) {
  const model = new Model();
  const x = model.family("x", 4, "binary");
  model.add(dot([5, 3, 3, 1], x).le(6), "budget").maximize(submodular(f, sizes, x));
  return model.solve({ threads: 1, presolve: false, plugins: { submodular: submodularOptions } });
}

const recognised = ({ structures }) => structures.some((text) => text.includes("submodular"));

describe("submodular terms", () => {
  const saturation = defineFunction({
    name: "saturation",
    shape: "concave",
    value: ([t]) => Math.atan(t),
    gradient: ([t], out) => out.set([1 / (1 + t * t)]),
  });

  it.each([
    ["a built-in curve", sqrt, Math.sqrt(7)],
    ["a composite curve", (t) => t.dividedBy(t.plus(2)), 7 / 9],
    ["a black box", saturation, Math.atan(7)],
    ["a convex curve", (t) => t.pow(2), 49],
  ])("recognises %s", async (_, f, optimum) => {
    const result = await solve(f);
    expect(result.objective).toBeCloseTo(optimum, 9);
    expect([result.status, recognised(result)]).toEqual(["optimal", true]);
  });

  it.each([
    ["is convex only in part", (t) => t.minus(3).pow(3), 64],
    ["has no value on the empty set", log, Math.log(7)],
  ])("leaves a curve that %s to the general solver", async (_, f, optimum) => {
    const result = await solve(f);
    expect(result.objective).toBeCloseTo(optimum, 9);
    expect([result.status, recognised(result)]).toEqual(["optimal", false]);
  });

  it("takes a knapsack by name", async () => {
    expect((await solve(sqrt, { concaveUp: true, knapsackName: "budget" })).objective).toBeCloseTo(Math.sqrt(7), 9);
    await expect(solve(sqrt, { knapsackName: "budgte" })).rejects.toThrow(/"budgte"/);
  });

  it("gives one optimum however wide terms are relaxed", async () => {
    const { model } = buildUtility(generateBudgeting(new Random(3), 24, 4, 1));
    const objectives = [];
    for (const options of [{}, { aggregate: false }, { tangents: false }, { heuristic: false }]) {
      const result = await model.solve({ threads: 1, gap: 1e-4, plugins: { submodular: options } });
      expect(result.status).toBe("optimal");
      objectives.push(result.objective);
    }
    expect(Math.max(...objectives) - Math.min(...objectives)).toBeLessThan(1e-4);
  });

  it("meets coverage targets at the root, by its own search", async () => {
    const { statistics, objective } = await coverageTargets(new Random(1), 40, 2).solve({ threads: 1, nodeLimit: 1 });
    expect(objective).toBeGreaterThan(0);
    expect(statistics.plugins.submodular.solutions).toBeGreaterThan(0);
  });

  it("runs the capital-budgeting example", () => {
    const output = execFileSync(process.execPath, ["dist/examples/capital-budgeting.js"], { encoding: "utf8" });
    expect(output).toContain("Fund new factory, solar roof, repair service, budget line, for 100 of 100.");
    expect(output).toContain("Expected utility 0.9568 (optimal");
  });

  it("refuses bad input", async () => {
    const x = new Model().family("x", 4, "binary");
    expect(() => submodular(sqrt, [1], x)).toThrow("1 weights for 4 items");
    expect(() => submodular(sqrt, [1], [sum(x)])).toThrow(ModelError);
    expect(() => submodular(sizes, x)).toThrow(ModelError);
    await expect(solve(sqrt, { seeds: "all" })).rejects.toThrow(/"seeds".*"all"/);
    await expect(solve(sqrt, { tangents: false, exactUp: false, exactDown: false })).rejects.toThrow(
      "every cut family",
    );
  });
});
