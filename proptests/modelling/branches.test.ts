import fc from "fast-check";
import { and, floor, ifThenElse, log, Model, or, sqrt, sum } from "kerf";
import { Tape } from "kerf/plugin";
import { expect, test } from "vitest";
import { runCount } from "../runs.js";

/** Plain JavaScript for a condition or a choice. NaN stands for no value, and spreads only through what is evaluated. */
const choose = (test, a, b) => (Number.isNaN(test) ? NaN : test ? a : b);
const atLeast = (a, c) => (Number.isNaN(a) ? NaN : Number(a >= c));

/** Each operation on three earlier formulas, for Kerf and for numbers. No threshold is a value that rounding could reach. */
const operations = [
  [(a) => sqrt(a.minus(0.26)), (a) => Math.sqrt(a - 0.26)],
  [(a) => log(a.plus(0.37)), (a) => Math.log(a + 0.37)],
  [(a, b) => a.plus(b.times(0.7)), (a, b) => a + 0.7 * b],
  [(a, b) => floor(sum([a.dividedBy(sqrt(b.plus(0.41))), 0.13])), (a, b) => Math.floor(a / Math.sqrt(b + 0.41) + 0.13)],
  [(a, b, c) => ifThenElse(a.ge(0.53), b.plus(0.5), c), (a, b, c) => choose(atLeast(a, 0.53), b + 0.5, c)],
  [(a, b) => ifThenElse(a.ge(0.11), 1.5, b), (a, b) => choose(atLeast(a, 0.11), 1.5, b)],
  [
    (a, b, c) => ifThenElse(and(a.ge(0.53), b.ge(0.11)), c, 2.25),
    (a, b, c) => choose(choose(atLeast(a, 0.53), atLeast(b, 0.11), 0), c, 2.25),
  ],
  [
    (a, b, c) => ifThenElse(or(a.ge(0.53), b.ge(0.11)), c, 0.75),
    (a, b, c) => choose(choose(atLeast(a, 0.53), 1, atLeast(b, 0.11)), c, 0.75),
  ],
];

const RANGE = [-2, -1, 0, 1, 2];
const POINTS = RANGE.flatMap((x) => RANGE.flatMap((y) => RANGE.map((z) => [x, y, z])));
/** Operands count back from the newest formula, so that formulas are nested and shared. */
const programs = fc.array(fc.tuple(fc.nat(operations.length - 1), fc.nat(4), fc.nat(4), fc.nat(2)), {
  minLength: 2,
  maxLength: 14,
  size: "max",
});

/** The last two formulas of a program. */
function run(program, inputs, kind) {
  const results = [...inputs];
  for (const [op, ...backs] of program)
    results.push(operations[op][kind](...backs.map((back) => results.at(-1 - (back % results.length)))));
  return results.slice(-2);
}

function build(program, isSwitched) {
  const model = new Model();
  const x = model.family("x", 3, "integer", { lower: -2, upper: 2 });
  const [body, objective] = run(program, x, 0);
  const on = model.binary("on");
  model.add(isSwitched ? body.le(1.9).onlyIf(on) : body.le(1.9));
  return { model: model.minimize(objective.minus(on.times(0.3))), objective };
}

test("nested and shared branches have a value just where lazy evaluation has one", () => {
  const property = fc.property(programs, fc.boolean(), (program, isSwitched) => {
    const { problem, graph } = build(program, isSwitched).model.compile();
    const tape = new Tape(graph, [problem.constraints[0].node, problem.objective]);
    for (const point of POINTS) {
      const expected = run(program, point, 1);
      tape.evaluate([...point, 0]);
      // A point must evaluate the objective and every plain constraint, so either may stand for the other's domain.
      if (!isSwitched && expected.some(Number.isNaN)) expect(tape.output(0) + tape.output(1)).toBeNaN();
      else
        expected.forEach((value, k) =>
          expect(tape.output(k)).toEqual(Number.isNaN(value) ? NaN : expect.closeTo(value, 9)),
        );
    }
  });
  fc.assert(property, { seed: 1, numRuns: runCount(250) });
});

test("a model of nested and shared branches has the optimum of enumeration", () => {
  const property = fc.property(programs, fc.boolean(), (program, isSwitched) => {
    const values = POINTS.map((point) => {
      const [body, objective] = run(program, point, 1);
      return body <= 1.9 ? objective - 0.3 : isSwitched ? objective : NaN;
    });
    const least = Math.min(...values.filter((value) => !Number.isNaN(value)));
    const result = build(program, isSwitched).model.solveSync({ gap: 1e-7 });
    expect(result).toMatchObject(
      least < Infinity ? { status: "optimal", objective: expect.closeTo(least, 5) } : { status: "infeasible" },
    );
  });
  fc.assert(property, { seed: 1, numRuns: runCount(80) });
});
