import {
  columnForm,
  ModelError,
  type LinearForm,
  type Recognizer,
  type Reformulation,
  type Side,
} from "../../src/plugin/index.js";
import { detect, type Detection, type ReadSum } from "./detect.js";
import type { Factor } from "./factors.js";
import { enclose } from "./least-value.js";
import type { MethodName, OutcomeColumn, OutcomeProblem, Product } from "./structure.js";

/** Restates sums of products over one column for each outcome. */
export function recognize(
  reformulation: Reformulation,
  maxOutcomes: number,
  method: MethodName,
): Recognizer<OutcomeProblem> | undefined {
  const detection = detect(reformulation, maxOutcomes);
  if (detection === undefined) return undefined;
  const { exact, objective, constraints } = detection;
  const isPublished = constraints.length === 0 && objective.products.every(({ outcomes }) => outcomes.length <= 2);
  if (method === "relaxation" && !isPublished)
    throw new ModelError('the method "relaxation" needs products of two factors, in the objective alone');
  const restated = new Set(constraints.map(({ constraint }) => constraint));
  if (exact) for (const i of reformulation.model.constraints.keys()) if (!restated.has(i)) reformulation.take(i);
  return new OutcomeRecognizer(reformulation, detection);
}

const sideOf = (sign: number): Side => (sign > 0 ? "hypograph" : "epigraph");
const hasMean = ({ weight, outcomes }: Product): boolean => weight > 0 && outcomes.length > 1;

class OutcomeRecognizer implements Recognizer<OutcomeProblem> {
  /** For each factor, a node that equals it at every solution and has a column. */
  private readonly standIns: readonly number[];
  private readonly outcomes: readonly OutcomeColumn[];
  /** By root: the sums that are yet to be restated. */
  private readonly pending: Map<number, ReadSum>;

  constructor(
    private readonly reformulation: Reformulation,
    private readonly detection: Detection,
  ) {
    const sums = [...detection.constraints, ...(this.keepsObjective() ? [] : [detection.objective])];
    this.pending = new Map(sums.map((sum) => [sum.root, sum]));
    this.standIns = detection.factors.map((factor) => this.standIn(factor));
    this.outcomes = detection.factors.map(({ node, sign, f, proxy, least }, k) => {
      const column = reformulation.column(this.standIns[k], "none");
      const upper = proxy ? Infinity : enclose(reformulation.graph, detection.set, node).upper;
      reformulation.tighten(column, least, upper);
      return { column, sign, f };
    });
  }

  relax(node: number, side: Side): LinearForm | undefined {
    const { reformulation, detection } = this;
    const k = detection.factors.findIndex(
      (factor, i) =>
        this.standIns[i] === node && (detection.exact || (node !== factor.node && side === sideOf(factor.sign))),
    );
    if (k >= 0) return columnForm(this.outcomes[k].column);
    const sum = this.pending.get(node);
    if (sum === undefined || side !== sideOf(sum.sign)) return undefined;
    this.pending.delete(node);
    const restated = this.restatedSum(sum);
    return restated === node ? undefined : reformulation.linearize(restated, side);
  }

  finish(): OutcomeProblem {
    const { reformulation, outcomes } = this;
    const { set, factors, objective, constraints, exact } = this.detection;
    if (!exact) factors.forEach((factor, k) => this.tie(factor, outcomes[k].column));
    if (this.keepsObjective()) this.tieObjective();
    const place =
      constraints.length === 0 ? "" : `, in ${constraints.length} constraint${constraints.length > 1 ? "s" : ""}`;
    reformulation.note(`a sum of products in ${outcomes.length} outcomes${place}${exact ? "" : ", for cuts only"}`);
    const [own, ...others] = [objective, ...constraints].map(({ products, remainder, shift }) => ({
      products: products.map((product) => ({
        ...product,
        node: this.restatedNode(product),
        mean: hasMean(product) ? reformulation.column(this.meanNode(product), "hypograph") : undefined,
      })),
      constant: shift + (reformulation.graph.constantValue(remainder) ?? 0),
    }));
    return { ...own, constraints: others, set, outcomes, exact };
  }

  private restatedSum({ products, remainder, sign }: ReadSum): number {
    const summands = [...products.map((product) => this.restatedNode(product)), remainder];
    return this.reformulation.graph.sum(summands, [...products.map(({ weight }) => sign * weight), sign]);
  }

  /**
   * Whether the objective is not restated. A linear one is never offered to `relax`. One that is part of its own outcome
   * must be left to the other plugins where x stays in the LP, or each would stand in for the other and nothing relax them.
   */
  private keepsObjective(): boolean {
    const { graph } = this.reformulation;
    const { objective, factors, exact } = this.detection;
    const nodes = objective.products.flatMap(({ outcomes }) => outcomes.map((k) => factors[k].node));
    return graph.linear(objective.root) !== undefined || (!exact && graph.subgraph(nodes).includes(objective.root));
  }

  /** An objective that is not restated has at most one outcome, and a row keeps it below that. */
  private tieObjective(): void {
    const { reformulation, outcomes } = this;
    const { objective, factors } = this.detection;
    if (objective.products.length === 0) return;
    const [k] = objective.products[0].outcomes;
    const { indices, values, constant } = reformulation.linearize(factors[k].node, "hypograph");
    reformulation.addRow({ indices: [...indices, outcomes[k].column], values: [...values, -1], upper: -constant });
  }

  /** max(f, least) shows the proven bound to every other plugin, and has no row in x even where f is linear. */
  private standIn({ node, proxy, least }: Factor): number {
    const { graph } = this.reformulation;
    if (proxy !== undefined || least === -Infinity) return node;
    return graph.apply("max", [node, graph.constant(least)]);
  }

  /**
   * A product to be maximised is a power of its factors' geometric mean. The mean is concave, so the tree branches in
   * one dimension for each product, where McCormick's planes would need one for each factor.
   */
  private restatedNode(product: Product): number {
    const { graph } = this.reformulation;
    return hasMean(product) ? graph.power(this.meanNode(product), product.outcomes.length) : this.productNode(product);
  }

  private meanNode(product: Product): number {
    return this.reformulation.graph.power(this.productNode(product), 1 / product.outcomes.length);
  }

  private productNode({ outcomes }: Product): number {
    const { graph } = this.reformulation;
    return outcomes.map((k) => this.standIns[k]).reduce((left, right) => graph.product(left, right));
  }

  /** Where x stays in the LP, the other plugins relax the factor itself. */
  private tie({ node, sign, proxy }: Factor, column: number): void {
    if (proxy !== undefined) return;
    const own = this.reformulation.column(node, sideOf(sign));
    if (own !== column) this.reformulation.addRow({ indices: [column, own], values: [sign, -sign], upper: 0 });
  }
}
