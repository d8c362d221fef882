import { dive, fractionalAt, lpPoint, rounding, type Decision } from "../../../oracles/dive.js";
import { Budget, definePlugin, type Relaxation, type SolvedNode } from "../../plugin/index.js";
import { columnsOf, type Column } from "./matrix.js";

/** Added to each cost, so that variables with none are still ranked by their rows. */
const LEAST_COST = 1e-6;

/** A fractional variable, as a rule sees it. */
interface FractionalVariable {
  readonly value: number;
  readonly fraction: number;
  readonly cost: number;
  readonly column: Column;
  /** Its value in the incumbent, if there is one. */
  readonly guide: number | undefined;
}

/** The way to round a candidate. The lowest score goes first. */
type Rule = (candidate: FractionalVariable) => { up: boolean; score: number };

const distance = (fraction: number, up: boolean): number => (up ? 1 - fraction : fraction);

/** Objective loss per row served, which suits covering and partitioning. */
const vectorLength: Rule = ({ fraction, cost, column }) => {
  const up = cost >= 0;
  return { up, score: (distance(fraction, up) * (Math.abs(cost) + LEAST_COST)) / (column.rows.length + 1) };
};

/** Towards the incumbent, or else the nearer integer. */
const guided: Rule = ({ value, fraction, guide }) => {
  const up = guide === undefined ? fraction > 0.5 : guide > value;
  return { up, score: distance(fraction, up) };
};

/** The largest fraction goes up, which in assignments and fixed charges decides the most. */
const upward: Rule = ({ fraction }) => ({ up: true, score: 1 - fraction });

/** Towards fewer locks. A variable that could be rounded freely comes last, and is rounded towards its locks. */
const coefficient: Rule = ({ fraction, column: { upLocks, downLocks } }) => {
  const free = Math.min(upLocks, downLocks) === 0;
  const up = upLocks === downLocks ? fraction > 0.5 : upLocks < downLocks !== free;
  return { up, score: (free ? 1e6 : 0) + (up ? upLocks : downLocks) + distance(fraction, up) };
};

const RULES = [upward, guided, vectorLength, guided, coefficient];
/** This share of the fractional variables is rounded before each LP, until that first fails. */
const BATCH = 0.1;
const MOST_BACKTRACKS = 5;

/** Rounds a few variables at a time and solves the LP again, taking the rules in turn. */
export const diving = definePlugin({
  name: "diving",
  module: import.meta.url,
  stage: "heuristics",
  priority: -20,
  defaults: {
    /** Its share of the tree's work. */
    effort: 0.08,
  },
  create({ effort }, problem) {
    if (problem.branchable.length === 0) return undefined;
    const budget = new Budget(effort);
    let calls = 0;
    return {
      *heuristic(node) {
        if (node.fractional.length === 0 || (node.depth > 0 && !budget.allows(node))) return;
        const before = node.work;
        const end = yield* descend(node, problem, RULES[calls++ % RULES.length]);
        budget.record(node.work - before, end !== undefined && node.submit(end));
      },
    };
  },
});

function descend(
  node: SolvedNode,
  problem: Relaxation,
  rule: Rule,
): Generator<void, Readonly<Float64Array> | undefined> {
  const columns = columnsOf(problem);
  const iterationWork = Budget.iterationWork(problem);
  const deadline = node.work + 1000 * iterationWork + node.treeWork / 2;
  const probe = node.probe();
  let singly = false;
  const select = (x: Readonly<Float64Array>, retry: boolean): Decision[] | undefined => {
    const choices = fractionalAt(x, problem.branchable, problem.tolerances.integrality).map((j) => {
      const [value, cost, guide] = [x[j], problem.cost[j], node.incumbent?.[j]];
      return { j, ...rule({ value, fraction: value - Math.floor(value), cost, column: columns[j], guide }) };
    });
    if (choices.length > 0 && node.work >= deadline) return undefined;
    singly ||= retry;
    const batch = choices.sort((a, b) => a.score - b.score).slice(0, singly ? 1 : Math.ceil(BATCH * choices.length));
    return batch.map(({ j, up }) => rounding(j, x[j], up));
  };
  const relax = (): ReturnType<typeof lpPoint> => lpPoint(probe, (deadline - node.work) / iterationWork);
  return dive(probe, node.x, { select, relax, backtracks: MOST_BACKTRACKS });
}
