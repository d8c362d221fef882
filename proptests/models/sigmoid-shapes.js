import fc from "fast-check";
import { abs, admittance, bidProfit, defineSigmoid, exp, expr, hill, log, logistic, Model, sin, tanh } from "kerf";
import { ridgeCurve } from "#oracles/concave-envelope/index.js";

export const real = (min, max) => fc.integer({ min: 1000 * min, max: 1000 * max }).map((k) => k / 1000);
export const sigma = (t) => 1 / (1 + Math.exp(-t));
export const grid = (lower, upper, cells) =>
  Array.from({ length: cells + 1 }, (_, k) => lower + ((upper - lower) * k) / cells);

const gompertzValue = (t) => Math.exp(-Math.exp(-t));
export const gompertz = defineSigmoid({
  name: "gompertz",
  value: gompertzValue,
  derivative: (t) => Math.exp(-t - Math.exp(-t)),
});
const wave = defineSigmoid({
  name: "wave",
  value: Math.cos,
  derivative: (t) => -Math.sin(t),
  inflections: grid(-6.5, 6.5, 13).map((k) => k * Math.PI),
});

/** Each function as an expression and, independently, as plain arithmetic. All are defined on [−8, 8]. */
export const shapes = [
  [logistic, sigma],
  [tanh, Math.tanh],
  [gompertz, gompertzValue],
  [wave, Math.cos],
  [(t) => admittance(t, { threshold: 0.5, width: 0.75 }), (t) => Math.min(Math.max((t - 0.5) / 0.75, 0), 1)],
  [(t) => bidProfit(t, { value: 2, slope: 4, offset: -3 }), (t) => (2 - t) * (sigma(4 * t - 3) - sigma(-3))],
  [(t) => hill(t.plus(8), { halfSaturation: 8, exponent: 4.5 }), (t) => (t + 8) ** 4.5 / (8 ** 4.5 + (t + 8) ** 4.5)],
  [(t) => expr`3 / (2 + 5 * exp(-200 * ${t}))`, (t) => 3 / (2 + 5 * Math.exp(-200 * t))],
  [(t) => expr`${t} * exp(${t}) / (1 + exp(${t}))`, (t) => t * sigma(t)],
  [(t) => expr`${t}^4 / 20 - ${t}^2 + ${t}^3 / 10`, (t) => t ** 4 / 20 - t * t + t ** 3 / 10],
  [(t) => t.times(sin(t.times(2))), (t) => t * Math.sin(2 * t)],
  [(t) => expr`${t} / (1 + ${t}^2)`, (t) => t / (1 + t * t)],
  [(t) => log(exp(t).plus(2)).times(tanh(t)), (t) => Math.log(2 + Math.exp(t)) * Math.tanh(t)],
  [(t) => exp(abs(t.minus(1)).negate()), (t) => Math.exp(-Math.abs(t - 1))],
];
export const shape = fc.nat(shapes.length - 1);

export function curveOf(build) {
  const model = new Model();
  const { graph, problem } = model.maximize(build(model.continuous("t"))).compile();
  return ridgeCurve(graph, problem.objective, graph.summands(0)).curve;
}
