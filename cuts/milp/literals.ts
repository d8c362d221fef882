/** The literal "column = value" of a binary column. Its negation is `literal ^ 1`. */
export function literalOf(column: number, value: number): number {
  return 2 * column + value;
}

/** A literal's value at a point. */
export function valueOf(literal: number, x: Readonly<Float64Array>): number {
  return literal & 1 ? x[literal >> 1] : 1 - x[literal >> 1];
}
