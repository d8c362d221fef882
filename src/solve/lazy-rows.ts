import { Feasibility } from "../expression/feasibility.js";
import { Graph } from "../expression/graph.js";
import type { ProblemConstraint } from "../expression/problem.js";
import { hashRow, type Row } from "../lp/row.js";
import { LARGEST_PLAIN } from "../numerics/units.js";
import type { Tolerances } from "../plugin/relaxation.js";
import { rowUnit, spreadsOf } from "../scaling/index.js";
import { nodeRanges } from "../scaling/ranges.js";
import { typicalSizes } from "../scaling/sizes.js";
import type { CompiledModel } from "./compiled-model.js";

/** Sizes are fitted again once the rows have grown by this factor, so the number of fits is logarithmic. */
const GROWTH = 1.25;

/** The rows that `lazy` has stated. Each is held to the tolerance that it would have as a constraint of the model. */
export class LazyRows {
  private readonly rows: Row[] = [];
  private readonly places = new Map<number, number>();
  private readonly constraints: ProblemConstraint[] = [];
  private readonly graph: Graph;
  private readonly feasibility: Feasibility;
  private fitted: { rows: number; sizes: Float64Array; spreads: Float64Array } | undefined;

  constructor(
    private readonly model: CompiledModel,
    tolerances: Tolerances,
  ) {
    const graph = (this.graph = new Graph(model.variables.length));
    const problem = { ...model.problem, constraints: this.constraints, objective: graph.constant(0) };
    this.feasibility = new Feasibility(problem, graph, tolerances);
  }

  /** Remembers a row, and returns whether the point violates it. */
  add(row: Row, x: Readonly<Float64Array>): boolean {
    const hash = hashRow(row);
    if (!this.places.has(hash)) {
      this.places.set(hash, this.rows.push(row) - 1);
      this.constraints.push(constraintOf(row, this.graph));
    }
    return this.isViolated(this.places.get(hash) as number, x);
  }

  violatedAt(x: Readonly<Float64Array>): Row[] {
    return this.rows.filter((_, i) => this.isViolated(i, x));
  }

  /** A row's unit is costly to find, so it is asked for only where it can change the verdict. */
  private isViolated(i: number, x: Readonly<Float64Array>): boolean {
    const missesIn = (unit: number): boolean => this.feasibility.residual(i, x, unit) !== 0;
    if (!missesIn(0)) return false;
    if (missesIn(Infinity)) return true;
    if (!missesIn(Math.min(this.feasibility.largestSummand / LARGEST_PLAIN, 1))) return false;
    if (this.fitted === undefined || this.rows.length > GROWTH * this.fitted.rows) this.fitted = this.fit();
    const { sizes, spreads } = this.fitted;
    return missesIn(rowUnit(this.constraints[i], this.model.problem, this.graph, sizes, spreads));
  }

  /** The sizes in the model with these rows stated. A variable without bounds may show its size in them alone. */
  private fit(): NonNullable<LazyRows["fitted"]> {
    const { problem } = this.model;
    const graph = new Graph(problem.nodes, this.model.graph.customOperators);
    const constraints = problem.constraints.concat(this.rows.map((row) => constraintOf(row, graph)));
    const stated = { ...problem, constraints, nodes: graph.nodes };
    const ranges = nodeRanges(stated, graph);
    const sizes = typicalSizes(stated, graph, ranges);
    return { rows: this.rows.length, sizes, spreads: spreadsOf(sizes, ranges) };
  }
}

function constraintOf({ indices, values, lower, upper }: Row, graph: Graph): ProblemConstraint {
  return { name: "lazy", node: graph.sum([...indices], [...values]), lower, upper };
}
