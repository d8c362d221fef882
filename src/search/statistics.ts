/** What one plugin did, summed over all threads. */
export interface PluginStatistics {
  /** Calls to its hooks. */
  readonly calls: number;
  /** The time inside its hooks, their own LPs included. */
  readonly seconds: number;
  /** Its cuts that entered the LP. */
  readonly cuts: number;
  /** The bounds that it tightened. */
  readonly tightenings: number;
  /** The nodes that it pruned. */
  readonly prunings: number;
  /** The nodes that it split. */
  readonly branchings: number;
  /** The incumbents that it found. */
  readonly solutions: number;
  /** The regions that it bounded in searches of its own, within nodes. */
  readonly regions: number;
}

/** Where the work went, summed over all threads. */
export interface Statistics {
  /** The LPs that the tree solved, for nodes, strong branching and probes. */
  readonly lps: number;
  /** Their simplex iterations. */
  readonly iterations: number;
  /** The time in those LPs, other than in plugins' probes. */
  readonly lpSeconds: number;
  /** The nodes and the working time of each thread or cluster worker that took part; the caller's is first. */
  readonly workers: readonly { readonly nodes: number; readonly busySeconds: number }[];
  /** By plugin name. */
  readonly plugins: Readonly<Record<string, PluginStatistics>>;
}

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
  return { calls: 0, seconds: 0, cuts: 0, tightenings: 0, prunings: 0, branchings: 0, solutions: 0, regions: 0 };
}

/** Sums the threads' totals, and what plugins did before the search. */
export function mergeStatistics(
  threads: readonly ThreadStatistics[],
  earlier: ThreadStatistics["plugins"] = [],
): Statistics {
  const plugins = new Map<string, Counters>();
  for (const [name, counters] of earlier.concat(threads.flatMap((thread) => thread.plugins))) {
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
