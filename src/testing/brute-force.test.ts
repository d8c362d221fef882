import { expect, test } from "vitest";
import { dot, exp, log, sqrt, sum } from "../expression/functions.js";
import { Model } from "../model/model.js";
import { boundingBox, bruteForce } from "./brute-force.js";
import { Region } from "./region.js";

test("it lists every solution of an integer model", () => {
  const model = new Model();
  const x = model.family("x", 3, "binary");
  model.add(dot([3, 4, 5], x).le(8)).maximize(dot([4, 5, 6], x));
  const { objective, points, exact } = bruteForce(model);
  expect([objective, exact, points.length, [...points[0]]]).toEqual([10, true, 6, [1, 0, 1]]);
});

test("it finds the vertex of a linear model", () => {
  const model = new Model();
  const [x, y] = model.family("x", 2, "continuous", { lower: 0, upper: 10 });
  model
    .add(dot([2, 1], [x, y]).le(4))
    .add(dot([1, 3], [x, y]).le(5))
    .maximize(x.plus(y));
  expect(bruteForce(model)).toMatchObject({ objective: expect.closeTo(2.6, 12), exact: true });
});

test("it honours sets, indicators and semicontinuous variables", () => {
  const model = new Model();
  const x = model.family("x", 3, "continuous", { lower: 0, upper: 2 });
  const lot = model.continuous("lot", { lower: 3, upper: 5, semicontinuous: true });
  const on = model.binary("on");
  model.sos2(x).add(lot.le(2)).add(x[1].le(0.5).onlyIf(on));
  model.maximize(dot([3, 1, 2, 1, 2], [...x, lot, on]));
  expect(bruteForce(model)).toMatchObject({ objective: 8.5, exact: true });
});

test("it lands on a nonlinear equality, and does not call a sample exact", () => {
  const model = new Model();
  const x = model.family("x", 2, "continuous", { lower: -2, upper: 2 });
  model.add(sum(x.map((value) => value.pow(2))).eq(1)).minimize(sum(x));
  const { objective, points, exact } = bruteForce(model);
  expect([objective, exact]).toEqual([expect.closeTo(-Math.SQRT2, 8), false]);
  for (const point of points) expect(Math.hypot(...point)).toBeCloseTo(1, 10);
});

test("points off a domain are infeasible", () => {
  const model = new Model();
  expect(bruteForce(model.minimize(log(model.integer("n", { lower: -3, upper: 0 })))).objective).toBeNull();
});

test("a row that is violated by the whole size of its terms is not met, however small they are", () => {
  const model = new Model();
  const n = model.integer("n", { lower: 0, upper: 3 });
  model.add(n.times(exp(n.minus(200))).le(0)).maximize(n);
  expect(bruteForce(model).objective).toBe(0);
});

test("a point beside a root's vertical tangent is a witness only if a negligible move meets the row", () => {
  const model = new Model();
  const [x, y] = model.family("v", 2, "continuous", { lower: 0, upper: 1 });
  const { problem, graph } = model.add(sqrt(y).plus(x.minus(0.5).pow(3)).eq(0)).compile();
  const [region, box] = [new Region(problem, graph), boundingBox(problem)];
  // The root can rise to make up for a negative cube, but not fall for a positive one. Both miss by 3e-14.
  const [below, above] = [Float64Array.of(0.49997, 0), Float64Array.of(0.50003, 0)];
  expect([region.repair(below, box), below[0]]).toEqual([true, 0.49997]);
  region.repair(above, box);
  expect(above[0]).toBeCloseTo(0.5, 9);
});

test("a residue is no witness where a row ends at the open edge of a domain", () => {
  const model = new Model();
  const x = model.continuous("x", { lower: -1, upper: 1 });
  model.add(x.times(9).le(0)).add(x.ge(1e-20)).maximize(log(x));
  expect(bruteForce(model).points).toEqual([]);
});
