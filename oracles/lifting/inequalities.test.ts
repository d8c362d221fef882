import { describe, expect, it } from "vitest";
import { concaveUp, expand } from "./inequalities.js";
import { Seed, SetFunction } from "./set-function.js";

describe("Example 7 of Yu and Ahmed", () => {
  const a = [0.3008, 0.3621, 0.4233, 0.6395, 0.1164, 0.0448];
  const b = [0.3023, 0.1892, 0.3884, 0.1047, 0.5938, 0.6699];
  const bySize = [3, 2, 1, 0, 4, 5];
  const f = { value: (t) => -Math.exp(-t), derivative: (t) => Math.exp(-t) };
  const seed = new Seed(new SetFunction(f, new Float64Array(bySize.map((i) => a[i])), 0), [0, 1, 2, 3]);

  function coefficients(knapsack?) {
    const slopes = new Float64Array(6);
    const constant = expand(concaveUp(seed, knapsack), slopes);
    return [constant, ...a.map((_, i) => slopes[bySize.indexOf(i)])].map((value) => Number(value.toFixed(5)));
  }

  // The paper prints 0.06251 for the first coefficient.
  const seeded = [-0.5715, 0.06248, 0.07769, 0.09383, 0.15945];

  it("gives inequality (9) with the knapsack", () => {
    expect(coefficients({ weights: bySize.map((i) => b[i]), capacity: 1 })).toEqual([...seeded, 0.03742, 0.01692]);
  });

  it("gives Ahmed and Atamtürk's inequality without it", () => {
    expect(coefficients()).toEqual([...seeded, 0.0417, 0.02384]);
  });
});
