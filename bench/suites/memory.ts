import { Model, dot } from "kerf";
import type { SuiteOptions, Table } from "../harness/suite.js";
import { Random } from "../random.js";

const OPEN_NODES = 1_000_000;

/** A multidimensional knapsack whose profits follow its weights, so that almost no node is pruned. */
function knapsack(seed: number): Model {
  const random = new Random(seed);
  const model = new Model();
  const x = model.family("x", 100, "binary");
  const rows = Array.from({ length: 15 }, () => x.map(() => 1 + random.index(1000)));
  for (const weights of rows) model.add(dot(weights, x).le(Math.floor(weights.reduce((a, b) => a + b) / 2)));
  const meanWeights = x.map((_, j) => rows.reduce((total, weights) => total + weights[j], 0) / rows.length);
  return model.maximize(
    dot(
      meanWeights.map((weight) => Math.round(weight) + random.index(50)),
      x,
    ),
  );
}

/** The process's peak memory once a million nodes are open. */
export async function run({ seed, threads }: SuiteOptions): Promise<Table> {
  let reported = 0;
  const controller = new AbortController();
  const { openNodes, nodes, seconds } = await knapsack(seed).solve({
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
