import { spawn } from "node:child_process";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const MAIN = fileURLToPath(new URL("../../dist/src/cli/main.js", import.meta.url));

/** Starts the built command. It does not outlive the test. */
export function startKerf(args, { input = "", env = {} } = {}) {
  const child = spawn(process.execPath, [MAIN, ...args], { env: { ...process.env, ...env } });
  onTestFinished(() => void child.kill("SIGKILL"));
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
  child.stdin.end(input);
  const done = new Promise((resolve) => child.on("close", (code) => resolve({ code, ...output })));
  /** Waits until stderr shows the pattern. */
  const prints = (pattern) =>
    new Promise((resolve, reject) => {
      const look = () => pattern.test(output.stderr) && resolve(output.stderr);
      child.stderr.on("data", look);
      look();
      done.then(() => reject(new Error(`the command ended without printing ${pattern}:\n${output.stderr}`)));
    });
  return { child, done, prints };
}

/** Runs the built command to its end. */
export const kerf = (args, options?) => startKerf(args, options).done;
