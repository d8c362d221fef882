/** A sum smaller than this share of its terms is rounding noise. */
const CANCELLED = 1e-11;

/** A reusable accumulator, cleared in time proportional to its entries. */
export class SparseVector {
  /** Every index that has been added to, including those that cancelled. */
  readonly indices: number[] = [];
  private readonly values: Float64Array;
  private readonly sizes: Float64Array;

  constructor(length: number) {
    this.values = new Float64Array(length);
    this.sizes = new Float64Array(length);
  }

  add(index: number, value: number): void {
    if (value === 0) return;
    if (this.sizes[index] === 0) this.indices.push(index);
    this.values[index] += value;
    this.sizes[index] += Math.abs(value);
  }

  at(index: number): number {
    return this.values[index];
  }

  /** The sum of the sizes of an entry's terms, to which its rounding error is proportional. */
  size(index: number): number {
    return this.sizes[index];
  }

  isNoise(index: number): boolean {
    return Math.abs(this.values[index]) <= CANCELLED * this.sizes[index];
  }

  clear(): void {
    for (let k = 0; k < this.indices.length; k++) this.values[this.indices[k]] = this.sizes[this.indices[k]] = 0;
    this.indices.length = 0;
  }
}
