import { weightedSum, type Expression, type Variable } from "../expression/expression.js";
import type { Sense } from "../expression/problem.js";
import { Model } from "../model/model.js";
import { MAX_COUNT } from "../support/input-limits.js";
import type { FileLocation } from "./location.js";
import { quote } from "./text.js";

/** In both formats, a bound of this size or more stands for none. */
export const NO_BOUND = 1e20;

/** A variable whose bounds and type may still change. */
export interface ParsedColumn {
  readonly name: string;
  readonly index: number;
  lower: number;
  upper: number;
  integer: boolean;
  semicontinuous: boolean;
  /** The line that last set a bound. */
  line: number | undefined;
}

/** A linear part, a quadratic part and a constant. */
export class ParsedFunction {
  readonly columns: number[] = [];
  readonly weights: number[] = [];
  readonly products: { readonly first: number; readonly second: number; weight: number }[] = [];
  constant = 0;

  /** Adds weight·column. */
  add(column: ParsedColumn, weight: number): void {
    this.columns.push(column.index);
    this.weights.push(weight);
  }

  /** Adds weight·first·second. */
  addProduct(first: ParsedColumn, second: ParsedColumn, weight: number): void {
    this.products.push({ first: first.index, second: second.index, weight });
  }

  /** The same function of a model's variables. */
  toExpression(variables: readonly Variable[]): Expression {
    const linear = this.columns.map((column) => variables[column]);
    const products = this.products.map(({ first, second }) => variables[first].times(variables[second]));
    const weights = this.weights.concat(this.products.map(({ weight }) => weight));
    return weightedSum([...linear, ...products, this.constant], [...weights, 1]);
  }
}

/** lower ≤ body ≤ upper, perhaps only where a binary column has a value. */
export interface ParsedRow {
  readonly name: string | undefined;
  readonly body: ParsedFunction;
  readonly line: number | undefined;
  lower: number;
  upper: number;
  indicator?: { readonly column: ParsedColumn; readonly value: 0 | 1 };
}

/** A special ordered set, whose weights give the order of its members. */
export interface ParsedSet {
  readonly name: string | undefined;
  readonly type: 1 | 2;
  readonly members: { readonly index: number; readonly weight: number }[];
  readonly line: number | undefined;
  /** Whether the file gives the weights. If not, the members are in order. */
  weighted?: boolean;
}

/** Adds a member to a set. Either all members have a weight or none has. */
export function addMember(
  set: ParsedSet,
  { index, name }: ParsedColumn,
  weight: number | undefined,
  location: FileLocation,
): void {
  set.weighted ??= weight !== undefined;
  if (set.weighted !== (weight !== undefined))
    location.fail(`${quote(name)} has ${set.weighted ? "no" : "a"} weight, unlike the set's first member`);
  set.members.push({ index, weight: weight ?? set.members.length });
}

/** Collects the pieces of an LP or MPS file. They come in any order, with the bounds last, so the model is built at the end. */
export class ModelBuilder {
  readonly columns = new Map<string, ParsedColumn>();
  readonly sets: ParsedSet[] = [];
  objective = new ParsedFunction();
  sense: Sense = "minimize";
  private readonly rows: ParsedRow[] = [];

  constructor(private readonly location: FileLocation) {}

  /** The column with this name. A new one is continuous in [0, ∞). */
  column(name: string): ParsedColumn {
    let column = this.columns.get(name);
    if (column === undefined) {
      const index = this.columns.size;
      if (index === MAX_COUNT) this.location.fail(`the file exceeds the limit of ${MAX_COUNT} variables`);
      column = { name, index, lower: 0, upper: Infinity, integer: false, semicontinuous: false, line: undefined };
      this.columns.set(name, column);
    }
    return column;
  }

  /** Adds a row, which may be changed until the model is built. */
  addRow(row: ParsedRow): void {
    if (this.rows.length === MAX_COUNT) this.location.fail(`the file exceeds the limit of ${MAX_COUNT} constraints`);
    this.rows.push(row);
  }

  /** Builds the model. */
  toModel(): Model {
    const { location } = this;
    const model = new Model();
    return location.locateErrors(() => {
      for (const { name, lower, upper, integer, semicontinuous, line } of this.columns.values()) {
        location.line = line;
        model[integer ? "integer" : "continuous"](name, { ...outward(lower, upper), semicontinuous });
      }
      const { variables } = model;
      for (const row of this.rows) {
        location.line = row.line;
        const { lower, upper } = outward(row.lower, row.upper);
        const constraint = row.body.toExpression(variables).between(lower, upper);
        const { indicator } = row;
        model.add(
          indicator ? constraint.onlyIf(variables[indicator.column.index], indicator.value) : constraint,
          row.name,
        );
      }
      for (const set of this.sets) addSet(model, set, location);
      location.line = undefined;
      return model[this.sense](this.objective.toExpression(variables));
    });
  }
}

/** Adds a set to the model, its members ordered by weight. */
export function addSet(model: Model, { name, type, members, line }: ParsedSet, location: FileLocation): void {
  location.line = line;
  const ordered = members.toSorted((a, b) => a.weight - b.weight);
  const variables = ordered.map(({ index }) => model.variables[index]);
  const tie = ordered.findIndex(({ weight }, k) => k > 0 && weight === ordered[k - 1].weight);
  if (type === 2 && tie > 0) {
    const pair = `${quote(variables[tie - 1].name)} and ${quote(variables[tie].name)}`;
    location.fail(`${pair} have the same weight in an SOS2 set, which leaves their order open`);
  }
  model[type === 1 ? "sos1" : "sos2"](variables, name);
}

function outward(lower: number, upper: number): { lower: number; upper: number } {
  return { lower: lower <= -NO_BOUND ? -Infinity : lower, upper: upper >= NO_BOUND ? Infinity : upper };
}
