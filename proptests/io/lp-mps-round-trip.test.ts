import fc from "fast-check";
import { dot, formatModel, Model, parseModel, sum } from "kerf";
import { Tape } from "kerf/plugin";
import { arbitrary } from "kerf/testing";
import { describe, expect, test } from "vitest";
import { runCount } from "../runs.js";

const SETTINGS = { threads: 1, gap: 1e-6, nodeLimit: 2000 };

const HOSTILE = [
  ..."end End st bin int free inf inflow nan S1 s2 subject to e5 1 2x .5 ;x x; x, x/2 (x x x[1] x(1) a:b a::b".split(
    " ",
  ),
  ..."RHS BND SIDE obj ENDATA QCMATRIX MARKER 'MARKER' $x * \\ __proto__ 椅子 é x_2 _x x_lower -> <=".split(" "),
  ...["a b", " ", "x\nEnd", "\r*SENSE:Maximize", "\0", "\x1A", "\u2028", "\ud800", "椅".repeat(200), "y".repeat(300)],
];
const name = fc.oneof(fc.constantFrom(...HOSTILE), fc.string({ unit: "binary", minLength: 1, maxLength: 4 }));
const number = fc.oneof(
  fc.integer({ min: -3, max: 3 }),
  fc.constantFrom(0.1, -0.3, 1 / 3, 1e-17, -7e-300, 1e19, Math.PI),
);
const sides = fc.tuple(fc.oneof(number, fc.constant(-Infinity)), fc.oneof(number, fc.constant(Infinity)));
const COUNT = 4;
const column = fc.nat(COUNT - 1);
const body = fc.record({
  linear: fc.array(number, { minLength: COUNT, maxLength: COUNT }),
  products: fc.array(fc.tuple(column, column, number), { maxLength: 3 }),
});
const recipe = fc.record({
  columns: fc.uniqueArray(fc.record({ name, sides, integer: fc.boolean() }), {
    selector: (each) => each.name,
    minLength: COUNT,
    maxLength: COUNT,
  }),
  rows: fc.array(fc.record({ name, sides, body }), { maxLength: 4 }),
  sets: fc.array(
    fc.record({ name, type: fc.constantFrom(1, 2), members: fc.shuffledSubarray([0, 1, 2, 3], { minLength: 3 }) }),
    {
      maxLength: 2,
    },
  ),
  objective: body,
  constant: number,
  sense: fc.constantFrom("minimize", "maximize"),
});

function build({ columns, rows, sets, objective, constant, sense }) {
  const model = new Model();
  const x = columns.map(({ name, sides: [lower, upper], integer }) =>
    model[integer ? "integer" : "continuous"](name, { lower, upper }),
  );
  const formula = ({ linear, products }) =>
    sum([dot(linear, x), ...products.map(([i, j, w]) => x[i].times(x[j]).times(w))]);
  for (const { name, sides, body } of rows) model.add(formula(body).between(...sides), name);
  for (const { name, type, members } of sets)
    model[`sos${type}`](
      members.map((j) => x[j]),
      name,
    );
  return model[sense](formula(objective).plus(constant));
}

/** All that a model says, with its variables in the order of `names`. Each row counts as its finite sides. */
function meaning(model, names) {
  const { problem, graph } = model.compile();
  const places = problem.variables.map(({ name }) => names.indexOf(name));
  // At these points every sum has one term, or few enough that its order hardly matters.
  const points = [0, 1, 2, 3].flatMap((i) => [0, 1, 2, 3].map((j) => places.map((k) => (k === i) - 2 * (k === j))));
  const values = (node) => points.map((point) => Number(new Tape(graph, [node]).evaluate(point).toPrecision(12)) + 0);
  return {
    sense: problem.sense,
    objective: values(problem.objective),
    variables: names.map((_, k) => ({ ...problem.variables[places.indexOf(k)], name: k })),
    sides: problem.constraints.flatMap(({ node, lower, upper }) => [
      ...(lower > -Infinity ? [{ lower, values: values(node) }] : []),
      ...(upper < Infinity ? [{ upper, values: values(node) }] : []),
    ]),
    sets: problem.sets.map(({ type, variables }) => [type, variables.map((j) => places[j])]),
  };
}

const roundTrip = async (model, format, onWarning) =>
  parseModel(Buffer.from(await formatModel(model, { format, onWarning: () => undefined })), { onWarning });

describe.each(["lp", "mps"])("a written %s file", (format) => {
  test("reads back exactly and without a warning, whatever the names", async () => {
    const property = fc.asyncProperty(recipe, async (given) => {
      const model = build(given);
      const warnings = [];
      const twin = await roundTrip(model, format, (warning) => warnings.push(warning));
      expect(warnings).toEqual([]);
      // MPS keeps the order of the variables, and an LP file keeps it for those of a full objective.
      const listing = build({ ...given, objective: { linear: [1, 1, 1, 1], products: [] } });
      const names = (await roundTrip(listing, format, () => undefined)).variables.map((variable) => variable.name);
      const original = given.columns.map((each) => each.name);
      expect(twin.variables).toHaveLength(COUNT);
      expect(meaning(twin, names)).toEqual(meaning(model, original));
      original.forEach((each, j) => /^(?:x|x_2|_x|x\(1\)|椅子)$/.test(each) && expect(names[j]).toBe(each));
    });
    await fc.assert(property, { seed: 1, numRuns: runCount(120) });
  });

  test("keeps the optimum, with sets, indicators and semicontinuous variables", async () => {
    const property = fc.asyncProperty(arbitrary.milp({ disjunctions: true }), async (model) => {
      const twin = await roundTrip(model, format, expect.unreachable);
      const [before, after] = [await model.solve(SETTINGS), await twin.solve(SETTINGS)];
      expect(after.status).toBe(before.status);
      expect(Math.abs(after.objective - before.objective)).toBeLessThan(1e-4 * (1 + Math.abs(before.objective)));
    });
    await fc.assert(property, { seed: 1, numRuns: runCount(15) });
  });

  test("restates what the format's readers lack", async () => {
    const model = new Model();
    const debt = model.integer("debt", { lower: -9, upper: -4, semicontinuous: true });
    const never = model.continuous("never", { lower: 3, upper: 2, semicontinuous: true });
    const big = model.continuous("big", { lower: 3, semicontinuous: true });
    const x = model.continuous("x", { lower: -5, upper: 5 });
    const on = model.binary("on");
    model.add(debt.le(-1)).add(big.ge(1)).add(x.minus(1).pow(2).between(1, 4).onlyIf(on));
    model.maximize(sum([debt, never, big.negate(), x, on.times(3)]));
    const { objective, values } = await (await roundTrip(model, format, expect.unreachable)).solve(SETTINGS);
    expect([objective, values.debt, values.big, values.x]).toEqual([-1, -4, 3, 3].map((v) => expect.closeTo(v, 4)));
  });
});
