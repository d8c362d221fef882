import fc from "fast-check";
import { dot, Model, sum } from "kerf";
import { definePlugin, implicationsOf } from "kerf/plugin";
import { expect, test } from "vitest";
import { runCount } from "../runs.js";

const whole = (min, max) => fc.integer({ min, max });
const bit = whole(0, 1);
const options = { engine: "tree", threads: 1, presolve: false };

/** Two amounts and two binaries. A link says that a·amount + b·binary, or a·amount under an indicator, has a side. */
const linked = fc.record({
  ranges: fc.tuple(...[0, 1].map(() => fc.constantFrom([0, 3], [-2, 2], [1, 4], [0, Infinity], [-Infinity, 0]))),
  unit: fc.constantFrom(1, 2 ** -20, 2 ** 30),
  links: fc.array(
    fc.record({
      amount: bit,
      binary: bit,
      a: fc.constantFrom(1, -1, 2),
      b: fc.constantFrom(-3, -1, 1, 3),
      sense: fc.constantFrom("le", "ge", "eq"),
      side: fc.constantFrom(0, 0, 1, 3, -1),
      onlyIf: fc.constantFrom(undefined, undefined, 0, 1),
    }),
    { minLength: 1, maxLength: 4 },
  ),
});

/** Every end of a range is a multiple of one half, and the outermost points stand for the rays. */
const GRID = Array.from({ length: 41 }, (_, k) => k / 2 - 10);

/** The points of the grid that the links of one amount and one binary allow. */
function allowed({ ranges, links }, amount, binary, value) {
  const holds = ({ a, b, sense, side, onlyIf }, t) => {
    const excess = a * t + (onlyIf === undefined ? b * value : 0) - side;
    return onlyIf === 1 - value || { le: excess <= 0, ge: excess >= 0, eq: excess === 0 }[sense];
  };
  const own = links.filter((link) => link.amount === amount && link.binary === binary);
  return GRID.filter((t) => t >= ranges[amount][0] && t <= ranges[amount][1] && own.every((link) => holds(link, t)));
}

test("the switches are those that enumeration finds, before and after the relaxation is built", async () => {
  const seen = new Set();
  const property = fc.asyncProperty(linked, async (data) => {
    const { ranges, unit, links } = data;
    const expected = [0, 1].map((j) =>
      [0, 1].flatMap((k) =>
        [0, 1].flatMap((on) => {
          const [off, range] = [allowed(data, j, k, 1 - on), allowed(data, j, k, on)];
          if (off.length !== 1 || range.length === 0) return [];
          return [`${2 + k} ${on}: ${off[0]} or ${range[0]} to ${range.at(-1)}`];
        }),
      ),
    );
    const model = new Model();
    const x = ranges.map(([lower, upper], j) =>
      model.continuous(`x${j}`, { lower: unit * lower, upper: unit * upper }),
    );
    const z = model.family("z", 2, "binary");
    for (const { amount, binary, a, b, sense, side, onlyIf } of links) {
      const row = dot([a / unit, onlyIf === undefined ? b : 0], [x[amount], z[binary]])[sense](side);
      model.add(onlyIf === undefined ? row : row.onlyIf(z[binary], onlyIf));
    }
    const answers = [];
    const ask = (problem) => {
      const plain = (t) => Math.min(Math.max(t / unit, -10), 10);
      const text = ({ binary, on, rest, lower, upper }) =>
        `${binary} ${on}: ${plain(rest)} or ${plain(lower)} to ${plain(upper)}`;
      answers.push([0, 1].map((j) => implicationsOf(problem).switches(j).map(text).sort()));
    };
    const asker = definePlugin({
      name: "asker",
      recognize: (reformulation) => (ask(reformulation), { finish: () => true }),
      create: (_, problem) => void ask(problem),
    });
    const { status } = await model.use(asker).minimize(sum(z)).solve(options);
    fc.pre(status === "optimal");
    expect(answers).toEqual([expected, expected]);
    for (const text of expected.flat()) seen.add(text[2]);
  });
  await fc.assert(property, { seed: 1, numRuns: runCount(150) });
  expect(seen.size).toBe(2);
});

