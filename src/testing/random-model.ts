import fc from "fast-check";
import { evaluate } from "../expression/evaluate.js";
import type { Constraint, Expression, Variable } from "../expression/expression.js";
import type { Sense } from "../expression/problem.js";
import { Model } from "../model/model.js";
import { ifWellFormed } from "../support/errors.js";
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
  /** Whether to let in unbounded variables, poles and the edges of domains. Such models need `allowUnproven`. */
  readonly singular?: boolean;
}

/** The variables of a random model. Its constraints are built around the point `anchor`, so most models are feasible. */
export interface Scope {
  readonly model: Model;
  readonly x: readonly Variable[];
  readonly box: Box;
  readonly anchor: readonly number[];
  readonly singular: boolean;
}

/** A random expression. It is built only once the variables are known, so that the two shrink separately. */
export type ExpressionBuilder = (scope: Scope) => Expression;

/** An array whose length is drawn evenly up to `maxLength`. */
export const list = <T>(item: fc.Arbitrary<T>, minLength: number, maxLength: number): fc.Arbitrary<T[]> =>
  fc.array(item, { minLength, maxLength, size: "max" });

type Relation = "le" | "ge" | "between" | "eq";

type Range = readonly [lower: number, upper: number];

interface VariableData {
  readonly type: "binary" | "integer" | "continuous";
  readonly lower: number;
  readonly width: number;
  /** For a continuous variable, a range in place of the small whole one. */
  readonly range: Range | undefined;
  /** Where in the range the anchor lies. */
  readonly quarter: number;
  readonly semicontinuous: true | undefined;
  /** The bounds to leave out. */
  readonly open: Partial<Record<"lower" | "upper", number>> | undefined;
}

interface ModelData {
  readonly variables: readonly VariableData[];
  readonly rows: readonly { body: ExpressionBuilder; relation: Relation; slack: number; trigger: number | undefined }[];
  readonly set: "sos1" | "sos2" | undefined;
  readonly sense: Sense;
  readonly objective: ExpressionBuilder;
}

/** Models with the given kinds of objective and of constraint body. */
export function modelOf(
  objective: fc.Arbitrary<ExpressionBuilder>,
  body: fc.Arbitrary<ExpressionBuilder>,
  shape: ModelShape & { variables: number; constraints: number; sense?: Sense; ranges?: fc.Arbitrary<Range> },
): fc.Arbitrary<Model> {
  const { disjunctions = false, singular = false, variables: n } = shape;
  const variable = fc.record({
    type: fc.constantFrom(...(shape.types ?? ["binary", "integer", "continuous"])),
    lower: fc.integer({ min: -3, max: 2 }),
    width: fc.integer({ min: 1, max: 4 }),
    range: shape.ranges ?? fc.constant(undefined),
    quarter: fc.nat(4),
    semicontinuous: sometimes(disjunctions, fc.constant(true as const)),
    open: sometimes(
      singular,
      fc.constantFrom({ upper: Infinity }, { lower: -Infinity }, { lower: -Infinity, upper: Infinity }),
    ),
  });
  const row = fc.record({
    body,
    relation: fc.constantFrom<Relation>("le", "ge", "le", "ge", "le", "between", "eq"),
    slack: fc.integer({ min: -1, max: 12 }),
    trigger: sometimes(disjunctions, fc.nat(2 * n)),
  });
  const data = fc.record({
    variables: fc.oneof({ withCrossShrink: true }, list(variable, 1, n), list(variable, Math.ceil(n / 2), n)),
    rows: list(row, 0, shape.constraints),
    set: sometimes(disjunctions, fc.constantFrom("sos1" as const, "sos2" as const)),
    sense: shape.sense ? fc.constant(shape.sense) : fc.constantFrom<Sense>("minimize", "maximize"),
    objective,
  });
  return data.map((chosen) => wellFormed(() => build(chosen, singular))).filter((model) => model !== undefined);
}

/** A value one time in three if `enabled`, and else undefined. */
function sometimes<T>(enabled: boolean, value: fc.Arbitrary<T>): fc.Arbitrary<T | undefined> {
  const none = fc.constant(undefined);
  return enabled ? fc.oneof({ withCrossShrink: true }, none, none, value) : none;
}

/** The model, unless a part of it comes to a constant with no value, such as 1 / (x − x). */
function wellFormed(make: () => Model): Model | undefined {
  return ifWellFormed(() => {
    const model = make();
    model.compile();
    return model;
  });
}

function build({ variables, rows, set, sense, objective }: ModelData, singular: boolean): Model {
  const scope = { ...declare(variables), singular };
  const { model, x } = scope;
  const binaries = x.filter((_, j) => variables[j].type === "binary");
  for (const { body, relation, slack, trigger } of rows) {
    const constraint = around(body(scope), scope.anchor, relation, slack / 2);
    if (trigger === undefined || binaries.length === 0) model.add(constraint);
    else model.add(constraint.onlyIf(binaries[(trigger >> 1) % binaries.length], trigger % 2 ? 0 : 1));
  }
  if (set !== undefined) model[set](x.slice(0, 4).filter((_, j) => scope.box.lower[j] <= 0));
  return model[sense](objective(scope));
}

function declare(variables: readonly VariableData[]): Omit<Scope, "singular"> {
  const model = new Model();
  const box = { lower: [] as number[], upper: [] as number[] };
  const anchor: number[] = [];
  const x = variables.map(({ type, quarter, ...data }, j) => {
    const whole = type === "binary" ? [0, 1] : [data.lower, data.lower + data.width];
    const [lower, upper] = type === "continuous" ? (data.range ?? whole) : whole;
    const semicontinuous = data.semicontinuous === true && lower > 0;
    const value = lower + (quarter / 4) * (upper - lower);
    anchor.push(type === "continuous" ? value : Math.round(value));
    box.lower.push(semicontinuous ? 0 : lower);
    box.upper.push(upper);
    return model[type](`x${j}`, { lower, upper, semicontinuous, ...data.open });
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
