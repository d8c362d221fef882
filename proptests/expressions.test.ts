import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { CurvatureProver, Graph, IntervalPropagator, interval, Tape } from "#src/model/index.js";
import { builtinOperators } from "#src/model/operators/index.js";

const EXPONENTS = [2, 3, 4, -1, -2, -3, 0.5, 1.5, 1 / 3, -0.5, 2.5];
const CURVES = ["abs", "cos", "erf", "exp", "log", "logistic", "normalCdf", "sin", "tanh"];
/** From the C library. */
const REFERENCE = [
  ["erf", 1e-5, 1.1283791670579e-5],
  ["erf", 0.5, 0.5204998778130465],
  ["erf", 1.49, 0.9648978648432042],
  ["erf", 1.5, 0.9661051464753108],
  ["erf", -3, -0.9999779095030014],
  ["normalCdf", 1, 0.8413447460685429],
  ["normalCdf", -2.1, 0.017864420562816563],
  ["normalCdf", -2.2, 0.01390344751349861],
  ["normalCdf", -6, 9.865876450377012e-10],
  ["normalCdf", -12, 1.776482112077702e-33],
];
const settings = (numRuns) => ({ seed: 3, numRuns });

const number = fc.oneof(
  fc.integer({ min: -4, max: 4 }),
  fc.integer({ min: -4000, max: 4000 }).map((k) => k / 700),
  fc.constantFrom(0, 0, 1e-9, -1e-9, 40, -40, 800),
);
/** An interval, perhaps unbounded, with a point in it that may be an end. */
const located = fc.tuple(number, number, number, fc.nat(7)).map(([a, b, c, shape]) => {
  const [lower, t, upper] = [a, b, c].sort((p, q) => p - q);
  const ends = [
    [-Infinity, upper],
    [lower, Infinity],
    [t, upper],
    [lower, t],
  ][shape] ?? [lower, upper];
  return { t, range: interval.of(...ends) };
});

/** Steps that each apply an operation to earlier nodes, over three variables. */
const steps = fc.array(fc.tuple(fc.nat(30), fc.nat(), fc.nat(), fc.nat(), number), { minLength: 1, maxLength: 7 });

function build(list) {
  const graph = new Graph(3);
  const made = [0, 1, 2];
  for (const [kind, i, j, k, value] of list) {
    const [a, b, c] = [made[made.length - 1 - (i % 3)], made[j % made.length], made[k % made.length]];
    const operations = [
      () => graph.sum([a, b], [1, value], k % 3),
      () => graph.sum([a, b, c], [1, 1, -1]),
      () => graph.sum([graph.power(a, 2), graph.product(a, b), a, graph.power(b, 2)], [1 - (j % 4), value, k % 3, 2]),
      () => graph.sum([graph.power(a, 3 + (k % 3)), graph.power(a, 2), a], [1, value, j % 3]),
      () => graph.product(a, b),
      () => graph.quotient(a, b),
      () => graph.power(a, EXPONENTS[k % EXPONENTS.length]),
      () => graph.apply(CURVES[k % CURVES.length], [a]),
      () => graph.apply(k % 2 ? "min" : "max", [a, b, c]),
    ];
    try {
      made.push(operations[kind % operations.length]());
    } catch {
      // A constant off its domain is refused, and the step is left out.
    }
  }
  return { graph, root: made.at(-1) };
}

const allCurves = [
  ...CURVES.map((name) => [name, builtinOperators.get(name).create().curve]),
  ...EXPONENTS.map((p) => [`power ${p}`, builtinOperators.get("power").create(p).curve]),
];

describe.each(allCurves)("%s", (_, curve) => {
  it("encloses its value, derivatives and preimage", () => {
    const property = fc.property(located, ({ t, range }) => {
      if (!Number.isFinite(curve.value(t))) return true;
      const holds = (enclosure, value) => !Number.isFinite(value) || interval.contains(enclosure, value);
      const point = curve.interval(interval.of(t));
      return (
        holds(curve.interval(range), curve.value(t)) &&
        holds(curve.derivativeInterval(range), curve.derivative(t)) &&
        holds(curve.secondDerivativeInterval(range), curve.secondDerivative(t)) &&
        holds(curve.inverse(point, range), t) &&
        curve.pieces(range).some((piece) => interval.contains(piece, t))
      );
    });
    fc.assert(property, settings(300));
  });

  it("has the derivatives and curvature that differences show", () => {
    for (let t = -6.95; t < 7; t += 0.2) {
      if (!Number.isFinite(curve.value(t))) continue;
      for (const [f, slope] of [
        [curve.value, curve.derivative],
        [curve.derivative, curve.secondDerivative],
      ]) {
        expect(Math.abs((f(t + 1e-6) - f(t - 1e-6)) / 2e-6 - slope(t))).toBeLessThan(1e-6 * (1 + Math.abs(slope(t))));
      }
      const { curvature } = curve.pieces(interval.of(-7, 7)).find((piece) => interval.contains(piece, t));
      expect({ convex: 1, concave: -1 }[curvature] * curve.secondDerivative(t)).toBeGreaterThanOrEqual(-0);
    }
  });
});

