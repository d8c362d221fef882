/**
 * In a fresh process, V8's optimiser takes more processor time than the first seconds of the search, on four threads.
 * These settings hold for the whole process and cannot be undone, so only a program that owns its process may make them.
 */
import { readdirSync } from "node:fs";
import { getPriority, setPriority } from "node:os";
import { setFlagsFromString } from "node:v8";
import { openFlags } from "../support/platform/node.js";

/** Less inlining and no loop peeling make optimised code cheaper to get, and no slower. */
const OPTIMISER_FLAGS = [
  { name: "max-inlined-bytecode-size", flag: "--max-inlined-bytecode-size=120" },
  { name: "max-inlined-bytecode-size-cumulative", flag: "--max-inlined-bytecode-size-cumulative=200" },
  { name: "turbo-loop-peeling", flag: "--no-turbo-loop-peeling" },
];

/** With this much more niceness, V8's four threads together weigh less than half as much as one that searches. */
const NICER = 10;
const NICEST = 19;

/** Keeps V8's optimiser from crowding out the search. Call it before any worker starts. */
export function easeWarmUp(): void {
  for (const { flag } of openFlags(OPTIMISER_FLAGS)) setFlagsFromString(flag);
  if (process.platform === "linux") demoteHelperThreads();
}

/** Linux gives each thread a priority of its own. Workers that start later inherit the main thread's. */
function demoteHelperThreads(): void {
  try {
    const niceness = Math.min(getPriority() + NICER, NICEST);
    const threads = readdirSync("/proc/self/task").map(Number);
    // A /proc from another namespace lists numbers that mean other processes here.
    if (!threads.includes(process.pid)) return;
    for (const thread of threads) if (thread !== process.pid) setPriority(thread, niceness);
  } catch {
    // A sandbox may hide /proc or forbid the call, which only costs speed.
  }
}
