import { dot, logistic, Model } from "kerf";
import { Random } from "../random.js";
import type { Family } from "./family.js";

/** One position on a few issues, to which each group responds by a logistic model of its own. */
export interface Marketing {
  readonly population: readonly number[];
  readonly weight: readonly (readonly number[])[];
  readonly offset: readonly number[];
  readonly lower: number;
  readonly upper: number;
}

function randomMarketing(groups: number, issues: number, random: Random): Marketing {
  const draw = <T>(length: number, next: () => T): T[] => Array.from({ length }, next);
  return {
    population: draw(groups, () => random.uniform(3, 55)),
    weight: draw(groups, () => draw(issues, () => random.normal(0, 1.2))),
    offset: draw(groups, () => random.normal(-1, 1)),
    lower: -2,
    upper: 2,
  };
}

export const family = {
  build({ population, weight, offset, lower, upper }) {
    const model = new Model();
    const position = model.family("x", weight[0].length, "continuous", { lower, upper });
    const shares = weight.map((row, i) => logistic(dot(row, position).plus(offset[i])));
    model.maximize(dot(population, shares));
    return { model, decision: (result) => position.map((x) => result.value(x)) };
  },
  generate(seed) {
    const random = new Random(seed);
    return { "marketing-n20-m3": randomMarketing(20, 3, random), "marketing-n50-m5": randomMarketing(50, 5, random) };
  },
} satisfies Family<Marketing>;
