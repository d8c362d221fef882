import fc from "fast-check";
import { Graph } from "#src/expression/graph.js";
import { powerSumInverse, powerSumRange, powerSumsOf } from "#src/propagation/expressions/power-sum.js";
import { Tape } from "#src/expression/tape.js";
import { substituteEqualities } from "#src/presolve/equalities.js";
import { finalRange } from "#src/search/unbounded/expansion.js";
import { Path } from "#src/search/unbounded/path.js";
import { RayProof } from "#src/search/unbounded/ray-proof.js";
import { describe, expect, it } from "vitest";

const check = (property, numRuns) => fc.assert(property, { seed: 1, numRuns });
const whole = (most) => fc.integer({ min: -most, max: most });
const nonzero = (most) => whole(most).filter((n) => n !== 0);
const list = (item, length) => fc.array(item, { minLength: length, maxLength: length });
/** From 1e-6 to 1e6, and seldom a short binary fraction. */
const unit = whole(60).map((n) => 10 ** (n / 10));
const valueAt = (graph, node, x) => new Tape(graph, [node]).evaluate(x);

function problemOf(graph, objective, constraints = []) {
  const free = { lower: -Infinity, upper: Infinity, integer: false, semicontinuous: false };
  const variables = Array.from({ length: graph.variables }, (_, j) => ({ name: `x${j}`, ...free }));
  return { variables, nodes: [...graph.nodes], constraints, sets: [], sense: "minimize", objective };
}

describe("sums of powers", () => {
  const exponent = fc.constantFrom(-12, -6, -3, -1.5, -1, -1 / 3, 0.5, 1, 2, 2.7, 3, 4);
  const terms = fc.uniqueArray(fc.tuple(exponent, nonzero(9), fc.boolean()), { minLength: 2, selector: ([p]) => p });
  const point = fc.tuple(fc.constantFrom(1, 1, -1), whole(200)).map(([sign, n]) => sign * 1.07 ** n);
  const reach = fc.constantFrom(0, 1e-9, 0.1, 1, 3, Infinity);

  it("keep every value and every point, in any unit", () => {
    let finiteFloors = 0;
    const property = fc.property(terms, unit, point, reach, reach, (summands, size, at, left, right) => {
      const graph = new Graph(1);
      const [base, reciprocal] = [graph.sum([0], [1 / size]), graph.quotient(graph.constant(size), 0)];
      const node = graph.sum(
        summands.map(([p, , inverted]) => (inverted ? graph.power(reciprocal, -p) : graph.power(base, p))),
        summands.map(([, weight]) => weight),
      );
      const [x, sums] = [at * size, powerSumsOf(graph, node)];
      const value = valueAt(graph, node, [x]);
      fc.pre(sums !== undefined && Number.isFinite(value));
      const box = { lower: x - left * Math.abs(x), upper: x + right * Math.abs(x) };
      const error = 1e-13 * summands.reduce((total, [p, weight]) => total + Math.abs(weight * at ** p), 0);
      const range = powerSumRange(sums[0], box);
      expect(range.lower).toBeLessThanOrEqual(value + error);
      expect(range.upper).toBeGreaterThanOrEqual(value - error);
      const kept = powerSumInverse(sums[0], { lower: value - error, upper: value + error }, box);
      expect(kept.lower <= x && x <= kept.upper).toBe(true);
      if (box.lower === 0 && right === Infinity && range.lower > -Infinity) finiteFloors++;
    });
    check(property, 400);
    expect(finiteFloors).toBeGreaterThan(0);
  });
});

