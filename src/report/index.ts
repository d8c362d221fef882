/** The HTML report. It is imported only when a solve asks for one, so the solver never loads the charting code. */
import { readFile, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { OptionError } from "../errors.js";
import { renderPage, type ReportContent } from "./page.js";

export type { ReportContent };

/** Writes a solve's report to one self-contained file. */
export async function writeReport(path: string, content: ReportContent): Promise<void> {
  // The package's exports hide its browser bundle, which lies beside its entry point.
  const bundle = join(dirname(createRequire(import.meta.url).resolve("chart.js")), "chart.umd.min.js");
  const library = (await readFile(bundle, "utf8")).replace(/^\/\/# sourceMappingURL=.*$/m, "");
  await writeFile(path, renderPage(content, library)).catch((cause: Error) => {
    throw new OptionError(`cannot write the report: ${cause.message}`, { cause });
  });
}
