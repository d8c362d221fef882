/** `npm run bench`: runs the suites in `bench/suites`. */
import { readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { Argument, Command } from "commander";
import { publish } from "./harness/output.js";
import type { Suite, SuiteOptions } from "./harness/suite.js";

const suites = readdirSync(new URL("suites", import.meta.url)).flatMap(
  (file) => /^([\w-]+)\.js$/.exec(file)?.[1] ?? [],
);

await new Command("bench")
  .description("Measures Kerf. Run nothing else meanwhile.")
  .addArgument(new Argument("[suites...]", "what to measure").choices(suites).default(["solvers"]))
  .option("--folder <path>", "instance files to run in place of the generated ones")
  .option("--match <pattern>", "only the instances whose name matches")
  .option("--time-limit <seconds>", "for each solve", Number, 10)
  .option("--threads <count>", "for Kerf", Number, availableParallelism())
  .option("--seed <number>", "for the generators", Number, 1)
  .option("--skip <contenders...>", "solvers to leave out, by their names in the table")
  .option("--out <folder>", "where results are saved", "bench/results")
  .action(async (names: string[], { out, ...options }: SuiteOptions & { out: string }) => {
    for (const name of names) {
      const found = await ((await import(`./suites/${name}.js`)) as Suite).run(options);
      await publish(name, Array.isArray(found) ? { tables: { [name]: found } } : found, options, out);
    }
  })
  .parseAsync();
