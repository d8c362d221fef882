import type { SortedValues } from "../../oracles/quasiconcave/sorting.js";
import { InputError, ModelError } from "../../src/plugin/index.js";
import { checkIndices, checkNumbers, checkSample, type CheckedSample, type EnvelopeAssumptions } from "./data.js";

export const FORMAT = "kerf-envelope";
export const VERSION = 1;

/** A fitted envelope as plain data. */
export interface StoredEnvelope extends Required<EnvelopeAssumptions> {
  readonly format: typeof FORMAT;
  readonly version: number;
  readonly points: readonly (readonly number[])[];
  /** The envelope at each point. */
  readonly values: readonly number[];
  /** The indices of the points that define the envelope, the best value first. */
  readonly anchors: readonly number[];
}

/** Checks a stored envelope, or its JSON text, and returns its parts. */
export function readStored(given: unknown): [CheckedSample, SortedValues] {
  const stored = (typeof given === "string" ? parseJson(given) : given) as StoredEnvelope | null | undefined;
  if (stored?.format !== FORMAT) throw new InputError(`this is not a saved envelope: its "format" is not "${FORMAT}"`);
  if (stored.version !== VERSION) {
    throw new InputError(`the envelope has format version ${stored.version}, and this Kerf reads version ${VERSION}`);
  }
  try {
    const sample = checkSample(stored, ["format", "version", "values", "anchors"]);
    const values = checkNumbers(stored.values, "values", sample.points.length).map((value) => sample.sign * value);
    const anchors = checkIndices(stored.anchors, "anchors", values.length);
    if (anchors.length === 0 || anchors.some((j, k) => k > 0 && values[j] > values[anchors[k - 1]])) {
      throw new ModelError("anchors must list at least one point, the best value first");
    }
    return [sample, { values, anchors, lps: 0 }];
  } catch (error) {
    throw error instanceof ModelError ? new InputError(`the saved envelope is damaged: ${error.message}`) : error;
  }
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.trim());
  } catch (error) {
    throw new InputError(`this is not a saved envelope: ${(error as Error).message}`);
  }
}
