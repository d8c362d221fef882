import type { Model } from "../model/model.js";
import { compileInTime, solveAndReport } from "../model/solve-and-report.js";
import { suitsHighs } from "../solve/highs-engine.js";
import type { SolveOptions } from "../solve/options.js";
import { termsOf } from "../solve/own-thread/choice.js";
import { ProgressTable } from "../solve/progress-table.js";
import type { Result } from "../solve/result.js";
import { drive } from "../support/task.js";
import { interruptible } from "./interrupt.js";
import { paint, warn } from "./terminal.js";

/** A command has no event loop to keep free. Its tree needs a thread of its own only where a step could overrun a limit. */
const MOST_TERMS = 20_000;

/** Solves with a progress table on `log`, and keeps the best solution on Ctrl-C. The time limit counts from `began`. */
export async function search(
  model: Model,
  options: SolveOptions,
  began: number,
  log: NodeJS.WriteStream | undefined,
): Promise<Result> {
  const table =
    log &&
    new ProgressTable(
      (line) => log.write(`${line}\n`),
      (style, text) => paint(log, style, text),
    );
  const result = await interruptible(async (signal) => {
    const compiled = await drive(compileInTime(model.compiling(), { ...options, signal }, began));
    const stays = !suitsHighs(compiled, options) && termsOf(compiled.problem) < MOST_TERMS;
    const live: SolveOptions = {
      ...(stays && { ownThread: false }),
      ...options,
      signal,
      onWarning: warn,
      onProgress: (progress) => table?.update(progress),
    };
    return solveAndReport(compiled, live, began);
  });
  table?.flush();
  return result;
}
