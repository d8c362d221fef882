import type { Row } from "../../lp/row.js";
import type { LpView } from "../../plugin/node.js";
import type { Relaxation } from "../../plugin/relaxation.js";

/** What stands in for the LP at a relaxation handler's point: the model's rows, with no prices and no basis. */
export class PointView implements LpView {
  readonly rows: readonly Row[];
  readonly duals: Readonly<Float64Array>;
  readonly reducedCosts: Readonly<Float64Array>;

  constructor(
    { rows, cost }: Relaxation,
    private readonly x: Readonly<Float64Array>,
  ) {
    this.rows = rows;
    this.duals = new Float64Array(rows.length);
    this.reducedCosts = cost;
  }

  get activities(): Readonly<Float64Array> {
    return Float64Array.from(this.rows, ({ indices, values }) =>
      values.reduce((total, value, k) => total + value * this.x[indices[k]], 0),
    );
  }

  isLocal(): boolean {
    return false;
  }

  basicVariables(): Readonly<Int32Array> {
    return new Int32Array(0);
  }

  tableauWeights(position: number): never {
    throw new RangeError(`there is no basis position ${position}`);
  }
}
