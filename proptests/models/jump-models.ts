/** Random models with jumps in two variables, each stated for Kerf and as plain JavaScript. */
import fc from "fast-check";
import { and, atan2, ceil, complements, floor, ifThenElse, log, Model, not, or, sqrt, sum } from "kerf";

const half = fc.integer({ min: -4, max: 4 }).map((k) => k / 2);
const weight = fc.constantFrom(1, -1, 2, -2, 3, -3);

/** The jumps of these meet at multiples of 1/4. */
const argument = fc
  .tuple(fc.constantFrom([1, 0], [0, 1], [-1, 0], [1, 1], [1, -1], [-1, -1], [0.5, 0]), half)
  .map(([[a, b], c]) => [(x, y) => sum([x.times(a), y.times(b), c]), (x, y) => a * x + b * y + c]);

const lift = (parts, state, value) =>
  fc
    .tuple(...parts)
    .map((drawn) => [
      (x, y) => state(...drawn.map(([f]) => f(x, y))),
      (x, y) => value(...drawn.map(([, f]) => f(x, y))),
    ]);

const comparison = fc.oneof(
  lift(
    [argument],
    (a) => a.le(0),
    (a) => a <= 0,
  ),
  lift(
    [argument],
    (a) => not(a.le(0)),
    (a) => a > 0,
  ),
  lift(
    [argument],
    (a) => a.eq(0),
    (a) => a === 0,
  ),
  lift(
    [argument],
    (a) => a.between(0, 1),
    (a) => a >= 0 && a <= 1,
  ),
);
const condition = fc.oneof(
  comparison,
  comparison,
  lift([comparison, comparison], and, (a, b) => a && b),
  lift([comparison, comparison], or, (a, b) => a || b),
);
const rounded = fc.oneof(lift([argument], floor, Math.floor), lift([argument], ceil, Math.ceil));
const branch = fc.oneof(argument, argument, rounded);
const piecewiseLinear = fc.oneof(
  rounded,
  lift([condition, branch, branch], ifThenElse, (c, a, b) => (c ? a : b)),
);
const curved = fc.oneof(
  lift([argument, argument], atan2, (a, b) => Math.atan2(a + 0, b + 0)),
  lift(
    [argument, argument],
    (a, b) => floor(a.times(b)),
    (a, b) => Math.floor(a * b),
  ),
  lift(
    [rounded, argument],
    (a, b) => a.times(b),
    (a, b) => a * b,
  ),
  lift(
    [argument, argument],
    (a, b) => ifThenElse(a.ge(0.5), log(a), b.pow(2)),
    (a, b) => (a >= 0.5 ? Math.log(a) : b * b),
  ),
  lift(
    [argument],
    (a) => ifThenElse(a.le(0), 1, ceil(sqrt(a))),
    (a) => (a <= 0 ? 1 : Math.ceil(Math.sqrt(a))),
  ),
);

const side = fc.record({
  from: fc.integer({ min: -3, max: 1 }),
  width: fc.integer({ min: 1, max: 4 }),
  whole: fc.constantFrom(false, false, true),
  unit: fc.constantFrom(1, 1, 1, 2 ** -30, 2 ** 25, 1e-7, 1e6),
});

const requirement = (term) =>
  fc.oneof(
    lift(
      [argument],
      (a) => a.ge(0),
      (a) => Math.max(0, -a),
    ),
    lift([argument], (a) => a.eq(0), Math.abs),
    lift(
      [term],
      (a) => a.le(0.5),
      (a) => Math.max(0, a - 0.5),
    ),
    lift(
      [argument, argument],
      (a, b) => complements(a.ge(0), b.le(0)),
      (a, b) => Math.abs(Math.min(a, -b)),
    ),
    lift(
      [argument, argument],
      (a, b) => complements(a.between(-1, 1), b),
      (a, b) => Math.abs(a - Math.min(Math.max(a - b, -1), 1)),
    ),
  );

/** Without `curves`, the infimum is approached at a multiple of 1/4. */
export function jumpModels(curves) {
  const term = curves ? fc.oneof(piecewiseLinear, curved, curved) : piecewiseLinear;
  return fc.record({
    sides: fc.tuple(side, side),
    terms: fc.array(fc.tuple(weight, term), { minLength: 1, maxLength: 3 }),
    slope: argument,
    requirements: fc.array(requirement(curves ? term : rounded), { maxLength: 2 }),
  });
}

/** The model, and the objective and violation at a point in its own units. */
export function build({ sides, terms, slope, requirements }) {
  const model = new Model();
  const units = sides.map(({ whole, unit }) => (whole ? 1 : unit));
  const [x, y] = sides.map(({ from, width, whole }, j) =>
    model[whole ? "integer" : "continuous"](`x${j}`, {
      lower: from * units[j],
      upper: (from + width) * units[j],
    }).dividedBy(units[j]),
  );
  for (const [state] of requirements) model.add(state(x, y));
  model.minimize(sum([slope[0](x, y), ...terms.map(([c, [state]]) => state(x, y).times(c))]));
  const objective = (s, t) => terms.reduce((total, [c, [, value]]) => total + c * value(s, t), slope[1](s, t));
  const violation = (s, t) => Math.max(0, ...requirements.map(([, miss]) => miss(s, t)));
  return { model, units, objective, violation };
}

/** The least objective over the multiples of 1/4 and the points just beside them in every direction. */
export function bruteForce({ sides }, { objective, violation }) {
  const [first, second] = sides.map(({ from, width, whole }) =>
    Array.from({ length: width * (whole ? 1 : 4) + 1 }, (_, k) => from + k / (whole ? 1 : 4))
      .flatMap((t) => (whole ? [t] : [-2, -1, 0, 1, 2].map((k) => t + k * 2 ** -26)))
      .filter((t) => t >= from && t <= from + width),
  );
  let least = Infinity;
  for (const s of first) for (const t of second) if (violation(s, t) === 0) least = Math.min(least, objective(s, t));
  return least;
}
