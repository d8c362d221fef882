import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { solveMip } from "#src/lp/mip.js";
import { loadHighs } from "#src/lp/runtime.js";
import { solve } from "#src/solve/solve.js";
import { abs, acos, ceil, dot, exp, floor, ifThenElse, max, Model, sqrt, sum } from "kerf";
import { families } from "../models/families.js";
import { fixedChargePrograms, inOddUnits, linearPrograms, toModel } from "../models/linear-models.js";
import { runCount } from "../runs.js";

beforeAll(loadHighs);

const ways = fc.constantFrom({}, {}, { engine: "tree" }, { engine: "tree", presolve: false });
const senses = fc.constantFrom(1, -1);

/** The optimum of a well-scaled program by HiGHS alone: Infinity if there is no solution. */
function optimumOf(program) {
  const { status, objective } = solveMip(program, { gap: 0, feasibility: 1e-9, options: { presolve: "off" } });
  fc.pre(status === "optimal" || status === "infeasible");
  return objective;
}

/** Solves a program in odd units, maximising its negative if `sense` is −1. Gives the multipliers of the plain program. */
async function solveOdd(program, sense, way) {
  const { original, factors, objective, cost } = program;
  const model = toModel(program);
  if (sense < 0) model.maximize(dot(cost, model.variables).negate());
  const result = await model.solve({ threads: 1, gap: 1e-9, absoluteGap: 1e-8 * objective, ...way });
  const rowUnit = ({ indices, values }, i) => (values[0] * factors[indices[0]]) / original.rows[i].values[0] || 1;
  return {
    result,
    y: program.rows.map((row, i) => (sense * result.dual(`c${i}`) * rowUnit(row, i)) / objective),
    z: model.variables.map((variable, j) => (sense * result.reducedCost(variable) * factors[j]) / objective),
  };
}

/** Σ multiplier · the side that its sign selects, which is −Infinity if that side is missing. */
function dualValue({ rows, lower, upper }, y, z) {
  const term = (weight, low, high) => (weight === 0 ? 0 : weight * (weight > 0 ? low : high));
  const terms = [
    ...rows.map((row, i) => term(y[i], row.lower, row.upper)),
    ...z.map((weight, j) => term(weight, lower[j], upper[j])),
  ];
  return terms.reduce((total, value) => total + value, 0);
}

/** Aᵀy + z. */
function combination({ rows }, y, z) {
  const total = [...z];
  rows.forEach(({ indices, values }, i) => indices.forEach((j, k) => (total[j] += y[i] * values[k])));
  return total;
}

const withoutZeroRows = (programs) => programs.filter(({ rows }) => rows.every(({ values }) => values[0] !== 0));

test("duals meet strong duality and lie between the one-sided differences, with the integers fixed", async () => {
  const plain = withoutZeroRows(fc.oneof(linearPrograms(["continuous"]), linearPrograms(), fixedChargePrograms()));
  await fc.assert(
    fc.asyncProperty(inOddUnits(plain), senses, ways, async (program, sense, way) => {
      const { original } = program;
      fc.pre(optimumOf(original) < Infinity);
      const { result, y, z } = await solveOdd(program, sense, way);
      const fix = (bounds) => bounds.map((bound, j) => (original.integer[j] ? result.values[`x${j}`] : bound));
      const fixed = {
        ...original,
        lower: fix(original.lower),
        upper: fix(original.upper),
        integer: original.integer.map(() => 0),
      };
      const optimum = optimumOf(fixed);
      combination(fixed, y, z).forEach((value, j) => expect(value).toBeCloseTo(original.cost[j], 5));
      expect(dualValue(fixed, y, z)).toBeCloseTo(optimum, 4);
      const h = 1e-3;
      fixed.rows.forEach((row, i) => {
        const moved = (by) => fixed.rows.with(i, { ...row, lower: row.lower + by, upper: row.upper + by });
        const [left, right] = [-h, h].map((by) => (optimumOf({ ...fixed, rows: moved(by) }) - optimum) / by);
        expect(y[i]).toBeGreaterThan(left - 1e-3);
        expect(y[i]).toBeLessThan(right + 1e-3);
      });
    }),
    { seed: 1, numRuns: runCount(100) },
  );
});

