import { Budget, definePlugin, type Hooks, type SolvedNode } from "../../src/plugin/index.js";
import { Accumulator, productsOf, type Products } from "./products.js";

/**
 * Separates (u·x + v·y − t)² ≥ 0 where x², y² and x·y all have columns. With McCormick's planes, these describe the hull
 * of the three terms on a box (Anstreicher and Burer, "Computable representations for convex hulls of low-dimensional
 * quadratic forms").
 */
export const minor = definePlugin({
  name: "minor",
  module: import.meta.url,
  stage: "nonlinear-cuts",
  priority: -20,
  defaults: {
    /** The most cuts in one round. */
    maxCuts: 500,
  },
  create({ maxCuts }, problem): Hooks | undefined {
    const minors = minorsOf(productsOf(problem));
    if (minors.length === 0) return undefined;
    const budget = new Budget(WORK_PER_ITERATION / Budget.iterationWork(problem));
    return {
      separate(node): void {
        if (node.depth > 0 && (node.round > 0 || !budget.allows(node))) return;
        const found = minors
          .map((columns) => leastSquare(columns, node.x, problem.units))
          .filter(({ value }) => value < -LEAST_VIOLATION);
        for (const square of found.sort((a, b) => a.value - b.value).slice(0, maxCuts)) addCut(node, square);
        node.charge(MINOR_WORK * minors.length);
        if (node.depth > 0) budget.record(MINOR_WORK * minors.length, found.length > 0);
      },
    };
  },
});

/** In the product of the two columns' units. */
const LEAST_VIOLATION = 1e-4;
/** The work of looking at a minor, and what may be spent below the root for each simplex iteration. */
const MINOR_WORK = 100;
const WORK_PER_ITERATION = 25 * MINOR_WORK;

/** The columns of x, y, x², y² and x·y. */
interface Minor {
  readonly x: number;
  readonly y: number;
  readonly xx: number;
  readonly yy: number;
  readonly xy: number;
}

/** The square of u·x + v·y about the LP's point, and the value that the columns give it there. */
interface Square {
  readonly minor: Minor;
  readonly u: number;
  readonly v: number;
  readonly value: number;
}

function minorsOf(products: Products): Minor[] {
  const minors: Minor[] = [];
  for (const [x, partners] of products) {
    for (const [y, xy] of partners) {
      const [xx, yy] = [partners.get(x), products.get(y)?.get(y)];
      if (x < y && xx !== undefined && yy !== undefined) minors.push({ x, y, xx, yy, xy });
    }
  }
  return minors;
}

/** The least eigenvalue and its eigenvector, of the 2 × 2 matrix by which the columns miss the true products. */
function leastSquare(minor: Minor, point: Readonly<Float64Array>, units: Readonly<Float64Array>): Square {
  const { x, y, xx, yy, xy } = minor;
  const a = (point[xx] - point[x] ** 2) / units[x] ** 2;
  const b = (point[xy] - point[x] * point[y]) / (units[x] * units[y]);
  const c = (point[yy] - point[y] ** 2) / units[y] ** 2;
  const angle = Math.atan2(2 * b, a - c) / 2;
  const value = (a + c) / 2 - Math.hypot((a - c) / 2, b);
  return { minor, u: -Math.sin(angle) / units[x], v: Math.cos(angle) / units[y], value };
}

function addCut(node: SolvedNode, { minor: { x, y, xx, yy, xy }, u, v }: Square): void {
  const t = u * node.x[x] + v * node.x[y];
  const sum = new Accumulator();
  sum.add(xx, u * u);
  sum.add(yy, v * v);
  sum.add(xy, 2 * u * v);
  sum.add(x, -2 * t * u);
  sum.add(y, -2 * t * v);
  sum.addConstant(t * t);
  node.addCut(sum.nonnegative({ lower: node.globalLower, upper: node.globalUpper }));
}
