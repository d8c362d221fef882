import type { Box, BoundChange, Child, Interval, LinearConstraint, Node } from "../../src/plugin/index.js";
import type { Disjunction, Point } from "./disjunction.js";

/** Where column `trigger` is `value`, lower ≤ column `body` ≤ upper. */
export interface IndicatorData extends Interval {
  readonly trigger: number;
  readonly value: 0 | 1;
  readonly body: number;
}

/** An indicator constraint whose body has a column of its own. */
export class Indicator implements Disjunction {
  readonly columns: readonly number[];

  constructor(
    private readonly data: IndicatorData,
    private readonly tolerance: number,
    private readonly largestBound: number,
  ) {
    this.columns = [data.trigger, data.body];
  }

  propagate(node: Node): void {
    const { trigger, value, body, lower, upper } = this.data;
    if (node.lower[trigger] === value && node.upper[trigger] === value) {
      node.tighten(body, lower, upper);
    } else if (Math.max(lower, node.lower[body]) > Math.min(upper, node.upper[body]) + this.tolerance) {
      node.tighten(trigger, 1 - value, 1 - value);
    }
  }

  /** The big-M rows: each side moves from the constraint's bound to the body's own as the trigger goes off. */
  inequalities(box: Box<ArrayLike<number>>): LinearConstraint[] {
    const { trigger, value, body, lower, upper } = this.data;
    if (box.lower[trigger] === box.upper[trigger]) return [];
    const rows: LinearConstraint[] = [];
    const add = (side: "lower" | "upper", on: number, off: number): void => {
      const [atZero, atOne] = value === 1 ? [off, on] : [on, off];
      if (Math.abs(on - off) > this.largestBound) return;
      rows.push({ indices: [body, trigger], values: [1, atZero - atOne], [side]: atZero });
    };
    if (box.lower[body] < lower) add("lower", lower, box.lower[body]);
    if (box.upper[body] > upper) add("upper", upper, box.upper[body]);
    return rows;
  }

  violation({ x, lower, upper }: Point): number {
    const { trigger, value, body } = this.data;
    if (lower[trigger] === upper[trigger] || Math.round(x[trigger]) !== value) return 0;
    return Math.max(this.data.lower - x[body], x[body] - this.data.upper, 0);
  }

  split(): Child[] {
    const { trigger, value, body, lower, upper } = this.data;
    const fixed = (at: number): BoundChange => ({ column: trigger, lower: at, upper: at });
    return [{ bounds: [fixed(value), { column: body, lower, upper }] }, { bounds: [fixed(1 - value)] }];
  }
}
