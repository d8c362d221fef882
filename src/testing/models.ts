import fc from "fast-check";
import { evaluate } from "../model/evaluate.js";
import type { Constraint, Expression, Variable } from "../model/expression.js";
import { dot, sum } from "../model/functions.js";
import { Model } from "../model/model.js";
import type { Sense } from "../model/problem.js";
import { formula } from "./formulas.js";
import type { Box } from "./region.js";

/** The size and kind of random models. */
export interface ModelShape {
  /** The most variables. */
  readonly variables?: number;
  /** The most constraints. */
  readonly constraints?: number;
  /** The types of variable to draw from. The default is all three. */
  readonly types?: readonly ("binary" | "integer" | "continuous")[];
  /** Whether to include indicator constraints, special ordered sets and semicontinuous variables. */
  readonly disjunctions?: boolean;
}

/** A model under construction, with a point that its constraints are built around so that most are feasible. */
export interface Draft {
  readonly model: Model;
  readonly x: readonly Variable[];
  readonly box: Box;
  readonly anchor: readonly number[];
}

/** A random part of a model. It is a function of the draft, so that the variables and the parts shrink separately. */
export type Part = (draft: Draft) => Expression;

/** Small integers mostly, whose ties and degeneracy find the most faults, and some decimals. */
export const coefficient = (): fc.Arbitrary<number> =>
  fc.oneof(
    { withCrossShrink: true },
    { weight: 3, arbitrary: fc.integer({ min: -9, max: 9 }) },
    { weight: 1, arbitrary: fc.integer({ min: -99, max: 99 }).map((tenths) => tenths / 10) },
  );

/** An array whose length is drawn evenly up to `maxLength`. */
export const list = <T>(item: fc.Arbitrary<T>, minLength: number, maxLength: number): fc.Arbitrary<T[]> =>
  fc.array(item, { minLength, maxLength, size: "max" });

/** A linear form in up to `n` variables. */
export function linear(n: number): fc.Arbitrary<Part> {
  return list(coefficient(), n, n).map(
    (weights) =>
      ({ x }) =>
        dot(
          x.map((_, j) => weights[j] ?? 0),
          x,
        ),
  );
}

/** Boxes with finite sides, some of them of zero width. */
export function box(dimension: number): fc.Arbitrary<Box> {
  return list(fc.tuple(coefficient(), coefficient()), dimension, dimension).map((ends) => ({
    lower: ends.map((pair) => Math.min(...pair)),
    upper: ends.map((pair) => Math.max(...pair)),
  }));
}

/** Points of a finite box, often on its faces. */
export function point({ lower, upper }: Box): fc.Arbitrary<number[]> {
  const coordinate = (least: number, most: number): fc.Arbitrary<number> =>
    fc
      .integer({ min: -250, max: 1250 })
      .map((t) => Math.min(Math.max(least + (t / 1000) * (most - least), least), most));
  return fc.tuple(...lower.map((least, j) => coordinate(least, upper[j])));
}

/** Small mixed-integer linear models with bounded variables. Most are feasible. */
export function milp({ variables = 6, constraints = 4, ...shape }: ModelShape = {}): fc.Arbitrary<Model> {
  return modelOf(linear(variables), linear(variables), { variables, constraints, ...shape });
}

/** Small mixed-integer nonlinear models over all the operators, bounded and free of poles. Most are feasible. */
export function minlp({ variables = 3, constraints = 2, ...shape }: ModelShape = {}): fc.Arbitrary<Model> {
  const body = withLinear(formula(variables), variables);
  return modelOf(body, fc.oneof(linear(variables), body), { variables, constraints, ...shape });
}

/** A linear form plus one or two multiples of `term`. */
function withLinear(term: fc.Arbitrary<Part>, n: number): fc.Arbitrary<Part> {
  return fc.tuple(linear(n), list(fc.tuple(coefficient(), term), 1, 2)).map(
    ([form, terms]) =>
      (draft) =>
        sum([form(draft), ...terms.map(([weight, part]) => part(draft).times(weight || 1))]),
  );
}

