import type { Model } from "../model/model.js";
import type { SolveOptions } from "../options.js";
import type { Result } from "../result.js";
import { interruptible } from "./interrupt.js";
import { ProgressTable } from "./progress.js";

/** Solves with a progress table on `log`, and keeps the best solution on Ctrl-C. The time limit counts from `began`. */
export async function search(
  model: Model,
  options: SolveOptions,
  began: number,
  log: NodeJS.WriteStream | undefined,
): Promise<Result> {
  const table = log && new ProgressTable(log);
  const spent = (performance.now() - began) / 1000;
  const result = await interruptible((signal) =>
    model.solve({
      ...options,
      ...(options.timeLimit !== undefined && { timeLimit: Math.max(0, options.timeLimit - spent) }),
      signal,
      onProgress(progress) {
        table?.update(progress);
        options.onProgress?.(progress);
      },
    }),
  );
  table?.flush();
  return result;
}
