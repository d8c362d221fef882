import fc from "fast-check";
import { defineFunction, dot, expr, Model, sum } from "kerf";

const whole = (min, max) => fc.integer({ min, max });
const numbers = (length, min = -4, max = 4) => fc.array(whole(min, max), { minLength: length, maxLength: length });

/** Models over three variables that minimise a linear term plus a multiple of one of the formulas, or bound it. */
function modelsOf(formulas, least) {
  const data = fc.tuple(
    fc.nat(formulas.length - 1),
    numbers(3, least, 2),
    numbers(3, 1, 4),
    numbers(3),
    numbers(6),
    fc.nat(7),
  );
  return data.map(([which, lower, width, cost, c, shape]) => {
    const model = new Model();
    const x = lower.map((from, j) =>
      model[j === 0 && shape & 1 ? "integer" : "continuous"](`x${j}`, { lower: from, upper: from + width[j] }),
    );
    const f = formulas[which](...x, c).times(shape & 2 ? -1 : 1);
    // Right beside a pole, the checker's own tolerance would decide.
    if (least < 0) model.add(f.between(-50, 50));
    if (shape & 4) return model.minimize(dot(cost, x).plus(f));
    return model.add(f.le(c[5])).minimize(dot(cost, x));
  });
}

const definition = {
  name: "softMaximum",
  shape: "convex",
  value: (x) => Math.log(x.reduce((total, t) => total + Math.exp(t), 1)),
  gradient: (x, out) => x.forEach((t, k) => (out[k] = Math.exp(t - definition.value(x)))),
};
const softMaximum = defineFunction(definition);

/** Poles, kinks and the ends of domains all lie within the boxes. */
export const awkward = modelsOf(
  [
    (x, y, z, c) => expr`(${x} + 4) / (${y} + ${c[0]} / 2) + ${z}^3`,
    (x, y, z) => expr`${x}^-1 + ${y} * ${z}`,
    (x, y, z) => expr`${x} + (${y} + 4) * ${z}^-2`,
    (x, y, z, c) => expr`sqrt(${x} * ${y} + ${c[0]}) - log(${z} + 3)`,
    (x, y, z) => expr`(${x} + 3) * log(${x} + 3) + abs(${y} * ${z})`,
    (x, y, z, c) => expr`max(${x}, ${y}^2, ${c[0]} * ${z}) - min(${x} * ${y}, 1)`,
    (x, y, z, c) => expr`(2 * ${x} + ${c[0]}) / (${x} + 4) + sin(3 * ${y}) * tanh(${z})`,
    (x, y, z, c) => expr`(${x} + ${y}) * (${c[0]} * ${x} - ${z} + 1) + (${y} + 4)^${z}`,
    (x, y, z) => expr`${x} * ${y} * ${x} + ${z}^3 * ${y} / ${z} * ${z}`,
    (x, y, z) => expr`${softMaximum}(${x}, ${y} * ${z}) - ${softMaximum}(${y})`,
  ],
  -3,
);

/** The poles of the inverse functions and the ends of their domains lie within the boxes. */
export const arcs = modelsOf(
  [
    (x, y, z, c) => expr`asin((${x} + ${y}) / 3) + ${c[0]} * acos(${z} / 2)`,
    (x, y, z, c) => expr`atan(${c[0]} * ${x} + ${y}) * 3 - asinh(${y} * ${z})`,
    (x, y, z, c) => expr`acosh(${x} + ${y} + 3) * ${c[0]} + atanh(${z} / 3)`,
    (x, y, z) => expr`acos(${x} * ${y} / 4) * atan(${z})`,
  ],
  -3,
);