test("variable bounds and consequences hold at every solution that beats the cutoff", async () => {
  const counts = { bounds: 0, consequences: 0 };
  const item = fc.record({ size: whole(1, 3), charge: whole(1, 9), on: bit });
  const property = fc.asyncProperty(fc.array(item, { minLength: 2, maxLength: 4 }), async (items) => {
    const n = items.length;
    const model = new Model();
    const x = items.map((_, j) => model.continuous(`x${j}`, { lower: 0, upper: 4 }));
    const z = model.family("z", n, "binary");
    const open = items.map(({ on }, j) => (on ? z[j] : z[j].times(-1).plus(1)));
    items.forEach(({ size }, j) => model.add(x[j].le(open[j].times(size))));
    model.add(sum(x).ge(1.5)).minimize(sum(items.map(({ charge }, j) => open[j].times(charge))));
    const choices = items.reduce(
      (partial, { size, charge, on }) =>
        partial.flatMap(({ x, z, cost }) => [
          { x: [...x, 0], z: [...z, 1 - on], cost },
          ...[0, 0.5, size].map((t) => ({ x: [...x, t], z: [...z, on], cost: cost + charge })),
        ]),
      [{ x: [], z: [], cost: 0 }],
    );
    const solutions = choices.filter(({ x }) => x.reduce((a, b) => a + b) >= 1.5);
    const broken = [];
    const separate = (store, node) => {
      const points = solutions.filter(({ cost }) => cost < node.cutoff).map(({ x, z }) => [...x, ...z]);
      for (const { column, partner, sign, constant, slope, slack } of store.variableBounds(node)) {
        const slackAt = (point) => sign * (point[column] - constant - slope * point[partner]);
        if (points.some((point) => slackAt(point) < -1e-9) || Math.abs(slackAt(node.x) - slack) > 1e-6)
          broken.push(column);
        counts.bounds++;
      }
      for (const [literal, { columns, lower, upper }] of store.consequences(node)) {
        const misses = (point) => columns.some((j, k) => point[j] < lower[k] - 1e-9 || point[j] > upper[k] + 1e-9);
        if (points.some((point) => point[literal >> 1] === literal % 2 && misses(point))) broken.push(literal);
        counts.consequences += columns.length;
      }
    };
    const create = (_, problem) => ({ separate: (node) => separate(implicationsOf(problem), node) });
    await model.use(definePlugin({ name: "asker", create })).solve(options);
    expect(broken).toEqual([]);
  });
  await fc.assert(property, { seed: 1, numRuns: runCount(60) });
  expect(Math.min(counts.bounds, counts.consequences)).toBeGreaterThan(0);
});

test("plugins share one result of an analysis in each phase of each solve", async () => {
  const results = [];
  const analysis = () => ({});
  const asker = (name) =>
    definePlugin({
      name,
      recognize: (reformulation) => (results.push(reformulation.shared(analysis)), { finish: () => true }),
      create: (_, problem) => void results.push(problem.shared(analysis)),
    });
  const model = new Model().use(asker("first")).use(asker("second"));
  model.maximize(model.binary("z"));
  await model.solve(options);
  await model.solve(options);
  expect(results.map((result) => results.indexOf(result))).toEqual([0, 0, 2, 2, 4, 4, 6, 6]);
});

/** A portfolio of at most three of ten assets, whose binaries are `on` for the assets that are held. */
function portfolio(on, link) {
  const model = new Model();
  const x = Array.from({ length: 10 }, (_, j) => model.continuous(`x${j}`, { lower: 0, upper: 0.7 }));
  const z = model.family("z", 10, "binary");
  const held = z.map((binary) => (on ? binary : binary.times(-1).plus(1)));
  const risks = x.map((amount, j) => {
    if (link === "indicator")
      model.add(
        amount
          .times(3)
          .le(0)
          .onlyIf(z[j], 1 - on),
      );
    else model.add(amount.le(held[j].times(0.7)));
    const square = link === "cone" ? model.continuous(`t${j}`, { lower: 0 }) : amount.pow(2);
    if (link === "cone") model.add(amount.pow(2).le(square.times(held[j])));
    return square
      .times(2 + Math.sin(3 * j))
      .plus(held[j].times(0.01 * (j % 3)))
      .minus(amount.times(0.05 * j));
  });
  const market = dot(
    x.map((_, j) => 1 + Math.cos(j)),
    x,
  );
  return model
    .add(sum(x).eq(1))
    .add(sum(held).le(3))
    .minimize(sum(risks).plus(market.pow(2)));
}

test.each(["row", "indicator", "cone"].flatMap((link) => [0, 1].map((on) => [link, on])))(
  "on-off and perspective both see a switch by %s that is on at %i",
  async (link, on) => {
    const solve = (model, plugins) => model.solve({ engine: "tree", threads: 1, gap: 1e-6, plugins });
    const expected = await solve(portfolio(1, "row"), { "on-off": false, perspective: false });
    const [direct, byCuts] = [
      await solve(portfolio(on, link), {}),
      await solve(portfolio(on, link), { "on-off": false }),
    ];
    expect(direct.structures).toContain("a convex quadratic program with on/off variables");
    expect(byCuts.statistics.plugins.perspective.cuts).toBeGreaterThan(0);
    for (const { status, objective } of [direct, byCuts])
      expect([status, objective]).toEqual(["optimal", expect.closeTo(expected.objective, 4)]);
  },
);