test("the ray of an infeasible LP proves it infeasible", async () => {
  const shifts = fc.array(fc.constantFrom(0, 0, 5, -5, 40, -400), { minLength: 7, maxLength: 7 });
  const plain = fc.tuple(withoutZeroRows(linearPrograms(["continuous"])), shifts).map(([program, by]) => ({
    ...program,
    rows: program.rows.map((row, i) => ({ ...row, lower: row.lower + by[i], upper: row.upper + by[i] })),
  }));
  await fc.assert(
    fc.asyncProperty(inOddUnits(plain), senses, ways, async (program, sense, way) => {
      const { original } = program;
      fc.pre(optimumOf(original) === Infinity);
      const { y, z } = await solveOdd(program, sense, way);
      const size = Math.max(...y.map(Math.abs));
      for (const value of combination(original, y, z)) expect(value / size).toBeCloseTo(0, 6);
      expect(dualValue(original, y, z) / size).toBeGreaterThan(1e-6);
    }),
    { seed: 1, numRuns: runCount(150) },
  );
});

const whole = (min, max) => fc.integer({ min, max });
const list = (item, length) => fc.array(item, { minLength: length, maxLength: length });
const unit = whole(-40, 50).map((n) => 10 ** (n / 10));

test("a convex model in odd units gives back the multipliers that it was built around", async () => {
  const row = fc.record({ slopes: list(whole(-3, 3), 3), price: whole(0, 5), size: unit, side: senses });
  const data = fc.record({ point: list(whole(-2, 2), 3), units: list(unit, 3), rows: list(row, 2), size: unit });
  await fc.assert(
    fc.asyncProperty(data, senses, async ({ point, units, rows, size }, sense) => {
      const model = new Model();
      const steps = units.map((u, j) =>
        model
          .continuous(`x${j}`, { lower: -4 * u, upper: 5 * u })
          .times(1 / u)
          .minus(point[j]),
      );
      // Each row is 1 at the point. The gradients there are triangular, so the multipliers are unique.
      const gradients = rows.map(({ slopes }, i) => slopes.map((slope, j) => (j > i ? slope : Number(j === i))));
      rows.forEach(({ price, size: rowSize, side }, i) => {
        const body = exp(dot(gradients[i], steps).times(0.5))
          .plus(steps[2].pow(2))
          .times(side * rowSize);
        model.add(body[side > 0 ? "le" : "ge"](side * rowSize * (price > 0 ? 1 : 2)), `c${i}`);
      });
      const pulls = rows.map(({ price }, i) => dot(gradients[i], steps).times(-price / 2));
      const objective = sum([...steps.map((step) => step.pow(2)), ...pulls]).plus(1);
      model[sense > 0 ? "minimize" : "maximize"](objective.times(sense * size));
      const result = await model.solve({ threads: 1, absoluteGap: 1e-6 * size });
      rows.forEach(({ price, size: rowSize, side }, i) =>
        expect((-sense * side * result.dual(`c${i}`) * rowSize) / size).toBeCloseTo(price, 3),
      );
    }),
    { seed: 1, numRuns: runCount(40), endOnFailure: true },
  );
});

test.each(["continuous NLPs", "MINLPs"])("the duals of %s lie between the one-sided differences", async (family) => {
  const options = { threads: 1, gap: 1e-8, absoluteGap: 1e-7, feasibilityTolerance: 1e-8, nodeLimit: 500 };
  let compared = 0;
  await fc.assert(
    fc.asyncProperty(families[family], async (model) => {
      const result = await model.solve(options);
      if (result.status !== "optimal") return;
      const { constraints, variables } = model.compile().problem;
      const fixed = variables.map((v) =>
        v.integer ? { ...v, lower: result.values[v.name], upper: result.values[v.name] } : v,
      );
      for (const [i, row] of constraints.entries()) {
        const slopes = [];
        for (const by of [-1e-3, 1e-3]) {
          const compiled = model.compile();
          const moved = constraints.with(i, { ...row, lower: row.lower + by, upper: row.upper + by });
          const problem = { ...compiled.problem, variables: fixed, constraints: moved };
          const { status, objective } = await solve({ ...compiled, problem }, options);
          if (status === "optimal") slopes.push((objective - result.objective) / by);
        }
        if (slopes.length < 2) continue;
        const dual = result.dual(row.name);
        const margin = 2e-3 * (1 + Math.abs(dual));
        expect(dual).toBeGreaterThan(Math.min(...slopes) - margin);
        expect(dual).toBeLessThan(Math.max(...slopes) + margin);
        compared++;
      }
    }),
    { seed: 1, numRuns: runCount(30), endOnFailure: true },
  );
  expect(compared).toBeGreaterThan(0);
});

