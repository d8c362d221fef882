// Each model needs one part of the search, and takes several times the nodes or LPs without it. The built-in plugins are
// off, so that no heuristic or cut can stand in for that part.
import { Model, definePlugin, dot, sum } from "kerf";
import { expect, test } from "vitest";
import { defaultPlugins } from "#src/solve/default-plugins.js";
import { seededRandom } from "#src/support/random.js";

const list = (length, make) => Array.from({ length }, (_, k) => make(k));
const total = (numbers) => numbers.reduce((a, b) => a + b, 0);

const plugins = Object.fromEntries(defaultPlugins.map(({ name }) => [name, false]));
const bare = { engine: "tree", threads: 1, presolve: false, plugins, gap: 0, nodeLimit: 1000 };

/** The nodes and LPs that the bare search takes for a few seeds in all. `build` gets a source of random integers. */
async function effort(build, status = "optimal") {
  const counts = { nodes: 0, lps: 0 };
  for (const seed of [1, 2, 3]) {
    const random = seededRandom(seed);
    const model = new Model();
    const { optimum, ...options } = build(model, (from, to) => from + Math.floor(random() * (to - from + 1)));
    const result = await model.solve({ ...bare, ...options });
    expect(result.status).toBe(status);
    if (optimum !== undefined) expect(Math.abs(result.objective / optimum - 1)).toBeLessThan((options.gap ?? 0) + 1e-6);
    counts.nodes += result.nodes;
    counts.lps += result.statistics.lps;
  }
  return counts;
}

/** Branches on the first open binary, so that only the bounds decide the size of the tree. */
const inOrder = definePlugin({
  name: "in-order",
  create: ({ columns }) => ({
    branch(node) {
      const column = columns.find((j) => node.lower[j] < node.upper[j]);
      if (column === undefined) return undefined;
      return [{ bounds: [{ column, upper: 0 }] }, { bounds: [{ column, lower: 1 }] }];
    },
  }),
});
const branchInOrder = (model, x) => model.use(inOrder, { columns: x.map(({ index }) => index) });

/** The hooks that keep sums of columns within hidden capacities. */
const hidden = (rows) => ({
  check: (x) => rows.every(({ indices, upper }) => total(indices.map((j) => x[j])) <= upper + 1e-6),
  enforce: (node) => rows.forEach((row) => node.addCut(row)),
});

test("reliability branching finds the few fractional columns that move the bound", async () => {
  const { nodes, lps } = await effort((model, draw) => {
    // At most one corner of each triangle is chosen, and the LP takes half of all three.
    const profits = list(20, (k) => list(3, () => (k % 5 === 4 ? draw(900, 1000) : draw(90, 100) / 1000)));
    const terms = profits.map((profit, k) => {
      const x = model.family(`x${k}`, 3, "binary");
      for (let i = 0; i < 3; i++) model.add(x[i].plus(x[(i + 1) % 3]).le(1));
      return dot(profit, x);
    });
    model.maximize(sum(terms));
    return { gap: 0.001, optimum: total(profits.map((profit) => Math.max(...profit))) };
  });
  expect(nodes).toBeLessThan(420);
  expect(lps).toBeLessThan(3000);
});

test("cut selection takes the deepest of many parallel cuts, and has room left for the others", async () => {
  const { lps } = await effort((model, draw) => {
    // Each block has a ladder of hidden capacities, stated loosest first.
    const blocks = list(8, (k) => ({
      x: model.family(`x${k}`, 4, "continuous", { lower: 0, upper: 1000 }),
      profit: draw(1, 9),
      capacity: draw(1, 20),
    }));
    const rows = blocks.flatMap(({ x, capacity }) =>
      list(220, (k) => ({
        indices: x.map(({ index }) => index),
        values: [1, 1, 1, 1],
        upper: capacity + (219 - k) / 1000,
      })),
    );
    model.use(definePlugin({ name: "ladders", create: () => hidden(rows) }));
    // Cuts on columns with a cost of their own are never taken for repeats.
    const worth = model.family("worth", 1, "continuous")[0];
    model.add(worth.le(sum(blocks.map(({ x, profit }) => sum(x).times(profit))))).maximize(worth);
    return { optimum: total(blocks.map(({ profit, capacity }) => profit * capacity)) };
  });
  expect(lps).toBeLessThan(12);
});

