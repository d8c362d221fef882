import { OutcomeSet, type Halfspace } from "../../oracles/support/index.js";
// Not "kerf", whose bundle holds its own copy of the oracle.
import { expr, Model, sumOfProducts } from "../../src/index.js";
import type { SuiteOptions, Table } from "../harness/suite.js";

/** The weights of the nine iterations in the paper's Table 1. */
const PAPER = [
  [0.353, 0.647, 0, 0, 0],
  [0.1024, 0.0746, 0.823, 0, 0],
  [0, 0.1574, 0, 0.8426, 0],
  [0.2, 0, 0, 0.8, 0],
  [0.4094, 0.5906, 0, 0, 0],
  [0.102, 0.0817, 0.8163, 0, 0],
  [0, 0.1673, 0, 0.8327, 0],
  [0.4095, 0.5905, 0, 0, 0],
  [0, 0.1668, 0, 0.8332, 0],
];
/** The optimum, whose five outcomes differ and so tell which of the solver's is which of the paper's. */
const OPTIMUM = { x: [2.5, 0], y: [6.5, 3.4375, 1, 1.625, 4] };

/** The example of the outcome-space paper, which is Benson's. */
export function paperExample(): Model {
  const model = new Model();
  const [x1, x2] = [model.continuous("x1", { lower: 0 }), model.continuous("x2")];
  model.add(expr`5 * ${x1} - 8 * ${x2}`.ge(-24));
  model.add(expr`5 * ${x1} + 8 * ${x2}`.le(44));
  model.add(expr`6 * ${x1} - 3 * ${x2}`.le(15));
  model.add(expr`4 * ${x1} + 5 * ${x2}`.ge(10));
  return model.maximize(
    sumOfProducts([
      [expr`${x1} - ${x2} + 4`],
      [expr`5 - ${x1}^2 / 4`, expr`${x2} / 8 + 1`],
      [expr`${x1} / 4 + 1`, expr`4 - ${x2}^2 / 8`],
    ]),
  );
}

/** Every halfspace that a solve of the paper's example computes, the ideal point's five first, beside the paper's. */
export async function run({ timeLimit }: SuiteOptions): Promise<Table> {
  const found: Halfspace[] = [];
  const { maximize } = OutcomeSet.prototype;
  // The oracle is watched from outside, since a plugin of the benchmark's own would keep x in the master problem.
  OutcomeSet.prototype.maximize = function* (weights, tolerance) {
    const support = yield* maximize.call(this, weights, tolerance);
    const own = this.outcome(OPTIMUM.x);
    const total = weights.reduce((sum, weight) => sum + weight, 0);
    const ordered = OPTIMUM.y.map((value) => weights[own.findIndex((y) => Math.abs(y - value) < 1e-9)] / total);
    found.push({ weights: new Float64Array(ordered), bound: support.bound / total });
    return support;
  };
  const result = await paperExample()
    .solve({ timeLimit, threads: 1, gap: 0, absoluteGap: 1e-5 })
    .finally(() => (OutcomeSet.prototype.maximize = maximize));
  const show = (weights: Iterable<number> = []): string => Array.from(weights, (weight) => weight.toFixed(4)).join(" ");
  const rows = Array.from({ length: Math.max(found.length, PAPER.length) }, (_, k) => ({
    step: k,
    "paper's weights": show(PAPER[k]),
    "Kerf's weights": show(found[k]?.weights),
    "Kerf's bound": found[k]?.bound ?? "",
  }));
  const outcome = `${result.status}: ${result.objective?.toFixed(5)} in ${result.nodes} node(s)`;
  return [
    ...rows,
    { step: "end", "paper's weights": "16.4375", "Kerf's weights": outcome, "Kerf's bound": result.bound ?? "" },
  ];
}
