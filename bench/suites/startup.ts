import { execFileSync } from "node:child_process";
import { Bench } from "tinybench";
import type { Table } from "../harness/suite.js";

const model = (objective: string, engine: string): string => `
  import { Model, dot, expr, sum } from "kerf";
  const m = new Model();
  const x = m.family("x", 10, "integer", { lower: 0, upper: 5 });
  m.add(dot(x.map((_, j) => 3 + ((7 * j) % 11)), x).le(97));
  m.maximize(sum(x.map((v, j) => ${objective})));
  if ((await m.solve({ engine: "${engine}" })).status !== "optimal") process.exit(1);`;

const SCRIPTS = {
  "load HiGHS only": 'import load from "highs"; await load();',
  "ten-variable MILP": model("v.times(5 + ((5 * j) % 13))", "tree"),
  "ten-variable MINLP": model("expr`${5 + ((5 * j) % 13)} * ${v} - ${v}^2`", "tree"),
};

const ROUNDS = 31;

/** From process start to the answer of a tiny model, against a script that only loads HiGHS. */
export async function run(): Promise<Table> {
  // The scripts take turns, so that they share the machine's mood.
  const rounds: number[][] = [];
  while (rounds.length < ROUNDS) rounds.push(await round());
  const medians = Object.keys(SCRIPTS).map(
    (_, k) => rounds.map((times) => times[k]).sort((a, b) => a - b)[ROUNDS >> 1],
  );
  return Object.keys(SCRIPTS).map((script, k) => ({ script, "median ms": medians[k], ratio: medians[k] / medians[0] }));
}

/** Each script's milliseconds, in one run. */
async function round(): Promise<number[]> {
  const bench = new Bench({ iterations: 1, time: 0, warmup: false, throws: true });
  for (const [name, script] of Object.entries(SCRIPTS)) {
    // The script's own clock starts with its process, and stops before Node waits for its compiler threads to exit.
    const args = ["--input-type=module", "--eval", `${script}; console.log(performance.now());`];
    const task = (): object => ({
      overriddenDuration: Number(execFileSync(process.execPath, args, { encoding: "utf8" })),
    });
    bench.add(name, task, { async: false });
  }
  return (await bench.run()).map(({ result }) => (result.state === "completed" ? result.latency.mean : NaN));
}
