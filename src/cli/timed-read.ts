/** Reading a model under the time limit of its solve. */
import { runInNewContext } from "node:vm";
import { loadFile, type ReadLimit, type ReadOptions } from "../io/load.js";
import type { Limits } from "../parallel/limits.js";
import { KerfError } from "../support/errors.js";

/** The longest timeout that `node:vm` takes, in milliseconds. */
const LONGEST_TIMEOUT = 2 ** 32 - 1;

/** `loadFile`, or undefined if the time limit is overdue before a large file is unpacked and parsed. */
export async function loadInTime(
  path: string,
  options: ReadOptions,
  limits: Limits,
): Promise<Awaited<ReturnType<typeof loadFile>> | undefined> {
  const overdue = new KerfError("the time is up");
  const limit: ReadLimit = {
    poll() {
      if (limits.overdue() !== undefined) throw overdue;
    },
    // A reader builds nothing but its own model, so it can be stopped anywhere.
    run(work) {
      const timeout = Math.max(1, Math.ceil(1000 * (limits.deadline - limits.elapsed)));
      return timeout > LONGEST_TIMEOUT
        ? work()
        : runInNewContext("work()", { work }, { timeout, displayErrors: false });
    },
  };
  try {
    return await loadFile(path, options, limit);
  } catch (error) {
    if (error === overdue || (error as NodeJS.ErrnoException).code === "ERR_SCRIPT_EXECUTION_TIMEOUT") return undefined;
    throw error;
  }
}
