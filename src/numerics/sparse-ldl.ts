import { minimumDegreeOrder } from "./ordering.js";

/** The pattern of a symmetric matrix, as one entry per pair. Pairs may repeat, in either order; then they add up. */
export interface Triplets {
  readonly rows: number[];
  readonly columns: number[];
}

/** Lists of indices, laid end to end: list k is index[start[k] … start[k + 1]). */
interface Lists {
  readonly start: Int32Array;
  readonly index: Int32Array;
}

/**
 * A sparse symmetric matrix of fixed pattern, and its factors L·D·Lᵀ. The pivot order is fixed too, which is sound for
 * a quasidefinite matrix; iterative refinement makes up for the growth that small pivots cause.
 */
export class SparseLdl {
  /** The entries off the diagonal, followed by the diagonal. */
  readonly values: Float64Array;
  /** The end of `values`. */
  readonly diagonal: Float64Array;
  /** The multiplications in one factorisation and a few solves. */
  readonly operations: number;

  private readonly columnsOfL: Lists;
  private readonly factor: Float64Array;
  private readonly pivots: Float64Array;
  private readonly filled: Int32Array;
  private readonly work: Float64Array;
  private readonly residual: Float64Array;

  private constructor(
    /** Where each triplet is kept in `values`. */
    readonly positions: Int32Array,
    private readonly order: Int32Array,
    /** The entries left of the diagonal, row by row in pivot order. */
    private readonly matrix: Lists,
    private readonly rowsOfL: Lists,
  ) {
    const size = order.length;
    this.values = new Float64Array(matrix.index.length + size);
    this.diagonal = this.values.subarray(matrix.index.length);
    this.columnsOfL = transpose(rowsOfL);
    this.factor = new Float64Array(rowsOfL.index.length);
    this.pivots = new Float64Array(size);
    this.filled = new Int32Array(size);
    this.work = new Float64Array(size);
    this.residual = new Float64Array(size);
    const { start } = this.columnsOfL;
    this.operations = 12 * (this.factor.length + size);
    for (let j = 0; j < size; j++) this.operations += (start[j + 1] - start[j]) ** 2 / 2;
  }

  /** Analyses a pattern, by default in minimum-degree order. Returns `undefined` if it would take over `maxOperations`. */
  static analyze(
    size: number,
    pattern: Triplets,
    maxOperations: number,
    pivots?: readonly number[],
  ): SparseLdl | undefined {
    // A sum of many dense terms repeats each pair many times, so the triplets are read only once.
    const identity = new Int32Array(size).map((_, i) => i);
    const given = compress(pattern, identity);
    const order = pivots ?? minimumDegreeOrder(adjacencyOf(given.matrix), maxOperations);
    if (order === undefined) return undefined;
    const rank = new Int32Array(size);
    order.forEach((vertex, k) => (rank[vertex] = k));
    const { matrix, positions: moved } = compress(tripletsOf(given.matrix), rank);
    const { positions } = given;
    for (let t = 0; t < positions.length; t++) positions[t] = moved[positions[t]];
    const rowsOfL = factorPattern(matrix, maxOperations);
    return rowsOfL && new SparseLdl(positions, Int32Array.from(order), matrix, rowsOfL);
  }

  /** Factorises `values`, and returns the number of negative eigenvalues, or NaN if a pivot vanishes. */
  factorize(): number {
    const { values, diagonal, order, matrix, rowsOfL, factor, pivots, filled, work } = this;
    const { start, index } = this.columnsOfL;
    let negative = 0;
    work.fill(0);
    for (let k = 0; k < order.length; k++) {
      for (let p = matrix.start[k]; p < matrix.start[k + 1]; p++) work[matrix.index[p]] = values[p];
      let pivot = diagonal[order[k]];
      for (let q = rowsOfL.start[k]; q < rowsOfL.start[k + 1]; q++) {
        const j = rowsOfL.index[q];
        const entry = work[j];
        const end = filled[j]++;
        work[j] = 0;
        for (let p = start[j]; p < end; p++) work[index[p]] -= factor[p] * entry;
        pivot -= entry * (factor[end] = entry / pivots[j]);
      }
      if (pivot === 0 || !Number.isFinite(pivot)) return NaN;
      if (pivot < 0) negative++;
      pivots[k] = pivot;
      filled[k] = start[k];
    }
    return negative;
  }

  /** Solves with the last factorisation, and refines the solution once. */
  solve(rhs: Readonly<Float64Array>, solution: Float64Array): void {
    const { values, diagonal, order, matrix, residual } = this;
    solution.fill(0);
    this.addSolution(rhs, solution);
    for (let i = 0; i < order.length; i++) residual[i] = rhs[i] - diagonal[i] * solution[i];
    for (let k = 0; k < order.length; k++) {
      const i = order[k];
      for (let p = matrix.start[k]; p < matrix.start[k + 1]; p++) {
        const j = order[matrix.index[p]];
        residual[i] -= values[p] * solution[j];
        residual[j] -= values[p] * solution[i];
      }
    }
    this.addSolution(residual, solution);
  }