/** Functions whose minima tend to be where they have no gradient. */
const rough = {
  square: (a, _, k) => a.minus(k).pow(2),
  ceil: (a, _, k) => ceil(a.dividedBy(k)),
  floor: (a, b, k) => floor(a.plus(b).dividedBy(k)).negate(),
  threshold: (a, b, k) => ifThenElse(a.le(k), b.pow(2).times(0.1), floor(b).plus(3)),
  norm: (a, b, k) => sqrt(a.minus(k).pow(2).plus(b.minus(1).pow(2))),
  cubicNorm: (a, b, k) => sum([a.minus(k), b.minus(2)].map((t) => abs(t).pow(3))).pow(1 / 3),
  root: (a, b) => sqrt(a.minus(b)),
  cusp: (a, _, k) => sqrt(abs(a.minus(k))),
  flatRoot: (a, _, k) => sqrt(max(a.minus(k), 0)),
  edge: (a, b) => a.minus(b).pow(1.5),
  arc: (a, _, k) => acos(a.dividedBy(k + 1)),
};

test("duals at jumps, kinks and edges lie between the one-sided differences, beside any constant", async () => {
  const term = fc.tuple(fc.constantFrom(...Object.keys(rough)), whole(0, 2), whole(1, 3), whole(1, 6));
  const data = fc.record({
    terms: list(term, 2),
    costs: list(whole(-2, 4), 3),
    rows: list(
      fc.record({ slopes: list(whole(1, 3), 3), side: whole(2, 30), terms: fc.array(term, { maxLength: 1 }) }),
      2,
    ),
  });
  const large = fc.constantFrom(0, 1e5, 1e8);
  const disguises = fc.record({ size: unit, fixedCost: large, offset: large, sense: senses });
  const build = ({ terms, costs, rows }, moves, { size = 1, fixedCost = 0, offset = 0, sense = 1 } = {}) => {
    const model = new Model();
    const x = model.family("x", 3, "continuous", { lower: 0, upper: 6 * size }).map((v) => v.dividedBy(size));
    const total = (own) => sum(own.map(([name, j, k, weight]) => rough[name](x[j], x[(j + 1) % 3], k).times(weight)));
    rows.forEach(({ slopes, side, terms: own }, i) =>
      model.add(
        dot(slopes, x)
          .minus(total(own))
          .plus(offset)
          .ge(side / 2 + 0.13 + offset + moves[i]),
        `c${i}`,
      ),
    );
    return model[sense > 0 ? "minimize" : "maximize"](total(terms).plus(dot(costs, x)).plus(fixedCost).times(sense));
  };
  const exact = { threads: 1, gap: 1e-9, absoluteGap: 1e-7, feasibilityTolerance: 1e-8, nodeLimit: 300 };
  let compared = 0;
  await fc.assert(
    fc.asyncProperty(data, disguises, async (plain, disguise) => {
      const result = await build(plain, [0, 0], disguise).solve({ threads: 1, nodeLimit: 300 });
      if (result.status !== "optimal") return;
      const dual = disguise.sense * result.dual("c0");
      const solves = [];
      for (const by of [0, -1e-3, 1e-3]) solves.push(await build(plain, [by, 0]).solve(exact));
      if (solves.some(({ status }) => status !== "optimal")) return;
      const [middle, left, right] = solves.map(({ objective }) => objective);
      // Within the gap that a large constant allows, the solution may belong to another local optimum.
      if (Math.abs(disguise.sense * result.objective - disguise.fixedCost - middle) > 1e-3) return;
      const slopes = [(middle - left) / 1e-3, (right - middle) / 1e-3];
      const margin = 1e-2 * (1 + Math.abs(dual));
      expect(dual).toBeGreaterThan(Math.min(...slopes) - margin);
      expect(dual).toBeLessThan(Math.max(...slopes) + margin);
      compared++;
    }),
    { seed: 1, numRuns: runCount(40), endOnFailure: true },
  );
  expect(compared).toBeGreaterThan(0);
});
