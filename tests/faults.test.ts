import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { PluginError } from "kerf";
import { afterEach, describe, expect, test, vi } from "vitest";
import { ModelStatus, Simplex } from "#src/lp/simplex.js";
import { knapsack } from "./fixtures/driver/models.js";
import { faulty } from "./fixtures/driver/plugins.js";

function withFault(fault, onWorker, times = 1) {
  const { model, optimum } = knapsack(35);
  const count = new Int32Array(new SharedArrayBuffer(4));
  const solving = model
    .use(faulty, { fault, onWorker, times, count })
    .solve({ gap: 0, threads: onWorker ? 2 : 1, eagerWorkers: true });
  return { solving, optimum, count };
}

function runFixture(name, ...flags) {
  const path = fileURLToPath(new URL(`fixtures/driver/${name}`, import.meta.url));
  return spawnSync(process.execPath, [...flags, path], { encoding: "utf8", timeout: 100_000 });
}

const workerThreads = () => process.report.getReport().workers.length;

afterEach(() => vi.restoreAllMocks());

describe("no node is lost", () => {
  test.each([
    ["a worker that dies", "exit", true, 2],
    ["workers that keep dying", "exit", true, Infinity],
    ["a Wasm trap on a worker", "abort", true, 1],
    ["a Wasm trap on the calling thread", "abort", false, 2],
  ])("to %s", async (_name, fault, onWorker, times) => {
    const { solving, optimum, count } = withFault(fault, onWorker, times);
    const result = await solving;
    expect(count[0]).toBeGreaterThan(Math.min(times, 2));
    expect(result.status).toBe("optimal");
    expect(result.objective).toBeCloseTo(optimum, 6);
  });

  test.each([
    ["fail", ModelStatus.error],
    ["falsely claim infeasibility", ModelStatus.infeasible],
    ["falsely claim to reach the cutoff", ModelStatus.objectiveBound],
  ])("to LPs that %s", async (_name, claim) => {
    const { run } = Simplex.prototype;
    let runs = 0;
    // Spells of seven bad runs outlast every retry.
    vi.spyOn(Simplex.prototype, "run").mockImplementation(function () {
      const status = run.call(this);
      return runs++ % 20 < 7 ? claim : status;
    });
    const { model, optimum } = knapsack(20);
    const result = await model.solve({ engine: "tree", threads: 1, gap: 0 });
    expect(runs).toBeGreaterThan(20);
    expect(result.status).toBe("optimal");
    expect(result.objective).toBeCloseTo(optimum, 6);
  });
});

describe("a faulty plugin", () => {
  test.each([
    ["throw", false, "no such thing"],
    ["throw", true, "no such thing"],
    ["nan", false, "coefficient NaN in column 1"],
    ["index", true, "no column 1000000"],
    ["bound", false, "bounds [NaN, 1]"],
  ])("rejects the solve with its name and cause (%s, on a worker: %s)", async (fault, onWorker, cause) => {
    const before = workerThreads();
    const error = await withFault(fault, onWorker).solving.catch((thrown) => thrown);
    expect(error).toBeInstanceOf(PluginError);
    expect(error).toMatchObject({ plugin: "faulty", message: expect.stringContaining(cause) });
    expect(error.cause.message).toContain(cause);
    expect(workerThreads()).toBe(before);
  });

  test("whose module solves on import is refused instead of spawning workers for ever", () => {
    expect(runFixture("solves-on-import.js").stderr).toContain("move its definitions to a module of their own");
  });
});

test("a solve that ends while its workers are starting leaves the process alive", () => {
  const { status, stdout } = runFixture("short-lived-workers.js");
  expect([status, stdout]).toEqual([0, "interrupted\n"]);
});

test("1,000 solves leave memory flat, and the process exits by itself", () => {
  const { status, stdout, stderr } = runFixture("many-solves.js", "--expose-gc");
  expect([status, stderr]).toEqual([0, ""]);
  const [, early, , late] = JSON.parse(stdout);
  expect(late.javascript - early.javascript).toBeLessThan(2e6);
  expect(late.wasm - early.wasm).toBeLessThan(5e5);
});
