// Luo and Mehrotra's cutting-surface loop for max over x of min over d of f(x, d), where d ranges over an infinite set.
// Here a noisy plant is sited as far as possible from every point of a winding road, on which d is a position.
import { minOfConvex, Model, sin, sum, type Expression, type Operand } from "kerf";

const TOLERANCE = 1e-3;
const exact = { gap: 1e-6 };

/** f(x, d): the squared distance from a site to the road at d. Either may be a variable. */
function squaredDistance(site: readonly Operand[], d: Operand): Expression {
  const along = sum([d]);
  const road = [along, sin(along.times(0.9)).times(3).plus(along.times(0.2)).plus(4)];
  return sum(road.map((coordinate, j) => coordinate.minus(site[j]).pow(2)));
}

/** The master problem: the best site against finitely many positions. Its bound holds against them all. */
async function bestSite(positions: readonly number[]): Promise<{ site: number[]; upper: number }> {
  const model = new Model();
  const x = model.family("x", 2, "continuous", { lower: 0, upper: 10 });
  model.maximize(minOfConvex(positions.map((d) => squaredDistance(x, d))));
  const result = await model.solve(exact);
  return { site: x.map((coordinate) => result.value(coordinate)), upper: result.bound as number };
}

/** The separation problem: the worst position for a site. It is not convex, so Kerf solves it too. */
async function worstPosition(site: readonly number[]): Promise<{ position: number; lower: number }> {
  const model = new Model();
  const d = model.continuous("d", { lower: 0, upper: 10 });
  model.minimize(squaredDistance(site, d));
  const result = await model.solve(exact);
  return { position: result.value(d), lower: result.bound as number };
}

const positions = [0, 10];
for (;;) {
  const { site, upper } = await bestSite(positions);
  const { position, lower } = await worstPosition(site);
  const place = site.map((coordinate) => coordinate.toFixed(3)).join(", ");
  console.log(
    `${positions.length} positions: (${place}) is worth ${lower.toFixed(4)}, and no site over ${upper.toFixed(4)}`,
  );
  if (upper - lower <= TOLERANCE) break;
  positions.push(position);
}
