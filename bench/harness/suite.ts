import type { Figure } from "kerf/plugin";

/** The flags of `npm run bench`. */
export interface SuiteOptions {
  readonly timeLimit: number;
  readonly seed: number;
  readonly threads: number;
  /** Instance files to run in place of the generated ones. */
  readonly folder?: string;
  /** A regular expression that an instance's name must match. */
  readonly match?: string;
  /** Contenders to leave out, by name. */
  readonly skip?: readonly string[];
}

export type Table = Record<string, string | number>[];

/** What a suite measured, if it is more than one table. */
export interface Findings {
  readonly tables: Record<string, Table>;
  readonly figures?: readonly Figure[];
}

/** A module in `bench/suites`. */
export interface Suite {
  run(options: SuiteOptions): Promise<Table | Findings>;
}

/** The geometric mean of times with a shift of one second, which keeps trivial instances from dominating it. */
export function shiftedMean(seconds: readonly number[]): number {
  return Math.expm1(seconds.reduce((sum, time) => sum + Math.log1p(time), 0) / seconds.length);
}

/** The mean of ratios. */
export function geometricMean(ratios: readonly number[]): number {
  return Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
}
