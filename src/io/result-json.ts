import type { PlainResult, Result } from "../solve/result.js";

/** What `kerf solve --json` prints. Numbers are null where they are absent or infinite. */
type ResultJson = Pick<
  Result,
  | "status"
  | "objective"
  | "bound"
  | "gap"
  | "nodes"
  | "seconds"
  | "message"
  | "engine"
  | "structures"
  | "gapCauses"
  | "values"
>;

/** A result as plain data. `seconds` may include more than the solve, such as reading the file. */
export function resultJson(result: PlainResult, seconds = result.seconds): ResultJson {
  const { status, objective, bound, gap, nodes, message, engine, structures, gapCauses, values } = result;
  return { status, objective, bound, gap, nodes, seconds, message, engine, structures, gapCauses, values };
}
