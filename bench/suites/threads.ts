import { isSolved, kerf, race, type Run } from "../harness/contenders.js";
import { instancesFor } from "../harness/instances.js";
import { geometricMean, type SuiteOptions, type Table } from "../harness/suite.js";

/** Shorter solves are mostly root and warm-up, which a second thread cannot share. */
const SHORTEST = 20;
/** The order of the search moves a solve's time by more than a second thread does, so each instance has several seeds. */
const SEEDS = 3;

/** Several threads against one, on the instances that one thread solves, but not quickly. */
export async function run(options: SuiteOptions): Promise<Table> {
  const { threads, timeLimit } = options;
  const rows: Table = [];
  for (const instance of await instancesFor(options)) {
    const pairs: [Run, Run][] = [];
    for (let seed = options.seed; seed < options.seed + SEEDS; seed++) {
      const [one] = race([kerf("one thread", 1, [], seed)], instance, timeLimit) as Run[];
      if (pairs.length === 0 && (!isSolved(one) || one.seconds < SHORTEST)) break;
      const [many] = race([kerf(`${threads} threads`, threads, [], seed)], instance, timeLimit) as Run[];
      pairs.push([one, many]);
    }
    if (pairs.length === 0) continue;
    const mean = (measure: (one: Run, many: Run) => number): number =>
      geometricMean(pairs.map((pair) => measure(...pair)));
    const busy = ({ statistics }: Run): number =>
      statistics?.workers.reduce((sum, { busySeconds }) => sum + busySeconds, 0) ?? 0;
    rows.push({
      instance: instance.name,
      "seconds on one": mean((one) => one.seconds),
      [`seconds on ${threads}`]: mean((_, many) => many.seconds),
      unsolved: pairs.flat().filter((run) => !isSolved(run)).length,
      speedup: mean((one, many) => one.seconds / many.seconds),
      "node ratio": mean((one, many) => (many.nodes ?? NaN) / (one.nodes ?? NaN)),
      "idle percent": 100 * (1 - mean((_, many) => busy(many) / (threads * many.seconds))),
    });
  }
  const speedup = geometricMean(rows.map((row) => row.speedup as number));
  return [...rows, { instance: "geometric mean", speedup }];
}