describe("rays", () => {
  const { formula } = fc.letrec((tie) => ({
    formula: fc.oneof(
      { maxDepth: 3 },
      fc.tuple(fc.constant("line"), list(whole(2), 3)),
      fc.tuple(fc.constant("sum"), list(nonzero(2), 2), tie("formula"), tie("formula")),
      fc.tuple(fc.constant("power"), fc.constantFrom(-2, -1, 0.5, 1.5, 2, 3), tie("formula")),
      fc.tuple(fc.constantFrom("abs", "exp", "log", "sin", "tanh"), fc.constant(undefined), tie("formula")),
      fc.tuple(
        fc.constantFrom("product", "quotient", "max", "min"),
        fc.constant(undefined),
        tie("formula"),
        tie("formula"),
      ),
    ),
  }));
  function build(graph, [op, data, ...args]) {
    if (op === "line") return graph.sum([0, 1], data, data[2] + 0.25);
    const parts = args.map((arg) => build(graph, arg));
    return op === "sum" ? graph.sum(parts, data) : graph.apply(op, parts, data);
  }

  it("a finite limit that is claimed for a formula is the one that its values approach", () => {
    let compared = 0;
    const property = fc.property(formula, list(whole(3), 2), list(whole(2), 2), (shape, start, direction) => {
      const graph = new Graph(2);
      let node;
      try {
        node = graph.apply("tanh", [build(graph, shape)]);
      } catch {
        return fc.pre(false);
      }
      const course = new Path(graph, new Map(), start, direction).follow(node);
      const values = [1e4, 1e5, 1e6].map((t) =>
        valueAt(
          graph,
          node,
          [0, 1].map((j) => start[j] + t * direction[j]),
        ),
      );
      // Only values that have settled, and that neither overflow nor underflow on the way, say anything.
      if (course === undefined || !(Math.max(...values) - Math.min(...values) < 1e-3)) return;
      const far = [0, 1].map((j) => start[j] + 1e6 * direction[j]);
      const exps = graph.subgraph([node]).filter((part) => graph.nodes[part].op === "exp");
      if (exps.some((part) => Math.abs(valueAt(graph, graph.nodes[part].args[0], far)) > 100)) return;
      const { lower, upper } = finalRange(course);
      expect(values[2]).toBeGreaterThan(lower - 0.1);
      expect(values[2]).toBeLessThan(upper + 0.1);
      compared++;
    });
    check(property, 3000);
    expect(compared).toBeGreaterThan(1000);
  });

  const noise = fc.constantFrom(0, 1e-15, -1e-13, 1e-13, 1e-10, -1e-7, 1e-7, 1e-5);
  it("a valley is proven unbounded exactly if its floor slopes, whatever the units and the error in the guess", () => {
    const property = fc.property(
      list(unit, 3),
      nonzero(5),
      whole(1),
      noise,
      whole(9),
      (units, k, tilt, error, from) => {
        // min (x − k·y)² − z + tilt·y with z = x − k·y, multiplied out.
        const graph = new Graph(3);
        const [x, y, z] = units.map((size, j) => graph.sum([j], [size]));
        const parts = [graph.power(x, 2), graph.product(x, y), graph.power(y, 2), z, y];
        const objective = graph.sum(parts, [1, -2 * k, k * k, -1, tilt]);
        const row = { name: "", node: graph.sum([x, y, z], [1, -k, -1]), lower: 0, upper: 0 };
        const proof = new RayProof(problemOf(graph, objective, [row]), graph);
        const stored = (point) => point.map((value, j) => value / units[j]);
        const starts = [{ x: stored([from, 0, from]), feasible: true }];
        const found = [1, -1].some((sign) => proof.holds(starts, stored([sign * k + error, sign, error])));
        expect(found).toBe(tilt !== 0);
      },
    );
    check(property, 1000);
  });
});

describe("substituted equalities", () => {
  it("keep the objective's value on the plane, whatever the units and the shifts", () => {
    const shift = fc.constantFrom(0, 3, -1e3, 1e6);
    const property = fc.property(
      list(unit, 3),
      list(shift, 3),
      list(nonzero(2), 3),
      list(whole(9), 2),
      (units, shifts, [a, b, c], [p, q]) => {
        const graph = new Graph(3);
        const [x, y, z] = units.map((size, j) => graph.sum([j], [size], -shifts[j]));
        const squares = [x, y, z].map((part) => graph.power(part, 2));
        const objective = graph.sum([...squares, graph.product(x, y)], [20, 20, -1, 1]);
        const row = { name: "", node: graph.sum([x, y, z], [a, b, -1]), lower: -c, upper: -c };
        const rewritten = substituteEqualities(problemOf(graph, objective, [row]), graph);
        const r = a * p + b * q + c;
        const point = [p, q, r].map((value, j) => (value + shifts[j]) / units[j]);
        const value = valueAt(rewritten.graph, rewritten.problem.objective, point);
        expect(value).toBeCloseTo(20 * p * p + 20 * q * q - r * r + p * q, 5);
      },
    );
    check(property, 300);
  });
});
