import type { Status } from "./result.js";

/** The clock of a solve, and the limits that end it early. */
export class Limits {
  constructor(
    private readonly seconds: number,
    readonly nodes: number,
    /** The memory that open nodes may take. */
    readonly bytes: number,
    private readonly signal: AbortSignal | undefined,
    private readonly start: number,
  ) {}

  /** The seconds since the solve began. */
  get elapsed(): number {
    return (performance.now() - this.start) / 1000;
  }

  get secondsLeft(): number {
    return this.seconds - this.elapsed;
  }

  /** The limit that has been reached, the one on nodes only if their number is given. */
  reached(processed = -1): Status | undefined {
    if (this.signal?.aborted) return "interrupted";
    if (this.seconds < Infinity && this.secondsLeft <= 0) return "time-limit";
    return processed >= this.nodes ? "node-limit" : undefined;
  }
}
