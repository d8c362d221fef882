/** All that the solver needs from Node. Bundlers replace this file with `browser.ts`. */
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { getHeapStatistics, setFlagsFromString } from "node:v8";
import type { Executor } from "../parallel/packet.js";
import type { ReportContent } from "../report/index.js";
import type { Setup } from "../search/setup.js";

/**
 * How much of a WebAssembly function runs before V8 optimises it. At Node 20's own value, the optimiser takes whole cores
 * for functions of HiGHS that a solve hardly uses.
 */
const TIERING_BUDGET = { flag: "--wasm-tiering-budget", node20: 1_800_000, highs: 200_000_000 };

/** Compiles the HiGHS binary. */
export async function compileHighs(): Promise<WebAssembly.Module> {
  const binary = await readFile(createRequire(import.meta.url).resolve("highs/runtime"));
  const { flag, node20, highs } = TIERING_BUDGET;
  const isUsersChoice = process.execArgv.some((argument) => argument.replaceAll("_", "-").startsWith(flag));
  if (!process.versions.node.startsWith("20.") || isUsersChoice) return WebAssembly.compile(binary);
  // A module keeps the budget that it was made with, so the flag is put back before any other code can run.
  setFlagsFromString(`${flag}=${highs}`);
  try {
    return new WebAssembly.Module(binary);
  } finally {
    setFlagsFromString(`${flag}=${node20}`);
  }
}

/** The processor time of this process, over all its threads. */
export function processorSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** The threads that a solve uses by default. */
export function availableThreads(): number {
  return availableParallelism();
}

/** Lets timers, signals and messages run. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** The bytes that open nodes may take by default: what the JavaScript heap can safely hold. */
export function defaultMemoryLimit(): number {
  return 0.5 * getHeapStatistics().heap_size_limit;
}

/** Starts worker threads. Piscina loads only now, since most small solves end before they would need it. */
export async function startThreads(setup: Setup, highs: WebAssembly.Module, threads: number): Promise<Executor> {
  const { ThreadPool } = await import("../parallel/thread-pool.js");
  return new ThreadPool(setup, highs, threads);
}

/** Writes the page about a solve. The charting library loads only now. */
export async function writeReport(path: string, content: ReportContent): Promise<void> {
  await (await import("../report/index.js")).writeReport(path, content);
}
