import { checkBounds, checkSample, type EnvelopeData } from "../../cuts/kinked-majorant/data.js";
import { boundingBox } from "../../oracles/quasiconcave/space.js";
import { sum } from "../model/functions.js";
import type { SolveOptions } from "../options.js";
import { bigMModel } from "./big-m.js";

/** An envelope's values at its points from the big-M model, or `undefined` if that is not solved within the limits. */
export async function bigMValues(data: EnvelopeData, options: SolveOptions = {}): Promise<number[] | undefined> {
  const sample = checkSample(data, ["lowerBounds", "upperBounds"]);
  const bounds = checkBounds(data, sample);
  const top = Math.max(...bounds);
  const { lower, upper } = boundingBox(sample.points, sample.space);
  const bottom = top - sample.space.lipschitz * Math.max(...upper.map((high, i) => high - lower[i]));
  const { model, values } = bigMModel(
    sample,
    bounds.map((bound) => Math.max(bound, bottom)),
    top,
  );
  const result = await model.minimize(sum(values)).solve({ gap: 0, absoluteGap: 1e-7, ...options });
  return result.status === "optimal" ? values.map((value) => sample.sign * result.value(value)) : undefined;
}