it("computes erf and the normal tail to full precision", () => {
  const value = (name, t) => builtinOperators.get(name).create().curve.value(t);
  for (const [name, t, exact] of REFERENCE) expect(Math.abs(value(name, t) / exact - 1)).toBeLessThan(1e-13);
});

it("rounds sums, products and quotients outward, by exact integer arithmetic", () => {
  const exact = (value) => BigInt(value * 2 ** 200);
  const double = fc.double({ min: 1e-6, max: 1e6, noNaN: true });
  const property = fc.property(double, double, fc.constantFrom(1, -1), (size, b, sign) => {
    const a = sign * size;
    const within = ({ lower, upper }, factor, value) =>
      exact(lower) * factor <= value && value <= exact(upper) * factor;
    const [x, y] = [interval.of(a), interval.of(b)];
    return (
      within(interval.add(x, y), 1n, exact(a) + exact(b)) &&
      within(interval.multiply(x, y), exact(1), exact(a) * exact(b)) &&
      within(interval.divide(x, y), exact(b), exact(a) * exact(1))
    );
  });
  fc.assert(property, settings(2000));
});

describe("random expressions", () => {
  const situation = fc.tuple(steps.map(build), fc.tuple(located, located, located));
  const isModest = (graph, root, x) => {
    const tape = new Tape(graph, graph.subgraph([root]));
    tape.evaluate(x);
    return graph.subgraph([root]).every((_, k) => Math.abs(tape.output(k)) < 1e8);
  };

  it("keep a point through forward and backward propagation", () => {
    const property = fc.property(situation, fc.nat(2), ([{ graph, root }, box], side) => {
      const x = box.map(({ t }) => t);
      if (!isModest(graph, root, x)) return true;
      const tape = new Tape(graph, [root]);
      const [value] = tape.intervals(tape.inputs.map((variable) => interval.of(x[variable])));
      const [range] = tape.intervals(tape.inputs.map((variable) => box[variable].range));
      expect(interval.contains(range, tape.evaluate(x))).toBe(true);
      const propagator = new IntervalPropagator(graph, [root], new Uint8Array(graph.nodes.length));
      for (const node of propagator.nodes) propagator.touch(node);
      box.forEach(({ range }, variable) => propagator.narrow(variable, range.lower, range.upper));
      propagator.narrow(root, side === 1 ? -Infinity : value.lower, side === 2 ? Infinity : value.upper);
      return propagator.run(10) && x.every((t, variable) => interval.contains(propagator.range(variable), t));
    });
    fc.assert(property, settings(2000));
  });

  it("have the gradient that differences show, or a kink", () => {
    const offGrid = fc.array(fc.integer({ min: -300, max: 300 }), { minLength: 3, maxLength: 3 });
    const property = fc.property(steps.map(build), offGrid, ({ graph, root }, grid) => {
      const x = grid.map((k, j) => k / 101 + 0.0013 * (j + 1));
      const tape = new Tape(graph, [root]);
      const gradient = new Float64Array(3);
      const value = tape.evaluate(x);
      tape.gradient(gradient);
      fc.pre(isModest(graph, root, x) && Math.abs(value) < 1e3);
      return tape.inputs.every((variable, k) => {
        const [ahead, behind] = [1e-7, -1e-7].map(
          (h) => (tape.evaluate(x.with(variable, x[variable] + h)) - value) / h,
        );
        return Math.abs(gradient[k] - (ahead + behind) / 2) <= Math.abs(ahead - behind) + 1e-3 * (1 + Math.abs(ahead));
      });
    });
    fc.assert(property, settings(500));
  });

  it("lie on the right side of their chords wherever curvature is proven", () => {
    let proven = 0;
    const share = fc.tuple(fc.nat(8), fc.nat(8), fc.nat(8));
    const property = fc.property(
      steps.map(build),
      fc.tuple(number, number, number),
      share,
      share,
      ({ graph, root }, corner, p, q) => {
        const box = corner.map((lower) => interval.of(lower, lower + 2));
        const bounds = (node) => {
          const tape = new Tape(graph, [node]);
          return tape.intervals(tape.inputs.map((variable) => box[variable]))[0];
        };
        const curvature = new CurvatureProver(graph, bounds).of(root);
        const points = [0, 0.5, 1].map((s) => corner.map((lower, j) => lower + (s * p[j] + (1 - s) * q[j]) / 4));
        if (curvature === "unknown" || !points.every((x) => isModest(graph, root, x))) return true;
        const [a, middle, b] = points.map((x) => new Tape(graph, [root]).evaluate(x));
        const bulge = (middle - (a + b) / 2) / (1 + Math.abs(a) + Math.abs(b));
        proven += Number(curvature !== "linear");
        return (curvature === "concave" || bulge < 1e-8) && (curvature === "convex" || bulge > -1e-8);
      },
    );
    fc.assert(property, settings(2000));
    expect(proven).toBeGreaterThan(200);
  });
});
