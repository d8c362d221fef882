import { quote } from "../io/text.js";
import { HEARTBEAT, type Report } from "./protocol.js";

/** A worker that misses this many heartbeats in a row is gone. */
const PATIENCE = 3000 / HEARTBEAT;

/** The workers that a coordinator has heard from lately. */
export class Crew {
  private readonly workers = new Map<string, { lanes: number; silence: number }>();
  private readonly refusals = new Set<string>();

  constructor(private readonly warn: (message: string) => void) {}

  get lanes(): number {
    let total = 0;
    for (const { lanes } of this.workers.values()) total += lanes;
    return total;
  }

  hear({ worker, lanes, refusal }: Report): void {
    if (lanes > 0) this.workers.set(worker, { lanes, silence: 0 });
    else this.workers.delete(worker);
    if (refusal === undefined || this.refusals.has(refusal)) return;
    this.refusals.add(refusal);
    this.warn(`worker ${quote(worker)} cannot take part: ${refusal.slice(0, 500)}`);
  }

  /** Counts heartbeats rather than time, so that a coordinator that was itself held up does not blame its workers. */
  beat(): void {
    for (const [name, worker] of this.workers) if (++worker.silence > PATIENCE) this.workers.delete(name);
  }
}
