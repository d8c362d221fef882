import { execFileSync } from "node:child_process";
import { getPriority } from "node:os";
import { expect, test } from "vitest";

const PROGRAM = `
  import { once } from "node:events";
  import { readdirSync } from "node:fs";
  import { getPriority, setPriority } from "node:os";
  import { Worker } from "node:worker_threads";
  import { easeWarmUp } from "#src/cli/warm-up.js";

  setPriority(Number(process.argv[1]));
  const helpers = readdirSync("/proc/self/task").map(Number).filter((thread) => thread !== process.pid);
  easeWarmUp();
  const ask = 'require("node:worker_threads").parentPort.postMessage(require("node:os").getPriority())';
  const [worker] = await once(new Worker(ask, { eval: true, execArgv: [] }), "message");
  console.log(JSON.stringify({ main: getPriority(), worker, helpers: [...new Set(helpers.map((t) => getPriority(t)))] }));
`;

test.runIf(process.platform === "linux").each([0, 15])("only V8's helpers yield, from a niceness of %d", (wanted) => {
  const niceness = Math.max(wanted, getPriority());
  const output = execFileSync(process.execPath, ["--input-type=module", "-e", PROGRAM, String(niceness)]);
  expect(JSON.parse(output)).toEqual({ main: niceness, worker: niceness, helpers: [Math.min(niceness + 10, 19)] });
});
