import { spawn, type ChildProcessWithoutNullStreams } from "node:child_process";
import { once } from "node:events";
import { createServer, type AddressInfo } from "node:net";
import { fileURLToPath } from "node:url";
import { Bench } from "tinybench";
import { sliceSeconds } from "../../src/cluster/executor.js";
import { redisCluster } from "../../src/cluster/index.js";
import { dot, Model, sum, type Cluster, type Result, type SolveOptions } from "../../src/index.js";
import { serialize } from "../../src/parallel/serialize.js";
import type { Findings, SuiteOptions } from "../harness/suite.js";
import { Random } from "../random.js";

/** The instance grows until two threads need this many seconds, or half the time limit. */
const SHORTEST = 30;
const MAIN = fileURLToPath(new URL("../../src/cli/main.js", import.meta.url));

/** Cornuéjols and Dawande's market split problem. With few columns a row, no split is exact and the tree is large. */
function marketSplit(columns: number, seed: number): Model {
  const random = new Random(seed);
  const model = new Model();
  const rows = Math.max(4, Math.ceil(columns / 7));
  const x = model.family("x", columns, "binary");
  const misses = model.family("miss", 2 * rows, "continuous", { lower: 0 });
  for (let i = 0; i < rows; i++) {
    const weights = x.map(() => random.index(100));
    const half = Math.floor(weights.reduce((total, weight) => total + weight) / 2);
    model.add(
      dot(weights, x)
        .plus(misses[2 * i])
        .minus(misses[2 * i + 1])
        .eq(half),
    );
  }
  return model.minimize(sum(misses));
}

async function timed(model: Model, options: SolveOptions): Promise<Result> {
  const results: Result[] = [];
  const bench = new Bench({ iterations: 1, time: 0, warmup: false, throws: true });
  await bench
    .add("solve", async () => results.push(await model.solve({ engine: "tree", ...options })), { async: true })
    .run();
  console.error(
    `${model.variables.length} variables, ${options.cluster ? "cluster" : "threads"}: ${results[0].seconds.toFixed(1)} s`,
  );
  return results[0];
}

/** Starts a process, and waits until it prints `ready`. */
function start(
  children: ChildProcessWithoutNullStreams[],
  command: string,
  args: string[],
  ready: string,
): Promise<void> {
  const child = spawn(command, args);
  children.push(child);
  return new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr])
      stream.on("data", (text) => String(text).includes(ready) && resolve());
    child.on("error", reject).on("exit", () => reject(new Error(`${command} ended early`)));
  });
}

/** Counts what passes through a cluster. Sizes are sampled, since measuring one costs as much as sending it. */
class Meter implements Cluster {
  readonly kind = "metered";
  readonly sizes: number[] = [];
  packets = 0;
  searchSeconds = 0;
  /** The clock and this process's CPU time at the first packet. */
  first: { time: number; cpu: NodeJS.CpuUsage } | undefined;

  constructor(private readonly inner: Cluster) {}

  readonly connect: Cluster["connect"] = async (setup, warn) => {
    const executor = await this.inner.connect(setup, warn);
    const run = executor.run.bind(executor);
    executor.run = async (packet) => {
      this.first ??= { time: performance.now(), cpu: process.cpuUsage() };
      const outcome = await run(packet);
      this.searchSeconds += outcome.seconds;
      if (this.packets++ % 20 === 0) this.sizes.push(serialize(packet).length + serialize(outcome).length);
      return outcome;
    };
    return executor;
  };
}

/** Two one-thread worker processes against two local threads, with the cost of a packet. Needs redis-server. */
export async function run({ timeLimit, seed }: SuiteOptions): Promise<Findings> {
  let columns = 20;
  let local = await timed(marketSplit(columns, seed), { threads: 2, timeLimit });
  while (local.seconds < Math.min(SHORTEST, timeLimit / 2)) {
    local = await timed(marketSplit((columns += local.seconds < 5 ? 2 : 1), seed), { threads: 2, timeLimit });
  }
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  const url = `redis://127.0.0.1:${port}`;
  const children: ChildProcessWithoutNullStreams[] = [];
  try {
    await start(
      children,
      "redis-server",
      ["--bind", "127.0.0.1", "--port", String(port), "--save", ""],
      "Ready to accept",
    );
    for (let k = 0; k < 2; k++)
      await start(children, process.execPath, [MAIN, "worker", "--redis", url, "--threads", "1"], "waiting");
    const meter = new Meter(redisCluster({ url }));
    const spread = await timed(marketSplit(columns, seed), { cluster: meter, timeLimit });
    return findings(local, spread, meter);
  } finally {
    for (const child of children) child.kill("SIGKILL");
  }
}

function findings(local: Result, spread: Result, { first, packets, searchSeconds, sizes }: Meter): Findings {
  const { user, system } = process.cpuUsage(first?.cpu);
  const coordinator = (user + system) / 1e6 / packets;
  const idle = ((2 * (performance.now() - (first?.time ?? NaN))) / 1000 - searchSeconds) / packets;
  const length = searchSeconds / packets;
  const speed = (setting: string, { status, seconds, nodes }: Result): Record<string, string | number> => ({
    ...{ setting, status, seconds, nodes },
    "percent of the speed": (100 * local.seconds) / seconds,
    "percent of the nodes a second": (100 * nodes * local.seconds) / (seconds * local.nodes),
  });
  const estimate = (workers: number): Record<string, number> => {
    const rate = workers / ((length * sliceSeconds(workers)) / sliceSeconds(2) + idle);
    return { workers, "packets a second": rate, "percent of the coordinator's core": 100 * rate * coordinator };
  };
  const cost = {
    packets,
    "search ms": 1000 * length,
    "worker idle ms": 1000 * idle,
    "coordinator CPU ms": 1000 * coordinator,
    "kB there and back": sizes.reduce((total, size) => total + size, 0) / sizes.length / 1000,
  };
  return {
    tables: {
      speed: [speed("two local threads", local), speed("two worker processes", spread)],
      "cost per packet": [cost],
      "estimate, not measured": [16, 256].map(estimate),
    },
  };
}