/** Convex forms, cones, norms, monomials and perspectives, each on its convex and its concave side. */
export const structured = modelsOf(
  [
    (x, y, z, c) => expr`5 * ${x}^2 + 3 * ${y}^2 + 4 * ${z}^2 + ${c[0]} * ${x} * ${y} + ${c[1]} * ${y} * ${z}`,
    (x, y, z, c) => expr`sqrt((${x} - ${y})^2 + 2 * (${z} - 2)^2 + ${c[0] ** 2})`,
    (x, y, z) => expr`sqrt(${x}^2 - ${x} * ${y} + ${y}^2 + ${z}^2 - 2 * ${z} + 2)`,
    (x, y, z, c) => expr`${x}^2 + (${y} - 1)^2 - 2 * ${z}^2 + ${c[5]}`,
    (x, y, z, c) => expr`2 * ${x}^2 - ${y} * (3 * ${z} + ${c[0]}) + ${c[5] + 1}`,
    (x, y, z, c) => expr`${x}^2 + ${y}^2 + 1 - 2 * (3 * ${z} + 1)^2 + ${c[5]}`,
    (x, y, z) => expr`${x}^2 + 2.001 * ${x} * ${y} + ${y}^2 + (${y} - ${z})^2 / 1000`,
    (x, y, z) => expr`sqrt(${x}) * sqrt(${y}) * 5 - ${z}`,
    (x, y, z) => expr`4 * ${x}^0.2 * ${y}^0.3 * ${z}^0.4`,
    (x, y, z) => expr`9 * (${x} + 1)^-0.5 / (${y} + 1) * (${z} + 1)^-2`,
    (x, y, z) => expr`sqrt(${x} * ${y}) - (${x} - 1)^2 / (${z} + 1)`,
    (x, y, z) => expr`log(exp(${x}) + 2 * exp(${y} - ${z})) + (${x}^3 + ${y}^3)^(1/3)`,
    (x, y, z) => expr`(${z} + 0.1) * ((${x} / (${z} + 0.1))^2 - log(1 + ${y} / (${z} + 0.1)) + ${z})`,
    (x, y, z) => expr`${x} * (log(${x} / (${y} + ${z} + 1)) - 2 * log(${x}) + ${y} + 1)`,
  ],
  0,
);

/** Dense quadratics over a box or over binaries, with one linear row. */
export const quadratics = fc
  .tuple(numbers(10), numbers(4), numbers(4, 0, 3), fc.nat(3))
  .map(([q, cost, row, shape]) => {
    const model = new Model();
    const x = model.family("x", 4, shape & 1 ? "binary" : "continuous", (j) => ({ lower: j - 2, upper: j + 1 }));
    const products = x.flatMap((a, i) => x.slice(i).map((b) => a.times(b)));
    return model.add(dot(row, x).between(shape & 2 ? 3 : -Infinity, 3)).minimize(dot(q, products).plus(dot(cost, x)));
  });

/** Weighted maximum cuts on seven vertices. */
export const maxCuts = numbers(21).map((weights) => {
  const model = new Model();
  const x = model.family("x", 7, "binary");
  return model.maximize(
    dot(
      weights,
      x.flatMap((a, i) => x.slice(i + 1).map((b) => expr`${a} + ${b} - 2 * ${a} * ${b}`)),
    ),
  );
});

/** Plants with a fixed charge and a convex cost. */
export const switched = fc.tuple(numbers(2, 1, 9), numbers(2, 0, 2), whole(1, 5)).map(([charge, kind, demand]) => {
  const model = new Model();
  const x = model.family("x", 2, "continuous", { lower: 0, upper: 6 });
  const costs = x.map((amount, j) => {
    const flag = model.binary(`flag${j}`);
    const on = j === 0 ? flag : expr`1 - ${flag}`;
    model.add(amount.le(on.times(6)));
    return [expr`(${amount} + 1)^2`, expr`exp(${amount} / 2)`, expr`-9 * log(1 + ${amount})`][kind[j]].plus(
      on.times(charge[j]),
    );
  });
  return model.add(sum(x).eq(demand)).minimize(sum(costs));
});
