import fc from "fast-check";
import { sum } from "kerf";
import { beforeAll, describe, expect, it } from "vitest";
import { Ascent } from "#oracles/convex-max/ascent.js";
import { BinaryQuadratic } from "#oracles/convex-max/binary-quadratic.js";
import { boxOracle } from "#oracles/convex-max/error-oracles.js";
import { affineValue, centre, randomPoint, randomVertex, tangent, vertexPoint } from "#oracles/convex-max/geometry.js";
import { PolytopeLp } from "#oracles/convex-max/polytope-lp.js";
import { excludedRange } from "#oracles/convex-max/reduction.js";
import { VertexHull } from "#oracles/convex-max/vertex-hull.js";
import { LinearProgram } from "#src/lp/linear-program.js";
import { makeRow } from "#src/lp/row.js";
import { loadHighs } from "#src/lp/runtime.js";
import { seededRandom } from "#src/support/random.js";
import {
  convexFunctions,
  formValue,
  instances,
  kinds,
  start,
  type Instance,
  type Kind,
} from "../models/max-min-models.js";

beforeAll(loadHighs);

/** An instance as the oracles see it, with points of its box and the functions' values in plain arithmetic. */
function prepare(instance: Instance, kind: Kind) {
  const { model, functions: expressions } = start({ ...instance, sides: [] }, kind);
  for (const f of expressions) model.add(f.le(0));
  const { problem, graph } = model.maximize(sum([])).compile();
  const nodes = problem.constraints.map(({ node }) => node);
  const region = {
    lower: Float64Array.from(instance.lower),
    upper: Float64Array.from(instance.upper),
    sides: instance.sides.map(([constant, ...slope]) => ({ constant, slope: Float64Array.from(slope) })),
  };
  const functions = convexFunctions(graph, nodes, region);
  const random = seededRandom(1);
  const points = Array.from({ length: 80 }, (_, i) => (i % 4 === 0 ? randomVertex : randomPoint)(region, random));
  const isInside = (x, slack = 0) => instance.sides.every((side) => formValue(side, x) >= -slack);
  const values = (x) => instance.functions.map((forms) => kinds[kind].value(forms, x));
  return { functions, region, points, isInside, values, least: (x) => Math.min(...values(x)) };
}

function forAll(check: (prepared: ReturnType<typeof prepare>) => void) {
  const kind = fc.constantFrom(...(Object.keys(kinds) as Kind[]));
  const property = fc.property(instances(6, 12), kind, (instance, kind) => check(prepare(instance, kind)));
  fc.assert(property, { numRuns: 130, seed: 1 });
}

const exactly = { level: 0, stopBelow: false, ceiling: Infinity, start: undefined, shouldStop: () => false };

describe("the vertex hull", () => {
  it("gives a plane above the minimum on the box, and a bound on the polytope", () => {
    forAll(({ functions, region, points, isInside, least }) => {
      const { bound, combination } = new VertexHull(functions).bound(region, exactly);
      expect(points.filter((x) => least(x) > bound - affineValue(combination, x) + 1e-9)).toEqual([]);
      expect(points.filter((x) => isInside(x) && least(x) > bound + 1e-9)).toEqual([]);
    });
  });

  it("hollows out no point that reaches the level", () => {
    let hollowed = 0;
    forAll(({ functions, region, points, isInside, least }) => {
      for (const x of points
        .filter((x) => isInside(x))
        .sort((a, b) => least(b) - least(a))
        .slice(0, 3)) {
        const level = least(x) - 1e-9;
        const proof = new VertexHull(functions).bound(region, { ...exactly, level, stopBelow: true });
        x.forEach((at, j) => {
          const [from, to] = excludedRange(proof, j, level) ?? [];
          const share = (at - region.lower[j]) / (region.upper[j] - region.lower[j]);
          if (from !== undefined) hollowed++;
          expect(from < share && share < to).toBe(false);
        });
      }
    });
    expect(hollowed).toBeGreaterThan(100);
  });

  it("is as strong as the LP over all vertices", () => {
    forAll(({ functions, region, values }) => {
      const n = functions.dimension;
      const table = Array.from({ length: 2 ** n }, (_, v) => values(vertexPoint(region, v, new Float64Array(n))));
      const ones = table.map(() => 1);
      const lp = new LinearProgram([...ones.map(() => 0), -1], [...ones.map(() => 0), -1e4], [...ones, 1e4]);
      lp.addRow(makeRow([...ones.keys()], ones, 1, 1));
      table[0].forEach((_, k) =>
        lp.addRow(makeRow([...ones.keys(), 2 ** n], [...table.map((row) => row[k]), -1], 0, Infinity)),
      );
      expect(lp.solve()).toBe("optimal");
      const level = -lp.objective + 1e-5;
      lp.dispose();
      const { bound } = new VertexHull(functions).bound(
        { ...region, sides: [] },
        { ...exactly, level, stopBelow: true },
      );
      expect(bound).toBeLessThan(level);
      expect(bound).toBeGreaterThan(level - 2e-5);
    });
  });
});

