import { factorsOf } from "../../src/model/index.js";
import type { Relaxation } from "../../src/plugin/index.js";

/** For each column that is a factor: its partners, itself in a square, each with the column of the product. */
export type Products = ReadonlyMap<number, ReadonlyMap<number, number>>;

/** The products of two columns that have a column of their own. */
export function productsOf({ graph, nodeOf, columnOf }: Relaxation): Products {
  const products = new Map<number, Map<number, number>>();
  const link = (a: number, b: number, column: number): void => {
    products.set(a, (products.get(a) ?? new Map<number, number>()).set(b, column));
  };
  nodeOf.forEach((node, column) => {
    const [a, b] = factorsOf(graph, node)?.map((factor) => columnOf[factor]) ?? [-1, -1];
    if (a < 0 || b < 0) return;
    link(a, b, column);
    link(b, a, column);
  });
  return products;
}

/** A sum of multiples of columns plus a constant, under construction. */
export interface Sum {
  add(column: number, weight: number): void;
  addConstant(value: number): void;
}

/** A sum of which only the value at a point is kept, and the sum of its squared weights. */
export class Evaluation implements Sum {
  value = 0;
  squares = 0;

  constructor(private readonly x: Readonly<Float64Array>) {}

  add(column: number, weight: number): void {
    this.value += weight * this.x[column];
    this.squares += weight * weight;
  }

  addConstant(value: number): void {
    this.value += value;
  }
}

/** A sum that becomes a cut. */
export class Accumulator implements Sum {
  private readonly weights = new Map<number, number>();
  private constant = 0;
  private size = 0;

  add(column: number, weight: number): void {
    if (weight !== 0) this.weights.set(column, (this.weights.get(column) ?? 0) + weight);
  }

  addConstant(value: number): void {
    this.constant += value;
    this.size += Math.abs(value);
  }

  /** The inequality sum ≥ 0, with room for rounding. */
  nonnegative(): { indices: number[]; values: number[]; lower: number } {
    const entries = [...this.weights].filter(([, weight]) => weight !== 0);
    return {
      indices: entries.map(([column]) => column),
      values: entries.map(([, weight]) => weight),
      lower: -this.constant - (Number.isInteger(this.size) ? 0 : 1e-14 * this.size),
    };
  }
}
