import { dot, fitEnvelope, Model } from "kerf";
import { Random } from "../random.js";
import { cobbDouglasSample, type Sample } from "./cobb-douglas.js";
import type { Family } from "./family.js";

/** Whole amounts of each input, within a budget, that maximise a sample's envelope. */
export interface Production extends Sample {
  readonly cost: number[];
  readonly budget: number;
  readonly upper: number;
}

function instance(random: Random, count: number, dimension: number): Production {
  const cost = Array.from({ length: dimension }, () => random.uniform(1, 3));
  const budget = 4 * cost.reduce((total, price) => total + price);
  return { ...cobbDouglasSample(random, count, dimension), cost, budget, upper: 10 };
}

export const family: Family<Production> = {
  build({ points, lowerBounds, ranking, lipschitz, cost, budget, upper }) {
    const model = new Model();
    const x = model.family("x", cost.length, "integer", { lower: 0, upper });
    model.add(dot(cost, x).le(budget), "budget");
    model.maximize(fitEnvelope({ points, lowerBounds, ranking, lipschitz }).of(x));
    return { model, decision: (result) => x.map((input) => result.value(input)) };
  },
  generate(seed) {
    const random = new Random(seed);
    const sizes = [
      [64, 3],
      [256, 4],
      [1024, 6],
      [2048, 10],
    ];
    return Object.fromEntries(sizes.map(([j, n]) => [`production-j${j}-n${n}`, instance(random, j, n)]));
  },
};
