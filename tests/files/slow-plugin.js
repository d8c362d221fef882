import { isMainThread } from "node:worker_threads";
import { definePlugin } from "kerf";

const clock = new Int32Array(new SharedArrayBuffer(4));

/**
 * Makes a small search last without using the processor, so that a test can break it off in the middle. Near the root
 * it branches on rows with data, which checkpoints and packets then have to carry.
 */
export const slow = definePlugin({
  name: "slow",
  module: import.meta.url,
  defaults: { milliseconds: 0, onWorkers: undefined, failsOnWorkers: false },
  create({ milliseconds, onWorkers = milliseconds, failsOnWorkers }, { model }) {
    const binaries = model.variables.flatMap(({ integer }, column) => (integer ? [column] : []));
    return {
      branch(node) {
        Atomics.wait(clock, 0, 0, isMainThread ? milliseconds : onWorkers);
        if (failsOnWorkers && !isMainThread) throw new Error("not here");
        const splits = node.data?.get("splits") ?? 0;
        if (splits !== node.branchingRows.length) throw new Error("a node has lost its rows or its data");
        if (splits === 2) return undefined;
        const row = { indices: binaries.slice(4 * splits, 4 * splits + 4), values: [1, 1, 1, 1] };
        const data = new Map([["splits", splits + 1]]);
        return [
          { rows: [{ ...row, upper: 1 }], data },
          { rows: [{ ...row, lower: 2 }], data },
        ];
      },
    };
  },
});
