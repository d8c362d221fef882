/**
 * How a solve ended. `optimal` means that the gap is closed to tolerance. `unproven` means that the search ended but
 * some region could not be bounded; the result's `message` names the cause. `locally-optimal` appears only under
 * `focus: "local"`.
 */
export type Status =
  | "optimal"
  | "locally-optimal"
  | "infeasible"
  | "unbounded"
  | "time-limit"
  | "node-limit"
  | "memory-limit"
  | "interrupted"
  | "unproven";

/** How long a solve may take to wind up after a limit: this many seconds, or this share of its time if that is more. */
const GRACE = { seconds: 0.25, share: 0.025 };

/** The clock of a solve, and the limits that end it early. */
export class Limits {
  private abortSeen = Infinity;

  constructor(
    private readonly seconds: number,
    readonly nodes: number,
    /** The memory that open nodes may take. */
    readonly bytes: number,
    private readonly signal: AbortSignal | undefined,
    readonly began: number,
  ) {}

  /** The seconds since the solve began. */
  get elapsed(): number {
    return (performance.now() - this.began) / 1000;
  }

  get secondsLeft(): number {
    return this.seconds - this.elapsed;
  }

  /** The elapsed seconds at which the time limit is overdue. */
  get deadline(): number {
    return this.seconds + Math.max(GRACE.seconds, GRACE.share * this.seconds);
  }

  /** The limit that has been reached, the one on nodes only if their number is given. */
  reached(processed = -1): Status | undefined {
    if (this.signal?.aborted) return "interrupted";
    if (this.seconds < Infinity && this.secondsLeft <= 0) return "time-limit";
    return processed >= this.nodes ? "node-limit" : undefined;
  }

  /** The limit that was reached so long ago that the solve must end now, in good order or not. */
  overdue(): Status | undefined {
    const { elapsed } = this;
    if (this.signal?.aborted) this.abortSeen = Math.min(this.abortSeen, elapsed);
    const deadline = Math.min(this.abortSeen + GRACE.seconds, this.deadline);
    return elapsed >= deadline ? this.reached() : undefined;
  }
}
