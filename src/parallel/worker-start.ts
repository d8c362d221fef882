import { availableThreads, processorSeconds } from "../support/platform/node.js";

/** The seconds before workers start, once the search has branched and while it is at the root. Most small solves end sooner. */
const EARLIEST = { tree: 0.15, root: 0.8 };
const LATEST = 2;
/** With a wider gap than this, or no solution, a root needs a scout as soon as a core is free. */
const WIDE_GAP = 0.1;
/** The share of a core that the search must have left free so far. A shorter average takes a lull for the end of the work. */
const SPARE = 0.6;

/**
 * Decides when worker threads are worth starting. In a fresh process V8 spends some seconds compiling HiGHS and the
 * search, on other cores. Where there are few, a worker that starts meanwhile only slows the calling thread down.
 */
export class WorkerStart {
  private readonly processorAtStart: number;

  /** `began` is the solve's clock at the start of the search. */
  constructor(
    private readonly began: number,
    private readonly machine = { availableThreads, processorSeconds },
  ) {
    this.processorAtStart = machine.processorSeconds();
  }

  /** `gap` is relative, and NaN or infinite with no solution. */
  isDue(seconds: number, atRoot: boolean, gap = 0): boolean {
    const age = seconds - this.began;
    if (age < EARLIEST[atRoot && gap < WIDE_GAP ? "root" : "tree"]) return false;
    const load = (this.machine.processorSeconds() - this.processorAtStart) / age;
    return age >= LATEST || this.machine.availableThreads() - load >= SPARE;
  }
}
