import { definePlugin, Model } from "kerf";
import { expect, test } from "vitest";
import { defaultPlugins } from "#src/solve/default-plugins.js";
import { roster } from "#src/solve/roster.js";

/** The one scale of priorities that programs without stages are written against. */
const BARE = {
  ...{ "interval-propagation": 1000, "kinked-majorant": 900, "outcome-space": 800, "tangent-plane": 700 },
  ...{ submodular: 600, sigmoidal: 500, disjunctive: 400, "local-search": 300, convex: 200, perspective: -50 },
  ...{ "lp-tightening": -99, factorable: -100, "odd-cycle": -140, rlt: -150, "knapsack-cover": -200, mir: -210 },
  ...{ "zero-half": -220, gomory: -230, clique: -270, "implied-bound": -280, rounding: -400 },
  ...{ "fix-and-propagate": -410, diving: -420, "feasibility-pump": -430, rens: -440, rins: -445, "one-opt": -450 },
};

const order = (...plugins) =>
  roster(
    defaultPlugins,
    {},
    plugins.map((plugin) => ({ plugin: { create: () => undefined, ...plugin } })),
  ).map(({ plugin }) => plugin.name);

test("a bare priority, or none, has its place on the one scale", () => {
  const near = Object.values(BARE).flatMap((priority) => [priority + 0.5, priority, priority - 0.5]);
  for (const priority of [undefined, 0, 1, -1, Infinity, -Infinity, ...near]) {
    const expected = Object.entries({ mine: priority ?? 0, ...BARE })
      .sort(([, a], [, b]) => b - a)
      .map(([name]) => name);
    expect(order({ name: "mine", priority }).filter((name) => expected.includes(name))).toEqual(expected);
  }
});

test("a stage outranks any priority, and priority orders the stage", () => {
  const names = order(
    { name: "last", stage: "linear-cuts", priority: -1e9 },
    { name: "plain", stage: "linear-cuts" },
    { name: "first", stage: "linear-cuts", priority: 1e9 },
  );
  const expected = ["rlt", "first", "plain", "knapsack-cover", "implied-bound", "last", "rounding"];
  expect(names.filter((name) => expected.includes(name))).toEqual(expected);
});

test("an unknown stage is refused", async () => {
  const model = new Model().use(definePlugin({ name: "mine", stage: "heuristic", create: () => undefined }));
  await expect(model.solve()).rejects.toThrow(/stage of plugin "mine".*heuristics/);
});
