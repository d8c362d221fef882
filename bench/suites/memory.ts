import { Model, dot, sum } from "kerf";
import type { SuiteOptions, Table } from "../harness/suite.js";
import { Random } from "../random.js";

const OPEN_NODES = 1_000_000;

/** The process's peak memory once a million nodes are open, on a market-split model that no bound prunes. */
export async function run({ seed, threads }: SuiteOptions): Promise<Table> {
  const random = new Random(seed);
  const model = new Model();
  const x = model.family("x", 60, "binary");
  const misses = model.family("miss", 7, "continuous", { lower: 0 });
  for (const miss of misses) {
    const weights = x.map(() => random.index(100));
    model.add(
      dot(weights, x)
        .plus(miss)
        .eq(Math.floor(weights.reduce((a, b) => a + b) / 2)),
    );
  }
  let reported = 0;
  const controller = new AbortController();
  const { openNodes, nodes, seconds } = await model.minimize(sum(misses)).solve({
    threads,
    signal: controller.signal,
    onProgress(progress) {
      if (progress.openNodes >= OPEN_NODES) controller.abort();
      if (progress.openNodes < reported + OPEN_NODES / 10) return;
      reported = progress.openNodes;
      console.error(`${reported} open nodes after ${progress.seconds.toFixed(0)} s: ${peakMegabytes().toFixed(0)} MB`);
    },
  });
  return [{ "open nodes": openNodes, nodes, seconds, "peak MB": peakMegabytes() }];
}

function peakMegabytes(): number {
  return process.resourceUsage().maxRSS / 1024;
}