  private addSolution(rhs: Readonly<Float64Array>, solution: Float64Array): void {
    const { order, factor, pivots, work } = this;
    const { start, index } = this.columnsOfL;
    for (let k = 0; k < order.length; k++) work[k] = rhs[order[k]];
    for (let k = 0; k < order.length; k++) {
      const entry = work[k];
      for (let p = start[k]; p < start[k + 1]; p++) work[index[p]] -= factor[p] * entry;
    }
    for (let k = order.length - 1; k >= 0; k--) {
      let entry = work[k] / pivots[k];
      for (let p = start[k]; p < start[k + 1]; p++) entry -= factor[p] * work[index[p]];
      solution[order[k]] += work[k] = entry;
    }
  }
}

/** The entries of a compressed pattern in their order, and then the diagonal. */
function tripletsOf({ start, index }: Lists): Triplets {
  const rows: number[] = [];
  const columns = Array.from(index);
  for (let i = 0; i + 1 < start.length; i++) while (rows.length < start[i + 1]) rows.push(i);
  for (let i = 0; i + 1 < start.length; i++) {
    rows.push(i);
    columns.push(i);
  }
  return { rows, columns };
}

function adjacencyOf({ start, index }: Lists): number[][] {
  const size = start.length - 1;
  const adjacency = Array.from({ length: size }, (): number[] => []);
  for (let i = 0; i < size; i++) {
    for (let p = start[i]; p < start[i + 1]; p++) {
      adjacency[i].push(index[p]);
      adjacency[index[p]].push(i);
    }
  }
  return adjacency;
}

/** The distinct entries left of the diagonal once vertex i is numbered rank[i], and the place of each triplet. */
function compress({ rows, columns }: Triplets, rank: Int32Array): { matrix: Lists; positions: Int32Array } {
  const size = rank.length;
  const head = new Int32Array(size).fill(-1);
  const next = new Int32Array(rows.length);
  for (let t = 0; t < rows.length; t++) {
    if (rows[t] === columns[t]) continue;
    const row = Math.max(rank[rows[t]], rank[columns[t]]);
    next[t] = head[row];
    head[row] = t;
  }
  const start = new Int32Array(size + 1);
  const index: number[] = [];
  const positions = new Int32Array(rows.length);
  const latest = new Int32Array(size).fill(-1);
  for (let row = 0; row < size; row++) {
    for (let t = head[row]; t >= 0; t = next[t]) {
      const column = Math.min(rank[rows[t]], rank[columns[t]]);
      if (latest[column] < start[row]) latest[column] = index.push(column) - 1;
      positions[t] = latest[column];
    }
    start[row + 1] = index.length;
  }
  for (let t = 0; t < rows.length; t++) if (rows[t] === columns[t]) positions[t] = index.length + rows[t];
  return { matrix: { start, index: new Int32Array(index) }, positions };
}

/** The rows of L, each in increasing order: row k is what the matrix's row k reaches in the elimination tree. */
function factorPattern(matrix: Lists, maxOperations: number): Lists | undefined {
  const size = matrix.start.length - 1;
  const parent = new Int32Array(size).fill(-1);
  const visited = new Int32Array(size).fill(-1);
  const counts = new Int32Array(size);
  const start = new Int32Array(size + 1);
  const index: number[] = [];
  for (let k = 0, operations = 0; k < size; k++) {
    visited[k] = k;
    for (let p = matrix.start[k]; p < matrix.start[k + 1]; p++) {
      for (let j = matrix.index[p]; visited[j] !== k; j = parent[j]) {
        if (parent[j] < 0) parent[j] = k;
        visited[j] = k;
        operations += ++counts[j];
        index.push(j);
      }
    }
    if (operations > maxOperations) return undefined;
    start[k + 1] = index.length;
  }
  return transpose(transpose({ start, index: new Int32Array(index) }));
}

/** The transpose of a square pattern, with every list in increasing order. */
function transpose(lists: Lists): Lists {
  const size = lists.start.length - 1;
  const start = new Int32Array(size + 1);
  for (let p = 0; p < lists.index.length; p++) start[lists.index[p] + 1]++;
  for (let j = 0; j < size; j++) start[j + 1] += start[j];
  const free = start.slice();
  const index = new Int32Array(lists.index.length);
  for (let i = 0; i < size; i++) {
    for (let p = lists.start[i]; p < lists.start[i + 1]; p++) index[free[lists.index[p]]++] = i;
  }
  return { start, index };
}
