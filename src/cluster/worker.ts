import { randomBytes } from "node:crypto";
import { hostname } from "node:os";
import { within, type Link } from "./link.js";
import { HEARTBEAT, listSolves, newsChannel, sweep, WAKE } from "./protocol.js";
import { Shift, type Workplace } from "./shift.js";

/** A solve is given up once its coordinator has been missing this long, in milliseconds; it may just be reconnecting. */
const PATIENCE = 2000;

/** A process that works for every solve on one Redis server, as they come and go. */
export class RedisWorker {
  private readonly place: Workplace;
  private readonly shifts = new Map<string, Shift>();
  /** Solves that this worker has seen end, and when each solve's coordinator was first missed. */
  private readonly finished = new Set<string>();
  private missedSince = new Map<string, number>();
  private timer: NodeJS.Timeout | undefined;
  private survey: Promise<void> | undefined;
  private surveyAgain = false;
  private closing: Promise<void> | undefined;

  constructor(
    private readonly link: Link,
    threads: number,
    log: (message: string) => void,
  ) {
    this.place = { link, threads, log, name: `${hostname()}/${process.pid}/${randomBytes(2).toString("hex")}` };
  }

  /** Starts looking for solves. */
  async start(): Promise<void> {
    const { subscriber, address } = this.link;
    subscriber.on("message", (channel, message) => this.hear(channel, message));
    await subscriber.subscribe(WAKE);
    this.timer = setInterval(() => {
      for (const shift of this.shifts.values()) void shift.report();
      this.look();
    }, HEARTBEAT);
    this.place.log(`waiting for work from Redis at ${address}, with ${this.place.threads} thread(s)`);
    this.look();
  }

  /** Hands back the work in progress and leaves. */
  close(): Promise<void> {
    return (this.closing ??= this.stop());
  }

  private async stop(): Promise<void> {
    clearInterval(this.timer);
    if (this.survey) await within(PATIENCE, this.survey);
    await Promise.all(Array.from(this.shifts.values(), (shift) => shift.end()));
    this.link.close();
  }

  private hear(channel: string, message: string): void {
    for (const [solve, shift] of this.shifts) if (channel === newsChannel(solve)) shift.hear(message);
    if (channel === WAKE || [...this.shifts.values()].some(({ isOver }) => isOver)) this.look();
  }

  /** Brings the shifts in line with the solves, one survey at a time. */
  private look(): void {
    this.surveyAgain = this.survey !== undefined;
    if (this.surveyAgain || this.closing || !this.link.isReady) return;
    this.survey = this.reconcile()
      .catch((error: unknown) => this.place.log(`Redis: ${this.link.describe(error)}`))
      .finally(() => {
        this.survey = undefined;
        if (this.surveyAgain) this.look();
      });
  }

  private async reconcile(): Promise<void> {
    const { shifts, finished } = this;
    const { alive, dead } = await listSolves(this.link.client);
    const missing = [...new Set([...dead, ...shifts.keys()])].filter((solve) => !alive.includes(solve));
    this.missedSince = new Map(missing.map((solve) => [solve, this.missedSince.get(solve) ?? performance.now()]));
    const abandoned = missing.filter((solve) => performance.now() - (this.missedSince.get(solve) as number) > PATIENCE);
    for (const [solve, shift] of shifts) {
      if (!shift.isOver && !abandoned.includes(solve)) continue;
      await shift.end();
      shifts.delete(solve);
      finished.add(solve);
    }
    // A queue's consumer writes keys of its own, so whoever leaves after the coordinator has to sweep as well.
    for (const solve of new Set([...abandoned, ...finished])) {
      if (alive.includes(solve)) continue;
      await sweep(this.link.client, solve);
      finished.delete(solve);
    }
    for (const solve of alive) {
      if (shifts.has(solve) || finished.has(solve) || this.closing) continue;
      const shift = await Shift.begin(solve, this.place);
      if (shift !== undefined) shifts.set(solve, shift);
    }
  }
}
