import { UnrecoverableError, Worker } from "bullmq";
import * as v from "valibot";
import { highsModule } from "../lp/runtime.js";
import { toFailure } from "../parallel/failure.js";
import { deserialize, serialize } from "../parallel/serialize.js";
import { ThreadPool } from "../parallel/thread-pool.js";
import { Validator } from "../parallel/validate.js";
import type { Reply } from "../parallel/worker.js";
import { KerfError } from "../support/errors.js";
import { within, type RedisConnections } from "./connections.js";
import { SIGNALS, signalChannel, reportChannel, setupKey, type Report } from "./protocol.js";
import { isForbidden, probe } from "./refusal.js";
import { trustedSetup } from "./trust.js";

/** What the solves on one worker process share. */
export interface WorkerContext {
  readonly redis: RedisConnections;
  readonly name: string;
  readonly threads: number;
  log(message: string): void;
}

/** The threads do the searching, so locks are renewed on time and can be short. A killed worker's job is back in seconds. */
const RECOVERY = { lockDuration: 3000, stalledInterval: 1000, maxStalledCount: 3, runRetryDelay: 500, drainDelay: 1 };
/** How long a leaving worker waits to hand back its packets, in milliseconds. */
const LEAVE_TIMEOUT = 2000;

/** One worker's part in one solve: a pool of threads, fed from the solve's queue. */
export class SolveConsumer {
  /** Whether the coordinator has said that the search is over. */
  isOver = false;
  /** Whether it has stopped for a refusal that `probe` sees too, and so will see the end of. */
  canRejoin = false;

  private pool: ThreadPool | undefined;
  private queueWorker: Worker<unknown, string> | undefined;
  private refusal: string | undefined;
  private ending: Promise<void> | undefined;
  private packets = 0;

  private constructor(
    private readonly solve: string,
    private readonly context: WorkerContext,
  ) {}

  /** Joins a solve, or tells its coordinator why not. Undefined if the solve has no setup just now. */
  static async begin(solve: string, context: WorkerContext): Promise<SolveConsumer | undefined> {
    const announcement = await context.redis.client.get(setupKey(context.redis.prefix, solve));
    if (announcement === null) return undefined;
    const consumer = new SolveConsumer(solve, context);
    await context.redis.subscriber.subscribe(signalChannel(solve));
    await consumer.start(announcement).catch((error: unknown) => consumer.refuse(error));
    return consumer;
  }

  /** Takes a message from the solve's signal channel. */
  onMessage(message: string): void {
    const signals = deserialize(message);
    if (!v.is(SIGNALS, signals) || this.isOver || this.ending) return;
    this.isOver = signals.stop;
    this.pool?.signal(signals);
  }

  /** Tells the coordinator what this worker can do for it. */
  async report(): Promise<void> {
    const { redis, name } = this.context;
    const slots = this.ending || this.refusal ? 0 : (this.pool?.slots ?? 0);
    await redis.publish(
      reportChannel(this.solve),
      serialize({ worker: name, lanes: slots, refusal: this.refusal } satisfies Report),
    );
  }

  /** Hands back the packets in progress with what is left of their nodes, and frees the threads. */
  end(): Promise<void> {
    return (this.ending ??= this.stop());
  }

  private async start(announcement: string): Promise<void> {
    const { redis, threads } = this.context;
    const setup = trustedSetup(deserialize(announcement));
    const validator = new Validator(setup);
    const pool = (this.pool = new ThreadPool(setup, await highsModule(), threads));
    const queueWorker = (this.queueWorker = new Worker(this.solve, ({ data }) => this.process(data, validator, pool), {
      ...RECOVERY,
      connection: redis.client,
      prefix: redis.prefix,
      // A second job waits at each thread, so that it does not idle while the first one's outcome is sent.
      concurrency: 2 * pool.threads,
      autorun: false,
    }));
    queueWorker.on("error", (error) => {
      if (!isForbidden(error.message) || this.refusal !== undefined) return;
      this.refuse(new KerfError(redis.describeRefusal(error)));
      probe(redis).catch(() => (this.canRejoin = true));
    });
    pool.onGiveUp = (reason) => this.refuse(new KerfError(reason));
    pool.onChange = (error) => {
      if (this.ending) return;
      if (error !== undefined) return this.refuse(error);
      if (!queueWorker.isRunning() && this.refusal === undefined)
        queueWorker.run().catch((cause: unknown) => this.refuse(cause));
      void this.report();
    };
    this.log("joined");
  }

  private async process(data: unknown, validator: Validator, pool: ThreadPool): Promise<string> {
    const packet = deserialize(data);
    if (!validator.isPacket(packet)) {
      this.log("dropped a job that is not a valid packet");
      throw new UnrecoverableError("the job is not a valid packet");
    }
    if (this.packets++ === 0) this.log("searching");
    try {
      return serialize({ outcome: await pool.run(packet) } satisfies Reply);
    } catch (error) {
      // A plugin that throws would throw anywhere. Any other failure, such as a thread's death, is for BullMQ to retry.
      if (error instanceof KerfError) return serialize({ failure: toFailure(error) } satisfies Reply);
      throw error;
    }
  }

  private refuse(error: unknown): void {
    if (this.refusal !== undefined) return;
    this.refusal = this.context.redis.describe(error);
    this.log(`cannot take part: ${this.refusal}`);
    void this.queueWorker?.close().catch(() => undefined);
    void this.report();
  }

  private async stop(): Promise<void> {
    const { redis } = this.context;
    const closing = this.queueWorker?.close().catch(() => undefined);
    this.pool?.signal({ stop: true });
    if (closing) await within(redis.isReady ? LEAVE_TIMEOUT : 0, closing);
    redis.subscriber.unsubscribe(signalChannel(this.solve)).catch(() => undefined);
    await this.pool?.close();
    await within(LEAVE_TIMEOUT, this.report());
    if (this.refusal === undefined) this.log(`left after ${this.packets} packets`);
  }

  private log(event: string): void {
    this.context.log(`solve ${this.solve.slice(0, 8)}: ${event}`);
  }
}
