import { isSolved, kerf, race, type Run } from "../harness/contenders.js";
import { instancesFor } from "../harness/instances.js";
import { geometricMean, type SuiteOptions, type Table } from "../harness/suite.js";

/** Shorter solves are mostly root and start-up, which a second thread cannot share. */
const SHORTEST = 5;

/** Several threads against one, on the instances that one thread solves in five seconds or more. */
export async function run(options: SuiteOptions): Promise<Table> {
  const { threads, timeLimit } = options;
  const rows: Table = [];
  for (const instance of await instancesFor(options)) {
    const [one] = race([kerf("one thread", 1)], instance, timeLimit) as Run[];
    if (!isSolved(one) || one.seconds < SHORTEST) continue;
    const [many] = race([kerf(`${threads} threads`, threads)], instance, timeLimit) as Run[];
    const busy = many.statistics?.workers.reduce((sum, { busySeconds }) => sum + busySeconds, 0) ?? 0;
    rows.push({
      instance: instance.name,
      "seconds on one": one.seconds,
      [`seconds on ${threads}`]: many.seconds,
      status: many.status,
      speedup: one.seconds / many.seconds,
      "node ratio": (many.nodes ?? NaN) / (one.nodes ?? NaN),
      "idle percent": 100 * (1 - busy / (threads * many.seconds)),
    });
  }
  const speedup = geometricMean(rows.map((row) => row.speedup as number));
  return [...rows, { instance: "geometric mean", speedup }];
}
