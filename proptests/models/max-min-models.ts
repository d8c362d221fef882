import fc from "fast-check";
import { abs, defineFunction, dot, exp, log, max, Model, sqrt, sum, type Expression, type Variable } from "kerf";
import { GeneralFunctions } from "#oracles/convex-max/general-functions.js";
import { pairwiseForm } from "#oracles/convex-max/pairwise-form.js";
import { PairwiseFunctions } from "#oracles/convex-max/pairwise-functions.js";
import { ridgeForm, RidgeFunctions } from "#oracles/convex-max/ridge-functions.js";

export type Kind =
  | "quadratic"
  | "linear pieces"
  | "1-norm"
  | "2-norm"
  | "3-norm"
  | "log-sum-exp"
  | "exponentials"
  | "ridges"
  | "black box";

/** Three linear forms, each as a constant and then one weight per variable, from which any kind of function is made. */
export type Forms = number[][];

export interface Instance {
  lower: number[];
  upper: number[];
  functions: Forms[];
  /** Each is ≥ 0. */
  sides: number[][];
}

const tenths = (min: number, max: number) => fc.integer({ min: 10 * min, max: 10 * max }).map((value) => value / 10);

/** Most boxes lie around the functions' minima, where the relaxations are loose. */
export function instances(mostVariables: number, mostFunctions: number): fc.Arbitrary<Instance> {
  return fc.noBias(fc.integer({ min: 1, max: mostVariables })).chain((n) => {
    const list = <T>(item: fc.Arbitrary<T>, least: number, most = least) =>
      fc.array(item, { minLength: least, maxLength: most, size: "max" });
    const form = fc.noBias(list(tenths(-2, 2), n + 1));
    return fc
      .record({
        lower: fc.noBias(list(tenths(-3, -1), n)),
        widths: fc.noBias(
          list(fc.oneof({ arbitrary: tenths(2, 5), weight: 9 }, { arbitrary: fc.constant(0), weight: 1 }), n),
        ),
        functions: fc.noBias(list(list(form, 3), Math.ceil(mostFunctions / 2), mostFunctions)),
        sides: list(
          form.map(([constant, ...weights]) => [constant + 1.5, ...weights]),
          0,
          2,
        ),
      })
      .map(({ widths, ...rest }) => ({ ...rest, upper: rest.lower.map((low, j) => low + widths[j]) }));
  });
}

export const formValue = ([constant, ...weights]: number[], x: ArrayLike<number>) =>
  weights.reduce((total, weight, j) => total + weight * x[j], constant);

export const formExpression = ([constant, ...weights]: number[], x: Variable[]) => dot(weights, x).plus(constant);

const hypot = defineFunction({
  name: "hypot",
  shape: "convex",
  value: (x) => Math.hypot(1, ...x),
  gradient: (x, out) => x.forEach((value, j) => (out[j] = value / Math.hypot(1, ...x))),
});

/** A function of each kind, as an expression and, independently, in plain arithmetic. */
export const kinds: Record<
  Kind,
  { expression(forms: Forms, x: Variable[]): Expression; value(forms: Forms, x: ArrayLike<number>): number }
> = {
  quadratic: ofForms(
    ([a, b, c]) => sum([a.pow(2), b.pow(2), c]),
    ([a, b, c]) => a * a + b * b + c,
  ),
  "linear pieces": ofForms(
    (forms) => max(forms),
    (forms) => Math.max(...forms),
  ),
  "log-sum-exp": ofForms(
    (forms) => log(sum(forms.map(exp))),
    ([a, b, c]) => Math.log(Math.exp(a) + Math.exp(b) + Math.exp(c)),
  ),
  exponentials: ofForms(
    (forms) => sum(forms.map((form) => exp(form.times(0.5)))),
    ([a, b, c]) => Math.exp(a / 2) + Math.exp(b / 2) + Math.exp(c / 2),
  ),
  ridges: ofForms(
    ([a, b, c]) => sum([abs(a), b.pow(4).times(0.02), log(c.plus(60)).times(-20), c, 82]),
    ([a, b, c]) => Math.abs(a) + 0.02 * b ** 4 - 20 * Math.log(c + 60) + c + 82,
  ),
  "black box": ofForms(
    ([a, b, c]) => hypot(a, b).plus(c),
    ([a, b, c]) => Math.hypot(1, a, b) + c,
  ),
  "1-norm": norm(1, (steps) => sum(steps.map(abs))),
  "2-norm": norm(2, (steps) => sqrt(sum(steps.map((step) => step.pow(2))))),
  "3-norm": norm(3, (steps) => sum(steps.map((step) => abs(step).pow(3))).pow(1 / 3)),
};

function ofForms(expression: (forms: Expression[]) => Expression, value: (forms: number[]) => number) {
  return {
    expression: (forms: Forms, x: Variable[]) => expression(forms.map((form) => formExpression(form, x))),
    value: (forms: Forms, x: ArrayLike<number>) => value(forms.map((form) => formValue(form, x))),
  };
}

/** A weighted distance from the point that the first form's weights give. */
function norm(p: number, expression: (steps: Expression[]) => Expression) {
  return {
    expression: ([[weight, ...point]]: Forms, x: Variable[]) =>
      expression(x.map((variable, j) => variable.minus(point[j]))).times(3 + weight),
    value: ([[weight, ...point]]: Forms, x: ArrayLike<number>) =>
      (3 + weight) * point.reduce((total, at, j) => total + Math.abs(x[j] - at) ** p, 0) ** (1 / p),
  };
}

/** A model with the instance's variables and sides, and no objective yet. */
export function start({ lower, upper, sides, functions }: Instance, kind: Kind, integers = 0) {
  const model = new Model();
  const x = lower.map((low, j) =>
    j < integers
      ? model.integer(`x${j}`, { lower: Math.floor(low), upper: Math.ceil(upper[j]) })
      : model.continuous(`x${j}`, { lower: low, upper: upper[j] }),
  );
  for (const side of sides) model.add(formExpression(side, x).ge(0));
  return { model, x, functions: functions.map((forms) => kinds[kind].expression(forms, x)) };
}

/** Some nodes as the oracles see them, in the most special form that they have. */
export function convexFunctions(graph, nodes: number[], box) {
  const variables = [...box.lower.keys()];
  const form = pairwiseForm(graph, nodes, variables, box);
  if (form) return new PairwiseFunctions(graph, form);
  const ridges = nodes.map((node) => ridgeForm(graph, node, variables, () => ({ lower: -Infinity, upper: Infinity })));
  return ridges.every(Boolean) ? new RidgeFunctions(graph, ridges) : new GeneralFunctions(graph, nodes, variables);
}
