import type { Chart, ChartConfiguration, LegendItem, TooltipItem } from "chart.js";

/** Draws each chart on its canvas. It runs in the page from its source text, so it may use nothing outside itself. */
export function drawCharts(library: typeof Chart, charts: ChartConfiguration[]): void {
  const { defaults } = library;
  defaults.animation = false;
  defaults.maintainAspectRatio = false;
  defaults.font.family = "system-ui, sans-serif";
  document.querySelectorAll("canvas").forEach((canvas, k) => {
    const { datasets } = charts[k].data;
    const labels = datasets.map(({ label }) => label);
    const legend = {
      display: new Set(labels).size > 1 && new Set(labels).size <= 16,
      position: "bottom" as const,
      labels: {
        boxWidth: 10,
        boxHeight: 10,
        filter: (item: LegendItem) => labels.indexOf(item.text) === item.datasetIndex,
        sort: (a: LegendItem, b: LegendItem) => labels.indexOf(a.text) - labels.indexOf(b.text),
      },
      onClick(this: { chart: Chart }, _: unknown, { text, hidden }: LegendItem) {
        labels.forEach((label, i) => label === text && this.chart.setDatasetVisibility(i, hidden === true));
        this.chart.update();
      },
    };
    const label = ({ dataset, formattedValue }: TooltipItem<"scatter">): string =>
      `${dataset.label}${"note" in dataset ? dataset.note : ""}: ${formattedValue}`;
    const plugins = { legend, tooltip: { callbacks: { label } } };
    new library(canvas, { ...charts[k], options: { ...charts[k].options, plugins } } as ChartConfiguration);
  });
}
