import { dot, exp, Model, submodular, sum, type Expression } from "kerf";
import { Random } from "../random.js";
import type { Built, Family } from "./family.js";

/** Maximise the mean over scenarios v of 1 − exp(−v·x / tolerance), over binary x with cost·x ≤ 1. */
export interface UtilityData {
  readonly family: "budgeting" | "coverage";
  readonly cost: readonly number[];
  readonly value: readonly (readonly number[])[];
  readonly tolerance: number;
}

/** The model of an instance. */
export function buildUtility({ cost, value, tolerance }: UtilityData): Built {
  const model = new Model();
  const x = model.family("x", cost.length, "binary");
  const utility = (t: Expression): Expression =>
    exp(t.times(-1 / tolerance))
      .negate()
      .plus(1);
  model.add(dot(cost, x).le(1), "budget");
  model.maximize(sum(value.map((row) => submodular(utility, row, x))).times(1 / value.length));
  return { model, decision: (result) => x.map((item) => result.value(item)) };
}

/** Capital budgeting with lognormal returns, as in section 3.1 of Yu and Ahmed. */
export function generateBudgeting(random: Random, items: number, scenarios: number, tolerance: number): UtilityData {
  const cost = Array.from({ length: items }, () => random.uniform(0, 0.2));
  const alpha = cost.map(() => random.uniform(0.05, 0.1));
  const beta = cost.map(() => random.uniform());
  const value = Array.from({ length: scenarios }, () => {
    const market = random.normal(0.05, 0.05);
    return cost.map((capital, j) => capital * Math.exp(alpha[j] + beta[j] * market + random.normal(0, 0.05)));
  });
  return { family: "budgeting", cost, value, tolerance };
}

export const family: Family<UtilityData> = {
  build: buildUtility,
  generate(seed) {
    const random = new Random(seed);
    return {
      "budgeting-n100-m50": generateBudgeting(random, 100, 50, 2),
      "budgeting-n150-m100": generateBudgeting(random, 150, 100, 1),
      "budgeting-n200-m100": generateBudgeting(random, 200, 100, 0.8),
    };
  },
};