it("the Box oracle raises each tangent plane above its function on the polytope", () => {
  forAll(({ functions, region, points, isInside, values }) => {
    const lp = new PolytopeLp(functions.dimension);
    const box = lp.enclose(region);
    lp.dispose();
    const inside = points.filter((x) => isInside(x));
    if (box === undefined) return void expect(inside).toEqual([]);
    const maximize = boxOracle(functions).on(
      { ...region, ...box },
      { random: seededRandom(1), shouldStop: () => false },
    );
    for (let k = 0; k < functions.count; k++) {
      const plane = tangent(functions, k, points[k]);
      const { bound } = maximize(k, plane);
      const errors = inside.map((x) => values(x)[k] - affineValue(plane, x));
      expect(errors.filter((error) => !(error >= -1e-9 && error <= bound + 1e-9))).toEqual([]);
    }
  });
});

it("the ascent ends inside the polytope, and no lower than it began", () => {
  forAll(({ functions, region, points, isInside, least }) => {
    const from = points.find((x) => isInside(x, -1e-9));
    const peak = new Ascent(functions).climb(from ?? centre(region), region, -Infinity);
    if (from !== undefined) expect(peak.value).toBeGreaterThanOrEqual(least(from) - 1e-9);
    if (peak === undefined) return;
    expect(isInside(peak.x, 1e-7)).toBe(true);
    expect(peak.value).toBeCloseTo(least(peak.x), 8);
  });
});

it("a binary quadratic's search finds the maximum, and bounds every face", () => {
  const property = fc.property(fc.integer({ min: 1, max: 12 }), fc.integer(), fc.boolean(), (n, seed, hasLevel) => {
    const random = seededRandom(seed);
    const q = new BinaryQuadratic(n);
    for (let i = 0; i < n; i++) {
      q.linear[i] = random() - 0.5;
      for (let j = 0; j < i; j++) q.coupling[i * n + j] = q.coupling[j * n + i] = random() < 0.3 ? 0 : random() - 0.5;
    }
    const faces = new Array(2 * n).fill(-Infinity);
    for (let vertex = 0; vertex < 2 ** n; vertex++) {
      const s = (j) => ((vertex >> j) & 1 ? 1 : -1);
      let value = 0;
      for (let i = 0; i < n; i++) {
        value += q.linear[i] * s(i);
        for (let j = 0; j < i; j++) value += q.coupling[i * n + j] * s(i) * s(j);
      }
      for (let j = 0; j < n; j++)
        faces[2 * j + ((vertex >> j) & 1)] = Math.max(faces[2 * j + ((vertex >> j) & 1)], value);
    }
    const highest = Math.max(...faces);
    expect(q.maximize(hasLevel ? 0.8 * highest : -Infinity)).toBeCloseTo(highest, 10);
    expect(q.bestValue).toBeCloseTo(highest, 10);
    expect(faces.filter((value, face) => value > q.faces[face] + 1e-10)).toEqual([]);
  });
  fc.assert(property, { numRuns: 60, seed: 1 });
});
