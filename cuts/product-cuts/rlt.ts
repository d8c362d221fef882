import { definePlugin, type Hooks, type Relaxation, type Row, type SolvedNode } from "../../src/plugin/index.js";
import { Accumulator, productsOf, type Products } from "./products.js";

/** Multiplies linear rows by variables' bounds, and writes the result in the columns of products (Sherali and Adams). */
export const rlt = definePlugin({
  name: "rlt",
  module: import.meta.url,
  priority: -150,
  defaults: {
    /** The most cuts in one round. */
    maxCuts: 50,
    /** The most products in one cut that have no column, and are replaced by a McCormick plane. */
    maxMissing: 3,
  },
  create(options, problem) {
    const products = productsOf(problem);
    const pairs = pairsOf(problem, products, options.maxMissing);
    return pairs.length > 0 ? new RltSeparator(pairs, products, options.maxCuts) : undefined;
  },
});

/** A row and the column to multiply it by. */
interface Pair {
  readonly row: Row;
  readonly column: number;
}

const MOST_PAIRS = 20_000;
const LONGEST_ROW = 200;
const LEAST_EFFICACY = 1e-4;

/** The pairs whose product has at least two terms with a column and few without. */
function pairsOf(problem: Relaxation, products: Products, maxMissing: number): Pair[] {
  const pairs: Pair[] = [];
  for (const row of products.size > 0 ? problem.rows : []) {
    if (row.indices.length > LONGEST_ROW || pairs.length >= MOST_PAIRS) continue;
    const known = new Map<number, number>();
    for (const index of row.indices) {
      for (const partner of products.get(index)?.keys() ?? []) known.set(partner, (known.get(partner) ?? 0) + 1);
    }
    for (const [column, count] of known) {
      const missing = row.indices.length - count;
      if (missing <= maxMissing && (count >= 2 || missing <= 1)) pairs.push({ row, column });
    }
  }
  return pairs;
}

/** The product (side·(rhs − row)) · (direction·(x − bound)) of two factors that are ≥ 0. */
interface Candidate extends Pair {
  readonly side: 1 | -1;
  readonly direction: 1 | -1;
  readonly violation: number;
}

class RltSeparator implements Hooks {
  constructor(
    private readonly pairs: readonly Pair[],
    private readonly products: Products,
    private readonly maxCuts: number,
  ) {}

  separate(node: SolvedNode): void {
    if (node.depth > 0 && node.round > 0) return;
    const found: Candidate[] = [];
    for (const pair of this.pairs) {
      for (const side of [1, -1] as const) {
        for (const direction of [1, -1] as const) {
          let [activity, norm] = [0, 0];
          const add = (column: number, weight: number): void => {
            activity += weight * node.x[column];
            norm += weight * weight;
          };
          const complete = this.expand(node, pair, side, direction, {
            add,
            addConstant: (value) => (activity += value),
          });
          const violation = -activity / Math.sqrt(norm);
          if (complete && violation > LEAST_EFFICACY) found.push({ ...pair, side, direction, violation });
        }
      }
    }
    for (const candidate of found.sort((a, b) => b.violation - a.violation).slice(0, this.maxCuts)) {
      const sum = new Accumulator();
      this.expand(node, candidate, candidate.side, candidate.direction, sum);
      node.addCut({ ...sum.nonnegative(), local: true });
    }
  }

  /** Writes a linear overestimate of the product to `sum`, and returns false if an infinite bound prevents it. */
  private expand(
    node: SolvedNode,
    { row, column }: Pair,
    side: 1 | -1,
    direction: 1 | -1,
    sum: Pick<Accumulator, "add" | "addConstant">,
  ): boolean {
    const { lower, upper, x } = node;
    const rhs = side > 0 ? row.upper : row.lower;
    // An equation may be multiplied by the column itself, whatever its sign.
    const equation = row.lower === row.upper;
    const bound = equation ? 0 : direction > 0 ? lower[column] : upper[column];
    if (!Number.isFinite(rhs + bound) || lower[column] === upper[column] || (equation && direction < 0)) return false;
    const sign = side * direction;
    const partners = this.products.get(column);
    sum.add(column, sign * rhs);
    sum.addConstant(-sign * rhs * bound);
    for (let k = 0; k < row.indices.length; k++) {
      const other = row.indices[k];
      const weight = -sign * row.values[k];
      sum.add(other, -weight * bound);
      const product = partners?.get(other);
      if (product !== undefined) {
        sum.add(product, weight);
        continue;
      }
      // weight·(x − p)(y − q) ≤ 0 at two corners (p, q); the one that is nearer to 0 at the point is the better.
      const [q1, q2] = weight > 0 ? [upper[other], lower[other]] : [lower[other], upper[other]];
      const slack = (p: number, q: number): number =>
        Number.isFinite(p + q) ? Math.abs((x[column] - p) * (x[other] - q)) : Infinity;
      const [p, q] = slack(lower[column], q1) <= slack(upper[column], q2) ? [lower[column], q1] : [upper[column], q2];
      if (!Number.isFinite(p + q)) return false;
      sum.add(column, weight * q);
      sum.add(other, weight * p);
      sum.addConstant(-weight * p * q);
    }
    return true;
  }
}
