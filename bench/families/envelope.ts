import { fitEnvelope } from "kerf";
import type { Sample } from "./cobb-douglas.js";

/** A sample to fit, and points at which to evaluate the fit. */
export interface EnvelopeInstance extends Sample {
  readonly queries: number[][];
}

/** Fits and queries an envelope, and returns what `bench:one` prints. */
export async function measure({ points, lowerBounds, ranking, lipschitz, queries }: EnvelopeInstance): Promise<object> {
  const start = performance.now();
  const envelope = fitEnvelope({ points, lowerBounds, ranking, lipschitz });
  const atQueries = envelope.valuesAt(queries);
  const seconds = (performance.now() - start) / 1000;
  return { status: "optimal", seconds, lps: envelope.lps, atPoints: envelope.values, atQueries };
}
