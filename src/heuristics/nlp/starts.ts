import type { Box, Node, Problem, Relaxation } from "../../plugin/index.js";

/** A range wider than this says little about where solutions lie. */
const WIDE_RANGE = 1e4;
/** The largest perturbation of a start, as a share of the range or of 1. */
const PERTURBATION = 1e-3;

/** The middle of each narrow range, and the point nearest to 0 of each wide one. */
export function centralPoint({ lower, upper }: Box): Float64Array {
  return lower.map((low, j) =>
    upper[j] - low < WIDE_RANGE ? (low + upper[j]) / 2 : Math.min(Math.max(0, low), upper[j]),
  );
}

/** The bounds of the model's variables, which are the first columns. */
export function boxOf({ model }: Relaxation, { globalLower, globalUpper }: Node): Box<Float64Array> {
  const { length } = model.variables;
  return { lower: globalLower.slice(0, length), upper: globalUpper.slice(0, length) };
}

/** The bounds of a model with no semicontinuous variables. */
export function statedBox({ variables }: Problem): Box<Float64Array> {
  const ends = (side: "lower" | "upper"): Float64Array => new Float64Array(variables.map((variable) => variable[side]));
  return { lower: ends("lower"), upper: ends("upper") };
}

/** x, moved a little at random. An LP's point often lies on a pole or a saddle point, where Newton's method stalls. */
export function perturbed(x: ArrayLike<number>, { lower, upper }: Box, random: () => number): Float64Array {
  return lower.map((low, j) => x[j] + PERTURBATION * random() * Math.min(upper[j] - low, 1));
}

/** A uniform point in the box, with each wide range cut down to a window of random width around `near`. */
export function randomPoint(near: ArrayLike<number>, { lower, upper }: Box, random: () => number): Float64Array {
  const reach = 10 ** (3 * random());
  return lower.map((low, j) => {
    const center = Math.min(Math.max(Math.abs(near[j]) < 100 * WIDE_RANGE ? near[j] : 0, low), upper[j]);
    const radius = upper[j] - low < WIDE_RANGE ? Infinity : reach + Math.abs(center);
    const from = Math.max(low, center - radius);
    return from + random() * (Math.min(upper[j], center + radius) - from);
  });
}
