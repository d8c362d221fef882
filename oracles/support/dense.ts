/** The scalar product of the first `length` entries. Four partial sums keep the processor's pipeline full. */
export function dot(a: Float64Array, b: Float64Array, length: number): number {
  let p = 0;
  let q = 0;
  let r = 0;
  let s = 0;
  let k = 0;
  for (; k + 3 < length; k += 4) {
    p += a[k] * b[k];
    q += a[k + 1] * b[k + 1];
    r += a[k + 2] * b[k + 2];
    s += a[k + 3] * b[k + 3];
  }
  for (; k < length; k++) p += a[k] * b[k];
  return p + q + r + s;
}

/** target += factor·values. */
export function addMultiple(target: Float64Array, values: Float64Array, factor: number): void {
  if (factor !== 0) for (let k = 0; k < target.length; k++) target[k] += factor * values[k];
}

/** Overwrites the lower triangle of a positive definite matrix, stored row by row, with its Cholesky factor. */
export function factorize(matrix: Float64Array, size: number): void {
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      let entry = matrix[i * size + j];
      for (let k = 0; k < j; k++) entry -= matrix[i * size + k] * matrix[j * size + k];
      matrix[i * size + j] = j < i ? entry / matrix[j * size + j] : Math.sqrt(entry);
    }
  }
}

/** Overwrites b with the solution of M·p = b, given M's Cholesky factor. */
export function substitute(factor: Float64Array, b: Float64Array): void {
  const size = b.length;
  for (let i = 0; i < size; i++) {
    let entry = b[i];
    for (let k = 0; k < i; k++) entry -= factor[i * size + k] * b[k];
    b[i] = entry / factor[i * size + i];
  }
  for (let i = size - 1; i >= 0; i--) {
    const entry = (b[i] /= factor[i * size + i]);
    for (let k = 0; k < i; k++) b[k] -= factor[i * size + k] * entry;
  }
}
