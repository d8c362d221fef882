import { dive, fixing, lpPoint, type Decision } from "../../../oracles/dive.js";
import { Budget, definePlugin, type Probe, type Relaxation, type SolvedNode } from "../../plugin/index.js";
import { columnsOf } from "./matrix.js";

/** The work of ordering and fixing one variable, without its propagation. */
const FIXING_WORK = 1000;
/** Each propagation may read the whole objective, so variables are fixed in batches that grow while all goes well. */
const MOST_PROPAGATIONS = 200;

/** Rounds the integer variables a few at a time, propagating in between, and solves one LP for the continuous ones. */
export const fixAndPropagate = definePlugin({
  name: "fix-and-propagate",
  module: import.meta.url,
  stage: "heuristics",
  priority: -10,
  defaults: {
    /** Its share of the tree's work. */
    effort: 0.02,
  },
  create({ effort }, problem) {
    const integers = problem.branchable;
    if (integers.length === 0) return undefined;
    const budget = new Budget(effort);
    let calls = 0;
    return {
      *heuristic(node) {
        if (node.fractional.length === 0 || (node.depth > 0 && !budget.allows(node))) return;
        const before = node.work;
        const probe = node.probe();
        const fixed = yield* fixIntegers(
          node,
          probe,
          integers,
          calls++ % 2 === 0 ? byLocks(problem) : node.random.bind(node),
        );
        node.charge(FIXING_WORK * integers.length);
        const needsLp = integers.length < problem.columns;
        const x = !fixed ? undefined : needsLp ? yield* lpPoint(probe, 1000 + node.iterations) : probe.lower;
        budget.record(node.work - before, x !== undefined && node.submit(x));
      },
    };
  },
});

/** Rounds towards the side with fewer locks, or to the nearer integer on a tie. */
function byLocks(problem: Relaxation): (column: number) => number {
  const columns = columnsOf(problem);
  return (j) => 0.5 + 0.49 * Math.sign(columns[j].upLocks - columns[j].downLocks);
}

/** A variable goes up if its fractional part exceeds its threshold. Those at 0 go last, as they can best give way. */
function* fixIntegers(
  node: SolvedNode,
  probe: Probe,
  integers: readonly number[],
  threshold: (column: number) => number,
): Generator<void, boolean> {
  const { x, lower } = node;
  const rise = (j: number): number => Math.min(x[j] - lower[j], 1);
  const order = integers.filter((j) => lower[j] < node.upper[j]).sort((a, b) => rise(b) - rise(a));
  const wanted = (j: number): number => Math.ceil(x[j] - Math.min(Math.max(threshold(j), 0.01), 0.99));
  let [done, size, tries] = [0, 0, 0];
  const select = (_: unknown, retry: boolean): Decision[] | undefined => {
    if (!retry) done += size;
    size = retry ? Math.ceil(size / 4) : Math.min(2 * size || 1, Math.ceil(order.length / 16));
    if (done < order.length && tries++ > MOST_PROPAGATIONS) return undefined;
    return order.slice(done, done + size).map((j) => fixing(probe, j, x[j], wanted(j)));
  };
  return (yield* dive(probe, x, { select, backtracks: Infinity })) !== undefined;
}
