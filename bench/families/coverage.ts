import { Random } from "../random.js";
import { buildUtility, type UtilityData } from "./budgeting.js";
import type { Family } from "./family.js";

/** Expected utility where each item pays in few scenarios, and much, so that the utility bends within one item. */
export function generateCoverage(random: Random, items: number, scenarios: number): UtilityData {
  const cost = Array.from({ length: items }, () => random.uniform(0.05, 0.2));
  const value = Array.from({ length: scenarios }, () =>
    cost.map((capital) => (random.uniform() < 0.15 ? capital * random.uniform(2, 12) : 0)),
  );
  return { family: "coverage", cost, value, tolerance: 0.8 };
}

export const family: Family<UtilityData> = {
  build: buildUtility,
  generate(seed) {
    const random = new Random(seed);
    return {
      "coverage-n40-m40": generateCoverage(random, 40, 40),
      "coverage-n60-m50": generateCoverage(random, 60, 50),
      "coverage-n100-m50": generateCoverage(random, 100, 50),
    };
  },
};