test("dual proofs propagate an equation that no single row shows", async () => {
  const { nodes, lps } = await effort((model, draw) => {
    // The difference of the two rows is an equation with even weights and an odd side.
    const x = model.family("x", 9, "binary");
    const [free] = model.family("free", 1, "continuous");
    const halves = x.map(() => draw(10, 500));
    const noise = x.map(() => draw(-9000, 9000));
    const noisy = halves.map((half, j) => 2 * half + noise[j]);
    model.add(
      dot(noisy, x)
        .plus(free)
        .eq(total(halves) | 1),
    );
    model.add(dot(noise, x).plus(free).eq(0));
    branchInOrder(model, x);
    return {};
  }, "infeasible");
  expect(nodes).toBeLessThan(650);
  expect(lps).toBeLessThan(380);
});

test("reduced-cost fixing leaves only a knapsack's core to branch on", async () => {
  // Dual proofs soon do much of the same work, so this counts the columns left open at the root's split, not the nodes.
  let open = 0;
  await effort((model, draw) => {
    const x = model.family("x", 100, "binary");
    const weights = x.map(() => draw(10, 99));
    const profits = x.map(() => draw(1000, 9999));
    const capacity = total(weights) >> 1;
    model.add(dot(weights, x).le(capacity)).maximize(dot(profits, x));
    const best = list(capacity + 1, () => ({ profit: 0 }));
    weights.forEach((weight, item) => {
      for (let room = capacity; room >= weight; room--) {
        const profit = best[room - weight].profit + profits[item];
        if (profit > best[room].profit) best[room] = { profit, item, rest: best[room - weight] };
      }
    });
    const start = Object.fromEntries(x.map(({ name }) => [name, 0]));
    for (let link = best[capacity]; link.rest; link = link.rest) start[x[link.item].name] = 1;
    const branch = ({ depth, lower, upper }) => void (open += depth === 0 ? total(upper) - total(lower) : 0);
    model.use(definePlugin({ name: "count-open", create: () => ({ branch }) }));
    return { start, optimum: best[capacity].profit };
  });
  expect(open).toBeGreaterThan(0);
  expect(open).toBeLessThan(60);
});

test("the cut pool brings back cuts that were stated once and then lay slack", async () => {
  const { nodes, lps } = await effort((model, draw) => {
    // Nothing is asked of the triangles while the gate is at a half, and the idle columns are split before it. Then more
    // corners are needed than there are triangles, which their cuts refute at once.
    const idle = model.family("idle", 5, "binary");
    const [gate] = model.family("gate", 1, "binary");
    const triangles = list(9, (k) => model.family(`x${k}`, 3, "binary"));
    for (const x of triangles) for (let i = 0; i < 3; i++) model.add(x[i].plus(x[(i + 1) % 3]).le(1));
    const corners = triangles.flat();
    for (const sign of [1, -1]) model.add(sum(corners).ge(gate.times(20).minus(10).times(sign)));
    model.minimize(sum(corners.map((x) => x.times(draw(10, 19)))));
    const cuts = triangles.map((x) => ({ indices: x.map(({ index }) => index), values: [1, 1, 1], upper: 1 }));
    const propagate = (node) => cuts.splice(0).forEach((cut) => node.addCut(cut));
    model.use(definePlugin({ name: "triangles", create: () => ({ propagate }) }));
    branchInOrder(model, [...idle, gate, ...corners]);
    return {};
  }, "infeasible");
  expect(nodes).toBeLessThan(250);
  expect(lps).toBeLessThan(250);
});
