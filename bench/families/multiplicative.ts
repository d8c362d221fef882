import { dot, Model, sum, sumOfProducts } from "kerf";
import { Random } from "../random.js";
import type { Family } from "./family.js";

/** c + b·x − Σ dⱼxⱼ². */
interface Factor {
  readonly c: number;
  readonly b: readonly number[];
  readonly d: readonly number[];
}

/** Maximise f₀ + f₁f₂ + f₃f₄ + … over x in the unit cube with A·x ≤ rhs. */
export interface MultiplicativeData {
  readonly family: "multiplicative";
  readonly factors: readonly Factor[];
  readonly A: readonly (readonly number[])[];
  readonly rhs: readonly number[];
}

/** Random concave factors that are positive on the cube, and half as many dense rows as variables. */
export function generateMultiplicative(random: Random, variables: number, products: number): MultiplicativeData {
  const vector = (lower: number, upper: number): number[] =>
    Array.from({ length: variables }, () => random.uniform(lower, upper));
  const unit = 1 / Math.sqrt(variables);
  const factors = Array.from({ length: 2 * products + 1 }, () => {
    const [b, d] = [vector(-unit, unit), vector(0, unit / 5)];
    return { c: b.reduce((total, slope, j) => total - Math.min(0, slope - d[j]), unit), b, d };
  });
  const A = Array.from({ length: variables >> 1 }, () => vector(-1, 1));
  const rhs = A.map((row) => row.reduce((total, entry) => total + entry / 2, random.uniform(0.1, 1)));
  return { family: "multiplicative", factors, A, rhs };
}

export const family: Family<MultiplicativeData> = {
  build({ factors, A, rhs }) {
    const model = new Model();
    const x = model.family("x", factors[0].b.length, "continuous", { lower: 0, upper: 1 });
    const squares = x.map((variable) => variable.pow(2));
    const [first, ...rest] = factors.map(({ c, b, d }) => sum([c, dot(b, x)]).minus(dot(d, squares)));
    A.forEach((row, i) => model.add(dot(row, x).le(rhs[i])));
    const pairs = Array.from({ length: rest.length / 2 }, (_, i) => rest.slice(2 * i, 2 * i + 2));
    model.maximize(sumOfProducts([[first], ...pairs]));
    return { model, decision: (result) => x.map((variable) => result.value(variable)) };
  },
  generate(seed) {
    const random = new Random(seed);
    return {
      "multiplicative-n20-p2": generateMultiplicative(random, 20, 2),
      "multiplicative-n100-p3": generateMultiplicative(random, 100, 3),
      "multiplicative-n200-p5": generateMultiplicative(random, 200, 5),
    };
  },
};
