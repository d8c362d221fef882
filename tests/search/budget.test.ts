import { Model, definePlugin, dot } from "kerf";
import { Budget } from "kerf/plugin";
import { expect, test } from "vitest";

/** The share of the tree's work that a step gets, if each call has the same outcome. */
function shareSpent(succeeds, cutoff) {
  const budget = new Budget(0.1);
  let spent = 0;
  for (let treeWork = 1; treeWork <= 1e4; treeWork++) {
    if (!budget.allows({ treeWork, cutoff })) continue;
    budget.record(1, succeeds);
    spent++;
  }
  return spent / 1e4;
}

test("a budget's share follows its success, and does not shrink while there is no incumbent", () => {
  expect(shareSpent(true, 0)).toBeCloseTo(0.2, 3);
  expect(shareSpent(false, 0)).toBeCloseTo(0.02, 3);
  expect(shareSpent(false, Infinity)).toBeCloseTo(0.1, 3);
});

function solveWith(hooks) {
  const m = new Model();
  const x = m.family("x", 6, "binary");
  m.add(dot([12, 7, 11, 8, 9, 6], x).le(26)).maximize(dot([24, 13, 23, 15, 16, 11], x));
  return m.use(definePlugin({ name: "mine", create: () => hooks })).solve({ threads: 1 });
}

test("probes and heuristics advance the clock, but not the tree's part of it", async () => {
  const steps = {};
  const measure = (name, node, action) => {
    const [work, treeWork] = [node.work, node.treeWork];
    action();
    steps[name] ??= [node.work - work, node.treeWork - treeWork];
  };
  await solveWith({
    propagate: (node) => measure("propagate", node, () => node.charge(7)),
    heuristic(node) {
      measure("heuristic", node, () => node.charge(5));
      measure("probe", node, () => node.probe().solve());
    },
  });
  expect(steps).toMatchObject({ propagate: [7, 7], heuristic: [5, 0], probe: [expect.any(Number), 0] });
  expect(steps.probe[0]).toBeGreaterThan(0);
});

test("a charge that would stop the clock is refused", async () => {
  await expect(solveWith({ propagate: (node) => node.charge(NaN) })).rejects.toThrow("the work charged is NaN");
});

test("an infinite effort lets RENS run", () => {
  const m = new Model();
  const x = m.family("x", 6, "binary");
  m.add(dot([12, 7, 11, 8, 9, 6], x).le(26)).maximize(dot([24, 13, 23, 15, 16, 11], x));
  const others = ["rounding", "diving", "fix-and-propagate", "feasibility-pump"].map((name) => [name, false]);
  const plugins = { ...Object.fromEntries(others), rens: { effort: Infinity, delay: 0, fixed: 0 } };
  const { statistics } = m.solveSync({ presolve: false, plugins });
  expect(statistics.plugins.rens.solutions).toBeGreaterThan(0);
});
