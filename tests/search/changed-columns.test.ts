import { definePlugin, dot, Model } from "kerf";
import { expect, test } from "vitest";
import { seededRandom } from "#src/support/random.js";

/** Hands the bounds that it last saw down each path, and counts the columns that have moved and are not in `changed`. */
function watcher(counts) {
  let seen;
  return definePlugin({
    name: "watcher",
    create: () => ({
      propagate(node) {
        const before = seen?.number === node.number ? seen : node.data;
        seen = { number: node.number, lower: [...node.lower], upper: [...node.upper] };
        before?.lower.forEach((lower, j) => {
          if (lower < node.lower[j] || before.upper[j] > node.upper[j])
            counts[node.changed.includes(j) ? "told" : "missed"]++;
        });
      },
      branch({ fractional: [column] }) {
        if (column === undefined) return undefined;
        return [{ upper: 0 }, { lower: 1 }].map((side) => ({ bounds: [{ column, ...side }], data: seen }));
      },
    }),
  });
}

test("node.changed lists every column that has moved on the path, global bounds included", async () => {
  const counts = { told: 0, missed: 0 };
  for (let seed = 1; seed <= 8; seed++) {
    const random = seededRandom(seed);
    const m = new Model();
    const x = m.family("x", 25, "binary");
    const draw = () => x.map(() => 10 + Math.floor(90 * random()));
    for (let i = 0; i < 3; i++) m.add(dot(draw(), x).le(500));
    await m.maximize(dot(draw(), x)).use(watcher(counts)).solve({ threads: 1 });
  }
  expect(counts.told).toBeGreaterThan(100);
  expect(counts.missed).toBe(0);
});
