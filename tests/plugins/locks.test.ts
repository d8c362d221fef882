import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { definePlugin, dot, Model, sum } from "kerf";
import { expect, onTestFinished, test } from "vitest";
import { lockedSchedule } from "#bench/families/locked-schedule.js";
import { singleTour } from "#examples/travelling-salesman/plugin.js";

/** Presolve removes `spare`, which comes first, unless it is locked. */
function small() {
  const model = new Model();
  const [spare, x, y] = ["spare", "x", "y"].map((name) => model.binary(name));
  return { model: model.maximize(dot([1, 2, 3], [spare, x, y])), spare, x, y };
}

test("with locks, lazy rows cost about as many nodes as stated ones", async () => {
  const solve = (how) => {
    const [model, options] = lockedSchedule(5, 1, how);
    return model.solve({ ...options, threads: 1 });
  };
  const [stated, locked, unlocked] = [await solve("stated"), await solve("lazy with locks"), await solve("lazy")];
  for (const result of [locked, unlocked]) expect(result.objective).toBeCloseTo(stated.objective, 5);
  expect(locked.nodes).toBeLessThanOrEqual(2 * stated.nodes + 10);
  expect(unlocked.nodes).toBeGreaterThan(5 * locked.nodes);
});

test("a row outside the locks is an error", async () => {
  const { model, x, y } = small();
  const lazy = (candidate) => candidate.addCut(x.plus(y).le(1));
  expect((await model.solve({ lazy, locks: { up: [x, y] } })).objective).toBe(4);
  await expect(model.solve({ lazy, locks: { up: x } })).rejects.toThrow(/"y", which is not locked\. .*"up"/);
  await expect(model.solve({ lazy, locks: { up: x, down: y } })).rejects.toThrow(/"y", .* in that direction/);
});

test.each([
  ["a row", { propagate: (node) => void node.addCut({ indices: [0], values: [1], upper: 0 }) }],
  ["a bound", { propagate: (node) => void node.tighten(0, 0, 0) }],
  ["check depends on", { check: (point) => point[0] === 0, enforce: () => undefined }],
])("%s an unlocked variable is an error", async (step, hooks) => {
  const { model } = small();
  model.use(definePlugin({ name: "mine", locks: () => ({ both: [1, 2] }), create: () => hooks }));
  await expect(model.solve()).rejects.toThrow(new RegExp(`${step}.* is not locked`));
});

test.each([
  [{ upp: [] }, /kind of lock/],
  [[0], /must be an object such as/],
  [{ up: [3] }, /hold 3, which is neither/],
  [{ up: small().x }, /hold "x", which is neither/],
])("bad locks are refused (%#)", async (locks, message) => {
  await expect(small().model.solve({ lazy: () => undefined, locks })).rejects.toThrow(message);
});

test("a ray proves unboundedness only in unlocked directions", async () => {
  const model = new Model();
  const [x, y] = model.family("x", 2, "continuous", { lower: 0 });
  model.maximize(sum([x, y]));
  const solve = (limited) =>
    model.solve({
      lazy: (c) => c.addCut(sum(limited).le(1e4)),
      locks: { up: limited },
      start: { "x[0]": 0, "x[1]": 0 },
    });
  expect((await solve([x])).status).toBe("unbounded");
  expect(await solve([x, y])).toMatchObject({ status: "optimal", objective: 1e4 });
});

test("a checkpoint saved without locks resumes with them", async () => {
  const folder = mkdtempSync(join(tmpdir(), "kerf-locks-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const checkpoint = join(folder, "search");
  const [model, { lazy, locks }] = lockedSchedule(5, 1, "lazy with locks");
  expect((await model.solve({ lazy, checkpoint, nodeLimit: 3 })).status).toBe("node-limit");
  const resumed = await model.solve({ lazy, locks, resume: checkpoint, onWarning: () => undefined });
  expect(resumed.status).toBe("optimal");
  expect(resumed.objective).toBeCloseTo((await model.solve({ lazy, locks })).objective, 5);
});

test("workers solve a model in which presolve has removed unlocked variables", async () => {
  const model = new Model();
  const cities = [0, 1, 2, 3, 4, 5];
  const edges = cities.flatMap((b) => cities.slice(0, b).map((a) => [a, b]));
  const used = model.family("edge", edges.length, "binary");
  for (const city of cities) model.add(sum(used.filter((_, k) => edges[k].includes(city))).eq(2));
  // Two triangles would cost 6, and a tour crosses between them twice.
  const length = model.continuous("length");
  model.add(
    length.eq(
      dot(
        edges.map(([a, b]) => (a < 3 === b < 3 ? 1 : 10)),
        used,
      ),
    ),
  );
  const parcels = model.family("parcel", 5, "binary");
  model.add(
    dot([3, 5, 7, 9, 11], parcels)
      .pow(2)
      .ge(13.5 ** 2),
  );
  model.minimize(length.plus(dot([3, 5, 7, 9, 11], parcels))).use(singleTour, { cities: 6, edges });
  const result = await model.solve({ threads: 2, eagerWorkers: true });
  expect([result.status, result.objective, result.value(length)]).toEqual(["optimal", 24 + 14, 24]);
});
