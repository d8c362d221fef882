import type { MinOfConvexOptions, Result } from "kerf";
import { buildMaxMin, generateMaxMin, type MaxMin } from "../families/maxmin.js";
import type { SuiteOptions, Table } from "../harness/suite.js";
import { Random } from "../random.js";

/** The sizes of Luo and Mehrotra's Table 1: dimension, functions, and the gap in percent that G2B2-Box left in four hours. */
const SIZES: readonly (readonly [number, number, number | "none"])[] = [
  ...[5, 10, 15, 20, 25, 30, 35, 40, 45, 50].map((count) => [2, count, 0] as const),
  ...[5, 10, 15, 20, 25, 30, 35].map((count) => [3, count, 0] as const),
  [3, 40, 6.7],
  [3, 45, 11.2],
  [3, 50, 7.8],
  [5, 50, 69.2],
  [5, 100, 83.2],
  [5, 200, 80.2],
  [10, 50, 70.8],
  [10, 100, 79.7],
  [10, 200, 77.4],
  [20, 50, "none"],
  [20, 100, "none"],
  [20, 200, "none"],
];

/** The paper's 29 sizes, freshly drawn, under the published G2B2-Box and under the default method. */
export async function run({ timeLimit, seed, threads }: SuiteOptions): Promise<Table> {
  const random = new Random(seed);
  const solve = (data: MaxMin, method: MinOfConvexOptions["method"]): Promise<Result> =>
    buildMaxMin(data, { method }).model.solve({ timeLimit, threads });
  const rows: Table = [];
  for (const [dimension, functions, paperGap] of SIZES) {
    const data = generateMaxMin(dimension, functions, random);
    const published = await solve(data, "g2b2");
    const fastest = await solve(data, "auto");
    rows.push({
      dimension,
      functions,
      "paper gap %": paperGap,
      ...columns("G2B2", published),
      ...columns("default", fastest),
      objective: fastest.objective ?? "none",
    });
  }
  return rows;
}

/** The gap is a share of the bound here. The paper does not define its own, but none exceeds 100%. */
function columns(label: string, { status, objective, bound, seconds, nodes }: Result): Record<string, string | number> {
  const gap = objective === null || bound === null ? "none" : (100 * (bound - objective)) / bound;
  return {
    [`${label} gap %`]: status === "optimal" ? 0 : gap,
    [`${label} seconds`]: seconds,
    [`${label} nodes`]: nodes,
  };
}
