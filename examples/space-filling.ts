// Sequential space-filling design: each new point is as far as possible from all those before it.
import { minOfConvex, Model, sqrt, sum } from "kerf";

const DIMENSION = 3;
const POINTS = 12;

/** The point of the region that is farthest from its nearest neighbour in the design. */
async function nextPoint(design: readonly number[][]): Promise<{ point: number[]; distance: number }> {
  const model = new Model();
  // The shares of three additives in a mixture: each up to 60%, and together at most 100%.
  const x = model.family("share", DIMENSION, "continuous", { lower: 0, upper: 0.6 });
  model.add(sum(x).le(1));
  const distances = design.map((point) => sqrt(sum(x.map((share, j) => share.minus(point[j]).pow(2)))));
  model.maximize(minOfConvex(distances));
  const result = await model.solve();
  if (result.status !== "optimal") throw new Error(`the solve ended ${result.status}`);
  return { point: x.map((share) => result.value(share)), distance: result.objective as number };
}

const design = [[0.25, 0.25, 0.25]];
while (design.length < POINTS) {
  const { point, distance } = await nextPoint(design);
  design.push(point);
  const shares = point.map((share) => share.toFixed(3)).join("  ");
  console.log(`point ${String(design.length).padStart(2)}: ${shares}   nearest neighbour at ${distance.toFixed(4)}`);
}
