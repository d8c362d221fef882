import { expect, test } from "vitest";
import { ExactBasis } from "./exact-basis.js";
import { FloatBasis } from "./float-basis.js";

/** Beale's example, on which the simplex method cycles unless ties are broken with care: columns, then costs. */
const BEALE = [
  [[0.25, 0.5, 0], 0.75],
  [[-8, -12, 0], -20],
  [[-1, -0.5, 1], 0.5],
  [[9, 3, 0], -6],
  [[1, 0, 0], 0],
  [[0, 1, 0], 0],
  [[0, 0, 1], 0],
];

test.each([FloatBasis, ExactBasis])("%o reaches the optimal prices of a degenerate LP", (Basis) => {
  const basis = new Basis(3);
  basis.reset(Float64Array.of(0, 0, 1));
  let pivots = 0;
  while (pivots < 50 && BEALE.some(([column, cost]) => basis.enter(Float64Array.from(column), cost))) pivots++;
  expect([...basis.prices]).toEqual([0, 1.5, 1.25].map((price) => expect.closeTo(price, 12)));
});
