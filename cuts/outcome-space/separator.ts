import { dense, spatial, type Child, type Node, type SolvedNode } from "../../src/plugin/index.js";
import { addHalfspace, boundByIdeal, outcomeAt } from "./halfspaces.js";
import { OutcomeHooks } from "./hooks.js";
import { relaxAsPublished } from "./published.js";
import type { Product } from "./structure.js";

/** Halfspaces at the LP's prices are found to this share of the node's gap, and pay if they are this share of it deep. */
const ACCURACY = 0.01;
const USEFUL_DEPTH = 0.05;
/** Stands for the gap, as a share of the outcomes' priced scales, where the gap is larger. */
const WIDEST_GAP = 0.1;
/** Each halfspace that does not pay doubles the number of LPs that get none, up to this. */
const LONGEST_WAIT = 64;
/** Relative: a narrower range is left to the general branching. */
const NARROWEST = 1e-4;

/** Strengthens an LP that keeps x: by halfspaces in the outcomes on each node's box, and by splitting the products early. */
export class Separator extends OutcomeHooks {
  private readonly products = [this.problem, ...this.problem.constraints]
    .flatMap(({ products }) => products)
    .filter(({ outcomes, node }) => outcomes.length > 1 && this.relaxation.columnOf[node as number] >= 0);
  private readonly prices = new Float64Array(this.relaxation.columns);
  private hasIdeal = false;
  private wait = 0;
  private waited = 0;

  *propagate(node: Node): Generator<undefined, void> {
    if (this.hasIdeal) return;
    const ideal = yield* this.set.idealPoint();
    this.hasIdeal = ideal[0] > -Infinity;
    boundByIdeal(node, this.problem, ideal);
    if (this.hasIdeal && this.method === "relaxation")
      yield* relaxAsPublished(node, this.problem, this.relaxation, (x) => node.submit(x));
  }

  *separate(node: SolvedNode): Generator<undefined, void> {
    const weights = this.hasIdeal ? this.promisingWeights(node) : undefined;
    if (weights === undefined || this.waited++ < this.wait) return;
    this.waited = 0;
    const pays = yield* this.atPrices(node, weights);
    this.wait = pays ? 0 : Math.min(2 * this.wait + 1, LONGEST_WAIT);
  }

  branch(node: SolvedNode): Child[] | undefined {
    if (node.fractional.length === 0) return undefined;
    const errors = this.products.map((product) => this.misstatement(node, product));
    const worst = spatial.aheadOfIntegers(node, this.relaxation, errors);
    if (worst === undefined) return undefined;
    const { mean, outcomes } = this.products[errors.indexOf(worst)];
    const room = (j: number): number =>
      ((node.x[j] - node.lower[j]) * (node.upper[j] - node.x[j])) / (node.upper[j] - node.lower[j]) / node.x[j] || 0;
    const factors = outcomes.map((k) => this.problem.outcomes[k].column);
    const column = mean ?? factors.reduce((best, j) => (room(j) > room(best) ? j : best));
    const [lower, upper] = [node.lower[column], node.upper[column]];
    const point = (2 * node.x[column] + lower + upper) / 4;
    if (!(upper - lower > NARROWEST * upper)) return undefined;
    return [{ bounds: [{ column, upper: point }] }, { bounds: [{ column, lower: point }] }];
  }

  /** The outcomes' prices in the LP, unless its own x attains so much of them that no halfspace could pay. */
  private promisingWeights(node: SolvedNode): Float64Array | undefined {
    const { problem, prices } = this;
    spatial.readPrices(node, this.relaxation.cost, prices);
    const weights = Float64Array.from(problem.outcomes, ({ column }) => prices[column]);
    const gap = this.gap(node);
    const overstated =
      dense.dot(weights, 0, outcomeAt(node, problem)) - dense.dot(weights, 0, this.set.outcome(node.x));
    return gap > 0 && !(overstated <= USEFUL_DEPTH * gap) ? weights : undefined;
  }

  /** One maximum on the node's box shows how much the tangents in x still overstate. Needs `prices`. */
  private *atPrices(node: SolvedNode, weights: Float64Array): Generator<undefined, boolean> {
    const { problem } = this;
    const gap = this.gap(node);
    const halfspace = yield* this.set.within(node, weights, ACCURACY * gap);
    const depth = dense.dot(weights, 0, outcomeAt(node, problem)) - halfspace.bound;
    return depth > USEFUL_DEPTH * gap && addHalfspace(node, problem, halfspace, true);
  }

  /** Needs `prices`. */
  private gap(node: SolvedNode): number {
    const { prices, set } = this;
    const worth = this.problem.outcomes.reduce((total, { column }, k) => total + prices[column] * set.scales[k], 0);
    return Math.min(node.target - node.objective, WIDEST_GAP * worth);
  }

  /** How far the LP misstates a product in its own favour. */
  private misstatement(
    { x }: SolvedNode,
    { node, weight, outcomes, mean }: Product,
  ): { column: number; error: number } {
    const column = this.relaxation.columnOf[node as number];
    const value =
      mean === undefined
        ? outcomes.reduce((product, k) => product * x[this.problem.outcomes[k].column], 1)
        : x[mean] ** outcomes.length;
    return { column, error: Math.max(0, Math.sign(weight) * (x[column] - value)) };
  }
}
