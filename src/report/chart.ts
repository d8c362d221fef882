import type { ChartConfiguration, ChartDataset } from "chart.js";
import { contours } from "d3-contour";
import type { Figure, GridLayer, ShapeLayer } from "../plugin/figure.js";

/** A titled chart, as plain data for Chart.js to draw in the page. */
export interface Panel {
  readonly title: string;
  readonly chart: ChartConfiguration<"scatter"> | ChartConfiguration<"bar">;
}

type Point = readonly [number, number];
type Dataset = ChartDataset<"scatter">;

/** A point that breaks a line. */
export const PEN_UP: Point = [NaN, NaN];

const PALETTE = [
  "#2b6cb0",
  "#dd6b20",
  "#2f855a",
  "#c53030",
  "#805ad5",
  "#975a16",
  "#d53f8c",
  "#319795",
  "#b7950b",
  "#4a5568",
  "#63b3ed",
  "#68d391",
];
const CONTOUR_LEVELS = 12;

/** The k-th colour, as #rrggbb. */
export const color = (k: number): string => PALETTE[k % PALETTE.length];

/** An axis title. */
export const titled = (text: string): { title: { display: true; text: string } } => ({
  title: { display: true, text },
});

/** The chart of a figure. `axes` adds Chart.js settings to its scales. */
export function figurePanel({ title, xLabel, yLabel, layers }: Figure, axes: { x?: object; y?: object } = {}): Panel {
  const labels = [...new Set(layers.map(({ label }) => label))];
  const datasets = layers.flatMap((layer): Dataset[] => {
    const ink = color(labels.indexOf(layer.label));
    if (!("values" in layer)) return [shape(layer, ink)];
    return layer.kind === "contours" ? contourLines(layer, ink) : regions(layer);
  });
  // A grid fills the plot, whereas lines such as halfspaces may run far beyond it.
  const grid = layers.find((layer) => "values" in layer);
  const extent = (axis: "x" | "y"): object => (grid ? { min: grid[axis][0], max: grid[axis][1] } : {});
  const scales = {
    x: { ...titled(xLabel), ...extent("x"), ...axes.x },
    y: { ...titled(yLabel), ...extent("y"), ...axes.y },
  };
  // Chart.js draws the dataset of the lowest order last.
  datasets.forEach((dataset, k) => (dataset.order = -k));
  return { title, chart: { type: "scatter", data: { datasets }, options: { scales } } };
}

function shape({ kind, label, points }: ShapeLayer, ink: string): Dataset {
  const corners = kind === "polygon" ? [...points, ...points.slice(0, 1)] : points;
  const data = corners.map(([x, y]) => ({ x: Number(x.toPrecision(8)), y: Number(y.toPrecision(8)) }));
  const style = { label, data, borderColor: ink, backgroundColor: ink };
  if (kind === "points")
    return { ...style, clip: 6, pointRadius: points.length > 200 ? 1.5 : points.length > 20 ? 2.5 : 4.5 };
  const line = {
    ...style,
    showLine: true,
    pointRadius: 0,
    pointHitRadius: 4,
    borderWidth: points.includes(PEN_UP) ? 1 : 2,
  };
  return kind === "line" ? line : { ...line, borderWidth: 1, fill: "shape", backgroundColor: `${ink}40` };
}

/** The closed outlines of the set where a function of the grid's values is at least `level`, in the layer's units. */
function outlines({ x, y, values }: GridLayer, field: number[], level: number): Point[][] {
  const [columns, rows] = [values[0].length, values.length];
  // d3-contour puts sample k at k + 0.5, and closes outlines half a cell outside the grid, where the axes hide them.
  const place = ([least, most]: Point, count: number, t: number): number =>
    least + ((t - 0.5) / (count - 1)) * (most - least);
  const { coordinates } = contours().size([columns, rows]).contour(field, level);
  return coordinates.flat().map((ring) => ring.map(([u, v]): Point => [place(x, columns, u), place(y, rows, v)]));
}

function contourLines(layer: GridLayer, ink: string): Dataset[] {
  const field = layer.values.flat();
  const finite = field.filter(Number.isFinite).sort((a, b) => a - b);
  const [least, most] = [finite[0], finite[finite.length - 1]];
  if (!(least < most)) return [];
  return Array.from({ length: CONTOUR_LEVELS }, (_, k) => {
    const share = (k + 0.5) / CONTOUR_LEVELS;
    const level = least + share * (most - least);
    const points = outlines(layer, field, level).flatMap((ring) => [...ring, PEN_UP]);
    const opacity = Math.round(70 + 185 * share).toString(16);
    const line = shape({ kind: "line", label: layer.label, points }, ink);
    return { ...line, borderColor: ink + opacity, note: ` = ${Number(level.toPrecision(4))}` };
  });
}

function regions(layer: GridLayer): Dataset[] {
  const field = layer.values.flat();
  const kinds = [...new Set(field.filter(Number.isFinite))].sort((a, b) => a - b);
  return kinds.map((kind, k) => {
    const rings = outlines(
      layer,
      field.map((value) => Number(value === kind)),
      0.5,
    );
    // Going back to one point after each ring makes a single path of them, whose windings keep the holes empty.
    const points = rings.flatMap((ring) => [...ring, rings[0][0]]);
    return {
      ...shape({ kind: "polygon", label: layer.label, points }, color(k)),
      borderWidth: 0,
      pointHitRadius: 0,
    };
  });
}
