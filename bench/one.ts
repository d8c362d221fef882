/** `npm run -s bench:one`: solves one instance with Kerf's tree, and prints one JSON object. */
import { Command, CommanderError } from "commander";
import { InputError, OptionError, type Solution } from "kerf";
import { resultJson } from "../src/io/result-json.js";
import { buildInstance, readFamily } from "./instance.js";

interface Flags {
  readonly timeLimit?: number;
  readonly threads?: number;
  readonly seed?: number;
  readonly off: string[];
  readonly highs?: boolean;
  readonly idle?: boolean;
}

async function measure(path: string, { off, highs, idle, ...options }: Flags): Promise<object> {
  const start = performance.now();
  const content = await readFamily(path);
  if (content?.family === "envelope") return (await import("./families/envelope.js")).measure(content.data as never);
  const built = await buildInstance(path, content);
  if (idle) built.model.use((await import("./idle-separator.js")).idleSeparator);
  const timeLimit = Math.max(0, (options.timeLimit ?? Infinity) - (performance.now() - start) / 1000);
  const plugins = Object.fromEntries(off.map((name) => [name, false]));
  if (highs && !(await import("../src/solve/route.js")).suitsHighs(built.model.compile(), {}))
    return { status: "not-linear" };
  const incumbents: [number, number][] = [];
  const onIncumbent = ({ objective }: Solution): void =>
    void incumbents.push([(performance.now() - start) / 1000, objective]);
  const result = await built.model.solve({
    ...options,
    timeLimit,
    onIncumbent,
    ...(highs ? {} : { plugins, engine: "tree" }),
  });
  return {
    ...resultJson(result, (performance.now() - start) / 1000),
    x: result.values && built.decision(result),
    incumbents,
    statistics: result.statistics,
    peakMegabytes: process.resourceUsage().maxRSS / 1024,
    sense: built.model.compile().problem.sense,
  };
}

try {
  await new Command("bench:one")
    .argument("<file>", "a family .json, a .tsp, or any model file")
    .option("--time-limit <seconds>", "the time limit", Number)
    .option("--threads <count>", "the threads to use", Number)
    .option("--seed <number>", "the random seed", Number)
    .option("--off <plugins...>", "built-in plugins to switch off", [])
    .option("--idle", "add a separator that does nothing")
    .option("--highs", "solve with HiGHS's MIP solver instead, as a peer")
    .exitOverride()
    .action(async (path: string, flags: Flags) => console.log(JSON.stringify(await measure(path, flags))))
    .parseAsync();
} catch (error) {
  if (error instanceof InputError || error instanceof OptionError) console.error(error.message);
  else if (!(error instanceof CommanderError)) throw error;
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? 0 : 2;
}
