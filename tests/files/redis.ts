import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { dirname } from "node:path";
import { onTestFinished } from "vitest";
import { scratch } from "./index.js";

export const hasRedis = spawnSync("redis-server", ["--version"]).status === 0;

/** A loopback port that nothing listens on. */
export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** A redis-server of the test's own, on loopback. `flagsFor` gives its flags for a port. It keeps nothing on disk by default. */
export async function startRedis(flagsFor = (port) => ["--port", port]) {
  const port = await freePort();
  const flags = [
    "--bind",
    "127.0.0.1",
    "--save",
    "",
    "--dir",
    dirname(scratch()("dump.rdb")),
    ...flagsFor(String(port)),
  ];
  let child;
  const start = () =>
    new Promise((resolve, reject) => {
      let log = "";
      child = spawn("redis-server", flags);
      child.stdout.on("data", (text) => (log += text).includes("Ready to accept") && resolve(undefined));
      child.on("exit", () => reject(new Error(log)));
    });
  const kill = async () => void (child.kill("SIGKILL") && (await once(child, "exit")));
  onTestFinished(kill);
  await start();
  return { port, url: `redis://127.0.0.1:${port}`, start, kill };
}
