/** All that the solver needs from Node. Bundlers replace this file with `browser.ts`. */
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";

/** Compiles the HiGHS binary. */
export async function compileHighs(): Promise<WebAssembly.Module> {
  return WebAssembly.compile(await readFile(createRequire(import.meta.url).resolve("highs/runtime")));
}

/** The threads that a solve uses by default. */
export function availableThreads(): number {
  return availableParallelism();
}

/** Lets timers, signals and messages run. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}
