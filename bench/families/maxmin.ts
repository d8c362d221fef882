import { dot, minOfConvex, Model, sum, type MinOfConvexOptions } from "kerf";
import { Random } from "../random.js";
import type { Built, Family } from "./family.js";

/** Maximise the smallest of the functions ‖Qx‖² + b·x + c over a cube. */
export interface MaxMin {
  readonly family: "maxmin";
  readonly lower: number;
  readonly upper: number;
  readonly functions: readonly { readonly Q: readonly number[][]; readonly b: readonly number[]; readonly c: number }[];
}

/** An instance drawn as in Luo and Mehrotra, "A geometric branch and bound method for a class of robust maximization problems of convex functions". */
export function generateMaxMin(dimension: number, count: number, random: Random): MaxMin {
  const vector = (lower: number, upper: number): number[] =>
    Array.from({ length: dimension }, () => random.uniform(lower, upper));
  const functions = Array.from({ length: count }, () => ({
    Q: Array.from({ length: dimension }, () => vector(-3, 3)),
    b: vector(0, 20),
    c: random.uniform(0, 20),
  }));
  return { family: "maxmin", lower: -10, upper: 10, functions };
}

/** The model of an instance, for a given method. */
export function buildMaxMin({ lower, upper, functions }: MaxMin, options?: MinOfConvexOptions): Built {
  const model = new Model();
  const x = model.family("x", functions[0].b.length, "continuous", { lower, upper });
  const quadratics = functions.map(({ Q, b, c }) => sum([...Q.map((row) => dot(row, x).pow(2)), dot(b, x), c]));
  model.maximize(minOfConvex(quadratics, options));
  return { model, decision: (result) => x.map((variable) => result.value(variable)) };
}

const SIZES = [
  [2, 50],
  [3, 50],
  [5, 50],
  [5, 200],
  [10, 50],
  [10, 200],
  [20, 50],
];

export const family: Family<MaxMin> = {
  build: (data) => buildMaxMin(data),
  generate(seed) {
    const random = new Random(seed);
    return Object.fromEntries(SIZES.map(([n, k]) => [`maxmin-n${n}-k${k}`, generateMaxMin(n, k, random)]));
  },
};
