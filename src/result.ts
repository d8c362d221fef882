import type { Expression } from "./model/expression.js";

/**
 * How a solve ended. `optimal` means that the gap is closed to tolerance. `unproven` means that the search ended but
 * some region could not be bounded; the result's `message` names the cause.
 */
export type Status =
  "optimal" | "infeasible" | "unbounded" | "time-limit" | "node-limit" | "memory-limit" | "interrupted" | "unproven";

/** The state of a search, in the model's own sense. */
export interface Progress {
  /** The best solution's objective; null if there is none. */
  readonly objective: number | null;
  /** No solution is better than this; null if it is infinite. */
  readonly bound: number | null;
  /** |objective − bound| / |objective|, and 0 within the absolute gap; null if it is not finite. */
  readonly gap: number | null;
  /** The nodes processed. */
  readonly nodes: number;
  /** The nodes waiting. */
  readonly openNodes: number;
  /** The wall time since the solve began. */
  readonly seconds: number;
  /** The structures that plugins recognised in the model. */
  readonly structures: readonly string[];
}

/** A feasible point. */
export interface Solution {
  /** Its objective value. */
  readonly objective: number;
  /** Each variable's value by name. */
  readonly values: Readonly<Record<string, number>>;
  /** The value of a variable or any other expression. */
  value(expression: Expression): number;
}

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

/** The outcome of a solve. `bound` is valid under every status. */
export interface Result extends Progress {
  /** How the solve ended. */
  readonly status: Status;
  /** The cause of an `unproven` status; otherwise null. */
  readonly message: string | null;
  /** Who searched: Kerf's tree, or HiGHS's MIP solver, which takes purely linear models under `engine: "auto"`. */
  readonly engine: "tree" | "highs";
  /** Each variable's value in the best solution, by name; null if there is none. */
  readonly values: Readonly<Record<string, number>> | null;
  /** Where the work went. */
  readonly statistics: Statistics;
  /** The value of a variable or any other expression in the best solution. Throws if there is none. */
  value(expression: Expression): number;
}
