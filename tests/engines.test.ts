import { Model, dot } from "kerf";
import { expect, test } from "vitest";
import { seededRandom } from "#src/random.js";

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
