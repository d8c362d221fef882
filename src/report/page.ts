import { formatNumber } from "../explain/format.js";
import type { CompiledModel } from "../model/model.js";
import type { Figure } from "../plugin/figure.js";
import type { Result } from "../result.js";
import type { Trace } from "../search/trace.js";
import { figurePanel } from "./chart.js";
import { Html, markup, scriptData, table } from "./html.js";
import { drawCharts } from "./page-script.js";
import { activityPanel, historyPanel, pluginPanel, treePanel } from "./search-panels.js";

/** All that a report shows. */
export interface ReportContent {
  readonly model: CompiledModel;
  readonly result: Result;
  readonly trace: Trace;
  readonly figures: readonly Figure[];
}

/** A browser slows down on a table much longer than this. */
const MOST_VARIABLES = 5000;

const STYLE = new Html(`
body { font: 15px/1.45 system-ui, sans-serif; color: #1a202c; background: #f7f8fa; max-width: 76rem; margin: 0 auto; padding: 1.2rem }
h1 { font-size: 1.5rem; margin: 0 } h2 { font-size: 1rem; margin: 0 0 0.5rem }
dl { display: flex; flex-wrap: wrap; gap: 0.4rem 2.2rem; margin: 0.7rem 0 } dt { color: #5a6678; font-size: 0.85rem } dd { margin: 0; font-size: 1.15rem }
p { margin: 0.3rem 0; color: #3c4658; overflow-wrap: anywhere }
main { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 26rem), 1fr)); gap: 1rem; margin-top: 1rem }
section { background: white; border: 1px solid #e2e8f0; border-radius: 8px; padding: 0.8rem 1rem; min-width: 0 }
.wide { grid-column: 1 / -1 } .plot { position: relative; height: 18rem } .scroll { max-height: 26rem; overflow: auto }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { padding: 0.2rem 0.6rem; text-align: right; border-bottom: 1px solid #edf2f7 }
th:first-child { text-align: left } tbody th { font-weight: normal } thead th { position: sticky; top: 0; background: white }`);

/** The report as one page that needs no other file. `library` is the source of Chart.js. */
export function renderPage({ model, result, trace, figures }: ReportContent, library: string): string {
  const panels = [
    ...figures.map((figure) => figurePanel(figure)),
    historyPanel(trace),
    treePanel(trace, result.nodes),
    pluginPanel(result.statistics, "cuts", "Cuts per plugin"),
    pluginPanel(result.statistics, "seconds", "Time per plugin"),
    activityPanel(trace),
  ].filter((panel) => panel !== undefined);
  const plots = panels.map(
    ({ title }) =>
      markup`<section><h2>${title}</h2><div class="plot"><canvas role="img" aria-label="${title}"></canvas></div></section>`,
  );
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'">
<title>Kerf: ${result.status}</title>
<style>${STYLE}</style>
${header(model, result)}
<main>${plots}${pluginTable(result)}${solutionTable(model, result)}</main>
<script>${new Html(library)}</script>
<script>(${new Html(String(drawCharts))})(Chart, ${scriptData(panels.map(({ chart }) => chart))})</script>
</html>
`.text;
}

function header({ problem }: CompiledModel, result: Result): Html {
  const rounded = (value: number | null, digits: number, unit = ""): string =>
    value === null ? "none" : `${Number(value.toPrecision(digits))}${unit}`;
  const facts = {
    [`Objective (${problem.sense})`]: rounded(result.objective, 9),
    Bound: rounded(result.bound, 9),
    Gap: rounded(result.gap && 100 * result.gap, 2, "%"),
    Time: rounded(result.seconds, 3, " s"),
    Nodes: result.nodes,
    LPs: result.statistics.lps,
    Variables: `${problem.variables.length} (${problem.variables.filter(({ integer }) => integer).length} integer)`,
    Constraints: problem.constraints.length + problem.sets.length,
  };
  const notes = [
    ...(result.message === null ? [] : [result.message]),
    ...(result.engine === "highs" ? ["The model is linear, and HiGHS's own MIP solver solved it."] : []),
    ...result.structures.map((structure) => `Recognised: ${structure}`),
  ];
  return markup`<header><h1>Kerf: ${result.status}</h1>
<dl>${Object.entries(facts).map(([name, value]) => markup`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>
${notes.map((note) => markup`<p>${note}</p>`)}</header>`;
}

function pluginTable({ statistics }: Result): Html[] {
  const counts = ["calls", "cuts", "tightenings", "prunings", "branchings", "solutions"] as const;
  const rows = Object.entries(statistics.plugins).map(([name, done]) => [
    name,
    done.seconds.toFixed(3),
    ...counts.map((key) => done[key]),
  ]);
  return rows.length === 0
    ? []
    : [markup`<section class="wide"><h2>Plugins</h2>${table(["plugin", "seconds", ...counts], rows)}</section>`];
}

function solutionTable({ problem }: CompiledModel, { values }: Result): Html[] {
  if (values === null) return [];
  const all = problem.variables;
  const listed = all.length <= MOST_VARIABLES ? all : all.filter(({ name }) => values[name] !== 0);
  const rows = listed
    .slice(0, MOST_VARIABLES)
    .map(({ name, lower, upper, integer }) => [
      name,
      ...[values[name], lower, upper].map(formatNumber),
      integer ? "integer" : "continuous",
    ]);
  const title = listed === all ? "Solution" : `Solution (${rows.length} of its ${listed.length} nonzero values)`;
  return [
    markup`<section class="wide"><h2>${title}</h2>${table(["variable", "value", "lower", "upper", "type"], rows)}</section>`,
  ];
}
