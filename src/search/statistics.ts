import type { PluginStatistics, Statistics } from "../result.js";

/** One plugin's statistics while they are being counted. */
export type Counters = { -readonly [Key in keyof PluginStatistics]: number };

/** One thread's totals. Plain data. */
export interface ThreadStatistics {
  readonly nodes: number;
  readonly lps: number;
  readonly iterations: number;
  readonly lpSeconds: number;
  readonly busySeconds: number;
  readonly plugins: readonly (readonly [name: string, counters: PluginStatistics])[];
}

export function zeroCounters(): Counters {
  return { calls: 0, seconds: 0, cuts: 0, tightenings: 0, prunings: 0, branchings: 0, solutions: 0 };
}

/** Sums the threads' totals. */
export function mergeStatistics(threads: readonly ThreadStatistics[]): Statistics {
  const plugins = new Map<string, Counters>();
  for (const [name, counters] of threads.flatMap((thread) => thread.plugins)) {
    const total = plugins.get(name) ?? zeroCounters();
    for (const key of Object.keys(total) as (keyof Counters)[]) total[key] += counters[key];
    plugins.set(name, total);
  }
  const total = (key: "lps" | "iterations" | "lpSeconds"): number =>
    threads.reduce((sum, thread) => sum + thread[key], 0);
  return {
    lps: total("lps"),
    iterations: total("iterations"),
    lpSeconds: total("lpSeconds"),
    workers: threads.map(({ nodes, busySeconds }) => ({ nodes, busySeconds })),
    plugins: Object.fromEntries(plugins),
  };
}
