/** A plot for the solve's report, as plain data. */
export interface Figure {
  readonly title: string;
  readonly xLabel: string;
  readonly yLabel: string;
  /** Drawn in order. Layers with one label share a colour and an entry in the legend. */
  readonly layers: readonly (ShapeLayer | GridLayer)[];
}

/** Points as markers, joined by a line, or as the corners of a filled polygon. */
export interface ShapeLayer {
  readonly kind: "points" | "line" | "polygon";
  readonly label: string;
  readonly points: readonly (readonly [x: number, y: number])[];
}

/** A function sampled on an even grid, drawn as contours, or as regions of one colour for each whole value. */
export interface GridLayer {
  readonly kind: "contours" | "regions";
  readonly label: string;
  /** The first and last grid line on each axis. */
  readonly x: readonly [number, number];
  readonly y: readonly [number, number];
  /** values[i][j] is at the i-th y and the j-th x. NaN is left blank. */
  readonly values: readonly (readonly number[])[];
}