/** Models with the given kinds of objective and of constraint body. */
export function modelOf(
  objective: fc.Arbitrary<Part>,
  body: fc.Arbitrary<Part>,
  shape: ModelShape & { variables: number; constraints: number; sense?: Sense },
): fc.Arbitrary<Model> {
  const rarely = <T>(value: fc.Arbitrary<T>): fc.Arbitrary<T | undefined> =>
    shape.disjunctions
      ? fc.oneof({ withCrossShrink: true }, fc.constant(undefined), fc.constant(undefined), value)
      : fc.constant(undefined);
  const variable = fc.record({
    type: fc.constantFrom(...(shape.types ?? ["binary", "integer", "continuous"])),
    lower: fc.integer({ min: -3, max: 2 }),
    width: fc.integer({ min: 1, max: 4 }),
    quarter: fc.nat(4),
    semicontinuous: rarely(fc.constant(true)),
  });
  const row = fc.record({
    body,
    relation: fc.constantFrom<Relation>("le", "ge", "le", "ge", "le", "between", "eq"),
    slack: fc.integer({ min: -1, max: 12 }),
    trigger: rarely(fc.nat(2 * shape.variables)),
  });
  return fc
    .record({
      variables: fc.oneof(
        { withCrossShrink: true },
        list(variable, 1, shape.variables),
        list(variable, Math.ceil(shape.variables / 2), shape.variables),
      ),
      rows: list(row, 0, shape.constraints),
      set: rarely(fc.constantFrom("sos1" as const, "sos2" as const)),
      sense: shape.sense ? fc.constant(shape.sense) : fc.constantFrom<Sense>("minimize", "maximize"),
      objective,
    })
    .map((data) => {
      const draft = declare(data.variables);
      const { model, x } = draft;
      const binaries = x.filter((_, j) => data.variables[j].type === "binary");
      for (const { body, relation, slack, trigger } of data.rows) {
        const constraint = around(body(draft), draft.anchor, relation, slack / 2);
        const conditional = trigger !== undefined && binaries.length > 0;
        model.add(
          conditional ? constraint.onlyIf(binaries[(trigger >> 1) % binaries.length], trigger % 2 ? 0 : 1) : constraint,
        );
      }
      if (data.set !== undefined) model[data.set](x.slice(0, 4).filter((_, j) => draft.box.lower[j] <= 0));
      return model[data.sense](data.objective(draft));
    });
}

type Relation = "le" | "ge" | "between" | "eq";

interface VariableData {
  readonly type: "binary" | "integer" | "continuous";
  readonly lower: number;
  readonly width: number;
  /** Where in the range the anchor lies. */
  readonly quarter: number;
  readonly semicontinuous: boolean | undefined;
}

function declare(variables: readonly VariableData[]): Draft {
  const model = new Model();
  const box = { lower: [] as number[], upper: [] as number[] };
  const anchor: number[] = [];
  const x = variables.map(({ type, quarter, ...range }, j) => {
    const [lower, upper] = type === "binary" ? [0, 1] : [range.lower, range.lower + range.width];
    const semicontinuous = range.semicontinuous === true && lower > 0;
    const value = lower + (quarter / 4) * (upper - lower);
    anchor.push(type === "continuous" ? value : Math.round(value));
    box.lower.push(semicontinuous ? 0 : lower);
    box.upper.push(upper);
    return model[type](`x${j}`, { lower, upper, semicontinuous });
  });
  return { model, x, box, anchor };
}

/** A constraint that holds at the anchor with about `slack` to spare; a negative slack may make it infeasible. */
function around(body: Expression, anchor: readonly number[], relation: Relation, slack: number): Constraint {
  const atAnchor = evaluate(body, anchor, () => true);
  const value = Number.isFinite(atAnchor) ? atAnchor : 0;
  if (relation === "eq") return body.eq(value);
  const lower = Math.floor(4 * value) / 4 - (relation === "between" ? Math.abs(slack) : slack);
  const upper = Math.ceil(4 * value) / 4 + (relation === "between" ? 0 : slack);
  return body.between(relation === "le" ? -Infinity : lower, relation === "ge" ? Infinity : upper);
}
