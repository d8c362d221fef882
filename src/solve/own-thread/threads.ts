import { MessageChannel, receiveMessageOnPort, Worker, type MessagePort } from "node:worker_threads";
import { importObstacle } from "../../parallel/user-modules.js";
import { claimThreads, noRoomFor } from "../../support/platform/address-space.js";
import { workerFile } from "../../support/platform/installation.js";
import { availableThreads } from "../../support/platform/node.js";
import type { Portable } from "../../support/portable.js";
import type { Notice, Request } from "./protocol.js";

/** What a solve's thread is given when it starts. */
export interface ThreadData {
  readonly highs: WebAssembly.Module;
  readonly port: MessagePort;
}

/** The system shares the cores between threads, so this bounds only their memory. */
const MOST_THREADS = Math.max(32, 2 * availableThreads());
/** The milliseconds that a thread waits for another solve, which then finds its code optimised. */
const LINGER = 10_000;

const idle = new Set<SolveThread>();
let running = 0;

export function hasIdleThread(): boolean {
  return idle.size > 0;
}

/**
 * A thread for one solve, or why none can start. It is "busy" while too many are running. A thread that imports a
 * user's `code` serves no other solve, since that code may keep state.
 */
export function acquireThread(
  highs: WebAssembly.Module,
  code: readonly Portable[],
): SolveThread | "busy" | { obstacle: string } {
  const obstacle = code.map(importObstacle).find(Boolean);
  if (obstacle !== undefined) return { obstacle };
  for (const thread of idle) {
    if (code.length === 0) return thread.reuse();
    if (running >= MOST_THREADS) void thread.end();
  }
  if (running >= MOST_THREADS) return "busy";
  const claim = claimThreads(1);
  if (claim.count === 0) return { obstacle: noRoomFor("another thread") };
  try {
    return new SolveThread(highs, code.length > 0, claim.release);
  } catch (error) {
    claim.release();
    return { obstacle: (error as Error).message };
  }
}

/** A thread that runs one solve at a time. */
export class SolveThread {
  /** Why it has died, if it has. */
  error: Error | undefined;

  private readonly worker: Worker;
  private readonly port: MessagePort;
  private readonly arrived: Notice[] = [];
  private wake: (() => void) | undefined;
  private expiry: NodeJS.Timeout | undefined;

  /** `onStarted` is called once the thread has loaded HiGHS, which its first notice shows, or has ended. */
  constructor(
    highs: WebAssembly.Module,
    private readonly runsUsersCode: boolean,
    private readonly onStarted: () => void,
  ) {
    const { port1, port2 } = new MessageChannel();
    const workerData: ThreadData = { highs, port: port2 };
    // Kerf's own code needs none of the program's loaders, and some of its flags would be refused.
    this.worker = new Worker(workerFile("solve-worker.js", import.meta.url), {
      workerData,
      transferList: [port2],
      execArgv: runsUsersCode ? undefined : [],
    });
    running++;
    this.port = port1.on("message", (notice: Notice) => {
      this.arrived.push(notice);
      this.wake?.();
    });
    this.worker.on(
      "error",
      (error: unknown) => (this.error = error instanceof Error ? error : new Error(String(error))),
    );
    this.worker.on("exit", (code) => {
      running--;
      onStarted();
      idle.delete(this);
      this.error ??= new Error(`it exited with code ${code}`);
      this.wake?.();
    });
    // Only `wait` keeps the process alive.
    this.port.unref();
    this.worker.unref();
  }

  post(request: Request): void {
    this.port.postMessage(request);
  }

  /** The next notice, if one has arrived. */
  read(): Notice | undefined {
    const notice = this.arrived.shift() ?? (receiveMessageOnPort(this.port)?.message as Notice | undefined);
    if (notice !== undefined) this.onStarted();
    return notice;
  }

  /** Resolves when a notice arrives or the thread dies, and after this time at the latest. */
  wait(milliseconds: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, milliseconds);
      this.wake = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  /** Leaves the thread, which has finished, to another solve. */
  release(): void {
    if (this.runsUsersCode) return void this.end();
    idle.add(this);
    this.expiry = setTimeout(() => void this.end(), LINGER).unref();
  }

  reuse(): this {
    idle.delete(this);
    clearTimeout(this.expiry);
    return this;
  }

  /** Ends the thread, whatever it is doing. */
  end(): Promise<unknown> {
    idle.delete(this);
    this.port.close();
    return this.worker.terminate();
  }
}
