import type { Row } from "../../lp/row.js";

/** A record's first cells are its owner's. Then come its size, negated once it is removed, and its pairs. */
export const SIZE = 5;
export const PAIRS = 6;

/**
 * Rows laid end to end in one array, oldest first, as records with pairs of column and coefficient. A scan of thousands
 * of small arrays would mostly wait for memory.
 */
export class RowTape<K, R extends Row> {
  cells = new Float64Array(0);
  /** Each record's row and start, those of removed records included. */
  records: { readonly row: R; at: number }[] = [];
  nonzeros = 0;

  private end = 0;
  private readonly kept = new Map<K, { readonly row: R; at: number }>();

  get oldest(): R | undefined {
    return this.kept.values().next().value?.row;
  }

  has(key: K): boolean {
    return this.kept.has(key);
  }

  /** Appends a row under a new key, with at most `SIZE` numbers of the owner's. */
  add(key: K, row: R, own: readonly number[]): void {
    const { indices, values } = row;
    const size = PAIRS + 2 * indices.length;
    if (this.end + size > this.cells.length) this.compact(size);
    const { cells, end: at } = this;
    for (let k = 0; k < own.length; k++) cells[at + k] = own[k];
    cells[at + SIZE] = size;
    for (let k = 0; k < indices.length; k++) {
      cells[at + PAIRS + 2 * k] = indices[k];
      cells[at + PAIRS + 2 * k + 1] = values[k];
    }
    const record = { row, at };
    this.kept.set(key, record);
    this.records.push(record);
    this.end += size;
    this.nonzeros += indices.length;
  }

  /** Moves no record, so a scan may call it. */
  remove(key: K): void {
    const record = this.kept.get(key);
    if (record === undefined) return;
    this.kept.delete(key);
    this.cells[record.at + SIZE] *= -1;
    this.nonzeros -= record.row.indices.length;
  }

  /** Call it before a scan, which then meets at most as many removed records as others. */
  tidy(): this {
    if (this.records.length > 2 * this.kept.size) this.compact(0);
    return this;
  }

  /** Moves the rows that are left to an array that they, with `more` entries, fill by half. */
  private compact(more: number): void {
    const old = this.cells;
    const cells = (this.cells = new Float64Array(2 * (PAIRS * this.kept.size + 2 * this.nonzeros + more)));
    this.records = [...this.kept.values()];
    let end = 0;
    for (const record of this.records) {
      const from = record.at;
      record.at = end;
      for (let k = 0; k < old[from + SIZE]; k++) cells[end++] = old[from + k];
    }
    this.end = end;
  }
}
