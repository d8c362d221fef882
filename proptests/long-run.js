/** Runs the solver's properties with fresh seeds for a given time: npm run proptest -- --minutes 20 */
import { Command, InvalidArgumentError } from "commander";
import { properties } from "./properties.js";

const RUNS = 100;

function positive(text) {
  if (!(Number(text) > 0)) throw new InvalidArgumentError("Give a positive number.");
  return Number(text);
}

const { minutes, seed, match, threadedRuns } = new Command("npm run proptest --")
  .option("--minutes <number>", "start no further batch after this long", positive, 1)
  .option("--seed <number>", "the seed of the first round; each later round adds 1", positive, Date.now() % 1e9)
  .option("--match <pattern>", "only the properties whose names match", (text) => new RegExp(text), /./)
  .option("--threaded-runs <number>", "the models in each batch to solve on two threads as well", Number, 1)
  .parse()
  .opts();

const chosen = properties.filter(([name]) => match.test(name));
if (chosen.length === 0) throw new Error(`no property matches ${match}`);
console.log(`Starting from --seed ${seed}.`);

let batches = 0;
let failures = 0;
for (; performance.now() < 60_000 * minutes; batches++) {
  const [name, check] = chosen[batches % chosen.length];
  const options = { runs: RUNS, seed: seed + Math.floor(batches / chosen.length), threadedRuns };
  await check(options).catch((error) => {
    failures++;
    console.log(`\nFAILED: ${name}\n${error.message}\n${error.cause?.stack ?? ""}`);
  });
}
console.log(`${batches} batches of ${RUNS} models (a model and its restatement count as two), ${failures} failed.`);
process.exitCode = failures > 0 ? 1 : 0;
