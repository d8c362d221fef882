import { chargedSeconds, isSolved, kerf, kerfWithIdlePlugin, race, type Run } from "../harness/contenders.js";
import { instancesFor } from "../harness/instances.js";
import { shiftedMean, type SuiteOptions, type Table } from "../harness/suite.js";

/** Kerf with a user's separator that does nothing, against Kerf alone. */
export async function run(options: SuiteOptions): Promise<Table> {
  const { threads, timeLimit } = options;
  const contenders = [kerf("alone", threads), kerfWithIdlePlugin("with an idle separator", threads)];
  const runs = (await instancesFor(options)).map((instance) => race(contenders, instance, timeLimit) as Run[]);
  return contenders.map(({ name }, k) => ({
    Kerf: name,
    instances: runs.length,
    solved: runs.filter((pair) => isSolved(pair[k])).length,
    "mean seconds": shiftedMean(runs.map((pair) => chargedSeconds(pair[k], timeLimit))),
  }));
}
