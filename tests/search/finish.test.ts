import { definePlugin, Model, sum } from "kerf";
import { expect, test } from "vitest";

/** Tasks in a fixed order on one machine, which a heuristic submits with idle time between them. */
async function finished(kind: "indicator" | "product" | "semicontinuous" | "set") {
  const m = new Model();
  const t = m.family("t", 4, "continuous", { lower: 0, upper: 100 });
  const z = m.family("z", 3, "binary");
  const extra = m.family("extra", 2, "continuous", {
    semicontinuous: kind === "semicontinuous",
    lower: kind === "semicontinuous" ? 2 : 0,
    upper: 9,
  });
  z.forEach((first, k) => {
    const gap = t[k + 1].minus(t[k]);
    if (kind === "product") m.add(gap.times(first.times(2).minus(1)).ge(5));
    else m.add(gap.ge(5).onlyIf(first)).add(gap.le(-5).onlyIf(first, 0));
  });
  if (kind === "set") m.sos1(extra);
  m.add(extra[0].plus(extra[1].times(2)).ge(1));
  m.minimize(sum([...t, ...extra]));
  const loose = definePlugin({
    name: "loose",
    create: () => ({
      heuristicEarly(node) {
        node.charge(1e9);
        node.submit([10, 30, 50, 70, 1, 1, 1, 7, 0]);
      },
    }),
  });
  const values: number[] = [];
  const { statistics } = await m
    .use(loose)
    .solve({ threads: 1, onIncumbent: ({ objective }) => void values.push(objective) });
  return { values: values.slice(0, 2), count: statistics.plugins.finish.solutions };
}

test.each([
  ["indicator", 30.5],
  ["product", 30.5],
  ["semicontinuous", 32],
  ["set", 31],
] as const)("a loose incumbent is finished with its %s choices kept", async (kind, value) => {
  expect(await finished(kind)).toEqual({ values: [167, expect.closeTo(value, 6)], count: 1 });
});
