import type { Panel } from "./chart.js";
import { Html, markup, scriptData } from "./html.js";
import { drawCharts } from "./page-script.js";

const STYLE = new Html(`
body { font: 15px/1.45 system-ui, sans-serif; color: #1a202c; background: #f7f8fa; max-width: 90rem; margin: 0 auto; padding: 1.2rem }
h1 { font-size: 1.5rem; margin: 0 } h2 { font-size: 1rem; margin: 0 0 0.5rem }
dl { display: flex; flex-wrap: wrap; gap: 0.4rem 2.2rem; margin: 0.7rem 0 } dt { color: #5a6678; font-size: 0.85rem } dd { margin: 0; font-size: 1.15rem }
p { margin: 0.3rem 0; color: #3c4658; overflow-wrap: anywhere }
main { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 26rem), 1fr)); gap: 1rem; margin-top: 1rem }
section { background: white; border: 1px solid #e2e8f0; border-radius: 8px; padding: 0.8rem 1rem; min-width: 0 }
.wide { grid-column: 1 / -1 } .plot { position: relative; height: 18rem } .scroll { max-height: 26rem; overflow: auto }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { padding: 0.2rem 0.6rem; text-align: right; border-bottom: 1px solid #edf2f7 }
th:first-child { text-align: left } tbody th { font-weight: normal } thead th { position: sticky; top: 0; background: white }`);

/** What a page holds, from top to bottom. */
export interface Page {
  readonly title: string;
  readonly summary?: Html;
  readonly panels: readonly Panel[];
  readonly tables?: readonly Html[];
}

/** One page that needs no other file. `library` is the source of Chart.js. */
export function renderPage({ title, summary, panels, tables = [] }: Page, library: string): string {
  const plots = panels.map(
    ({ title }) =>
      markup`<section><h2>${title}</h2><div class="plot"><canvas role="img" aria-label="${title}"></canvas></div></section>`,
  );
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'">
<title>${title}</title>
<style>${STYLE}</style>
<header><h1>${title}</h1>${summary ?? ""}</header>
<main>${plots}${tables}</main>
<script>${new Html(library)}</script>
<script>(${new Html(String(drawCharts))})(Chart, ${scriptData(panels.map(({ chart }) => chart))})</script>
</html>
`.text;
}
