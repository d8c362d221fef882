import { Model, dot, sqrt, sum } from "kerf";
import { describe, expect, test } from "vitest";
import { seededRandom } from "#src/support/random.js";

/** A feasible MILP with big-M rows and coefficients from 0.01 to 1000. */
function badlyScaled(seed) {
  const random = seededRandom(seed);
  const below = (count) => Math.floor(random() * count);
  const pick = (...choices) => choices[below(choices.length)];
  const model = new Model();
  const count = 8 + below(14);
  const style = below(4);
  const big = pick(10, 1e3, 1e5);
  const columns = Array.from({ length: count }, (_, j) => {
    const kind = pick("binary", "binary", "integer", "continuous", "continuous");
    const real = kind === "continuous";
    const lower = kind === "binary" ? 0 : pick(0, 0, -3);
    let upper = kind === "binary" ? 1 : lower + pick(4, 20, real ? big : 7);
    const value = real ? pick(0, lower + random() * 4) : lower + below(upper - lower + 1);
    const cost = pick(0, below(21) - 10, random() * 20 - 8);
    if (real && random() < 0.3 && cost >= 0) upper = Infinity;
    return { kind, value, cost, x: model[real ? "continuous" : "integer"](`x${j}`, { lower, upper }) };
  });
  const binaries = columns.filter(({ kind }) => kind === "binary");
  for (const { kind, value, x } of columns) {
    if (kind !== "continuous" || binaries.length === 0 || random() >= 0.6) continue;
    const gate = pick(...binaries);
    if (gate.value === 1 || value <= 0) model.add(x.le(gate.x.times(big)));
  }
  const coefficient = [
    () => pick(1, 1, -1, 2),
    () => below(19) - 6 || 1,
    () => Math.round(random() * 2000 - 600) / 100 || 1,
    () => pick(1, -1, 3, 0.01, 250, -1000, 1 / 3),
  ][style];
  for (let rows = 3 + below(count); rows > 0; rows--) {
    const used = [...new Set(Array.from({ length: 2 + below(7) }, () => columns[below(count)]))];
    const weights = used.map(coefficient);
    const at = used.reduce((total, { value }, k) => total + weights[k] * value, 0);
    const sense = pick("le", "le", "ge", "ge", "eq", "range");
    const room = pick(0, random() * 3, below(5)) * (sense === "eq" ? 0 : 1);
    model.add(
      dot(
        weights,
        used.map(({ x }) => x),
      ).between(sense === "le" ? -Infinity : at - room, sense === "ge" ? Infinity : at + room),
    );
  }
  return model.minimize(
    dot(
      columns.map(({ cost }) => cost),
      columns.map(({ x }) => x),
    ),
  );
}

// With its own presolve on, HiGHS gives −24.10 for seed 132, whose optimum is −32.68, and calls seed 916 infeasible.
test.each([132, 916, 1, 2, 3, 4, 5, 6, 7, 8])("both engines agree on badly scaled model %d", async (seed) => {
  const model = badlyScaled(seed);
  const auto = await model.solve({ gap: 1e-7 });
  const tree = await model.solve({ gap: 1e-7, engine: "tree", threads: 1 });
  expect([auto.status, tree.status]).toEqual(["optimal", "optimal"]);
  expect(auto.objective).toBeCloseTo(tree.objective, 3);
  if (seed === 132) expect(auto.objective).toBeCloseTo(-32.68, 2);
});

describe.each([{}, { engine: "tree" }, { presolve: false }])("with options %o", (options) => {
  const expectOptimum = async (model, objective) =>
    expect(await model.solve({ threads: 1, gap: 1e-7, ...options })).toMatchObject({
      status: "optimal",
      objective: expect.closeTo(objective, 4),
      bound: expect.closeTo(objective, 4),
    });

  describe.each([1e7, 1e11, 1e15])("and a big M of %d", (M) => {
    test.each([(x) => x, sqrt])("a binary can switch a variable off", async (gain) => {
      const model = new Model();
      const [x, y] = [model.continuous("x", { lower: 0, upper: 20 }), model.binary("y")];
      await expectOptimum(model.add(x.plus(y.times(M)).le(M)).maximize(gain(x).plus(y.times(40))), 40);
    });

    test("a small fixed amount keeps a switch from closing", async () => {
      const model = new Model();
      const [x, y] = [model.continuous("x", { lower: 0.01, upper: 0.01 }), model.binary("y")];
      await expectOptimum(model.add(x.plus(y.times(M)).le(M)).maximize(y), 0);
    });

    test("a variable that must be 0 does not leak", async () => {
      const build = (options) => {
        const model = new Model();
        const x = model.continuous("x", { upper: 5, ...options });
        const z = model.continuous("z", { lower: 0, upper: 10 });
        return [model.add(z.le(x.times(M))), x, z];
      };
      const [lot, size, output] = build({ lower: 2, semicontinuous: true });
      await expectOptimum(lot.maximize(output.minus(size.times(3))), 4);
      const [choice, x, z] = build({ lower: 0 });
      const other = choice.continuous("other", { lower: 0, upper: 5 });
      await expectOptimum(choice.sos1([x, other]).maximize(z.plus(other)), 10);
    });

    test("jobs with no deadline are sequenced", async () => {
      const model = new Model();
      const lengths = [4, 1, 3, 2];
      const start = model.family("start", 4, "continuous", { lower: 0 });
      for (let i = 0; i < 4; i++) {
        for (let j = 0; j < i; j++) {
          const relaxed = model.binary(`before${i}${j}`).times(M);
          model.add(
            start[j]
              .minus(start[i])
              .minus(relaxed)
              .ge(lengths[i] - M),
          );
          model.add(start[i].minus(start[j]).plus(relaxed).ge(lengths[j]));
        }
      }
      // The shortest job goes first.
      await expectOptimum(model.minimize(sum(start)), 0 + 1 + 3 + 6);
    });

    test("a flow pays its fixed charge", async () => {
      const model = new Model();
      const [flow, open] = [model.family("flow", 2, "continuous", { lower: 0 }), model.family("open", 2, "binary")];
      for (const k of [0, 1]) model.add(flow[k].le(open[k].times(M)));
      model.add(sum(flow).ge(2.5)).minimize(dot([1, 4], flow).plus(dot([30, 10], open)));
      await expectOptimum(model, 20);
    });
  });

  test("a budget that falls short by one part in ten million buys nothing", async () => {
    const model = new Model();
    const y = model.binary("y");
    await expectOptimum(model.add(y.times(1e7).le(1e7 - 1)).maximize(y), 0);
  });

  test.each(["continuous", "integer"])("small costs count over long ranges of %s variables", async (type) => {
    const model = new Model();
    const [x, y] = model.family("x", 2, type, { lower: 0 });
    model.add(x.plus(y).le(2e9)).add(x.minus(y).le(1e9));
    await expectOptimum(model.maximize(dot([4e-8, 1e-8], [x, y])), 65);
  });

  test("small entries count over long ranges", async () => {
    const model = new Model();
    const [g, x, y] = model.family("x", 3, "continuous", { lower: 0 });
    model
      .add(g.le(x.plus(y).times(1e-9)))
      .add(x.plus(y.times(3)).le(6e9))
      .add(x.minus(y).le(2e9));
    await expectOptimum(model.maximize(g), 4);
  });
});
