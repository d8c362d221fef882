import { expect, test } from "vitest";
import { WorkerStart } from "./worker-start.js";

/** When workers start on a simulated clock, while the process keeps `load` cores busy. */
function startTime({ cores, load, atRoot, gap }) {
  let seconds = 0;
  const start = new WorkerStart(0, { availableThreads: () => cores, processorSeconds: () => load * seconds });
  while (!start.isDue(seconds, atRoot, gap)) seconds += 0.25;
  return seconds;
}

test.each([
  [{ cores: 2, load: 1, atRoot: false }, 0.25],
  [{ cores: 2, load: 1, atRoot: true }, 1],
  [{ cores: 2, load: 1, atRoot: true, gap: NaN }, 0.25],
  [{ cores: 2, load: 2, atRoot: true, gap: 0.5 }, 2],
  [{ cores: 2, load: 2, atRoot: false }, 2],
  [{ cores: 8, load: 2, atRoot: false }, 0.25],
])("under %j workers start after %d s", (situation, seconds) => {
  expect(startTime(situation)).toBe(seconds);
});

test("a lull in the compilers' work starts no worker", () => {
  let processor = 0;
  const start = new WorkerStart(0, { availableThreads: () => 2, processorSeconds: () => processor });
  processor = 2;
  expect(start.isDue(1, false)).toBe(false);
  processor += 0.25;
  expect(start.isDue(1.25, false)).toBe(false);
});
