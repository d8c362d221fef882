import { accessSync, constants, existsSync, statSync } from "node:fs";
import { dirname } from "node:path";
import type { ModelFormat } from "../io/api.js";
import { fileError, readBytes, writeText } from "../io/files.js";
import { loadFile } from "../io/load.js";
import { resultJson } from "../io/result-json.js";
import type { Model } from "../model/model.js";
import type { Assignment } from "../options.js";
import { configurePlugins } from "./plugins.js";
import type { SearchFlags } from "./search-flags.js";
import { search } from "./search.js";
import { statisticsTables, summary } from "./summary.js";
import { warn } from "./terminal.js";
// Loaded with the command, so that the clock starts at the reading of the file.
import "../model/model.js";

/** The flags of `kerf solve`. */
export interface SolveFlags extends SearchFlags {
  readonly format?: ModelFormat;
  readonly use?: readonly string[];
  readonly start?: string;
  readonly debugSolution?: string;
  readonly json?: boolean;
  readonly solution?: string;
  readonly statistics?: boolean;
  readonly quiet?: boolean;
}

/** `kerf solve`. */
export async function runSolve(file: string, flags: SolveFlags): Promise<void> {
  const { format, use, plugin, start, debugSolution, json, solution, statistics, quiet, ...options } = flags;
  if (solution !== undefined) checkWritable(solution);
  const began = performance.now();
  const loaded = await loadFile(file, { format, onWarning: warn });
  const { model } = loaded;
  const result = await search(
    model,
    {
      ...options,
      plugins: await configurePlugins(model, use, plugin),
      start: start === undefined ? loaded.start : await readValues(start, model),
      debugSolution: debugSolution === undefined ? undefined : await readValues(debugSolution, model, 0),
    },
    began,
    quiet ? undefined : process.stderr,
  );
  const seconds = (performance.now() - began) / 1000;
  if (json) {
    const extra = statistics ? { statistics: result.statistics } : {};
    process.stdout.write(`${JSON.stringify({ ...resultJson(result, seconds), ...extra })}\n`);
  } else {
    process.stdout.write(summary(result, seconds, process.stdout));
  }
  if (statistics) (json ? process.stderr : process.stdout).write(statisticsTables(result.statistics));
  if (solution !== undefined)
    await writeText(solution, (await import("../io/solution.js")).formatSolution(model, result));
}

/** The values in a solution file, with `absent` for those that it leaves out. */
async function readValues(path: string, model: Model, absent?: number): Promise<Assignment> {
  const { values } = (await import("../io/solution.js")).parseSolution(readBytes(path), model, path);
  return absent === undefined
    ? values
    : model.variables.map((variable) => [variable, values.get(variable) ?? absent] as const);
}

/** A path that cannot be written should fail before the solve, not after it. */
function checkWritable(path: string): void {
  try {
    const exists = existsSync(path);
    accessSync(exists ? path : dirname(path), constants.W_OK);
    if (exists && statSync(path).isDirectory()) throw fileError({ code: "EISDIR" }, "write", path);
  } catch (error) {
    throw fileError(error, "write", path);
  }
}
