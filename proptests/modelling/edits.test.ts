import fc from "fast-check";
import { expect, test } from "vitest";
import { Model, dot, sum } from "kerf";
import { runCount } from "../runs.js";

const small = fc.integer({ min: -6, max: 6 });
const pick = fc.nat(50);
const range = fc
  .tuple(fc.integer({ min: -8, max: 1 }), fc.integer({ min: -1, max: 9 }), fc.nat(7))
  .map(([lower, upper, kind]) => ({ lower: kind === 0 ? -Infinity : lower, upper: kind === 1 ? Infinity : upper }));
const part = fc
  .tuple(range, fc.nat(2))
  .map(([{ lower, upper }, kind]) => [{ lower }, { upper }, { lower, upper }][kind]);
const weights = fc.array(small, { minLength: 8, maxLength: 8 });

const variable = fc.record({ edit: fc.constant("variable"), range, j: pick });
const row = fc.record({ edit: fc.constant("add"), range, weights, constant: small, j: pick });
const objective = fc.record({
  edit: fc.constant("objective"),
  weights,
  sense: fc.constantFrom("minimize", "maximize"),
});
const edit = fc.oneof(
  variable,
  row,
  objective,
  fc.record({ edit: fc.constant("setBounds"), j: pick, range: part }),
  fc.record({ edit: fc.constant("fix"), j: pick, value: fc.integer({ min: -1, max: 1 }) }),
  fc.record({ edit: fc.constant("setSides"), i: pick, range: part }),
  fc.record({ edit: fc.constant("setCoefficient"), i: pick, j: pick, value: small }),
  fc.record({ edit: fc.constant("remove"), i: pick }),
);
const stories = fc.record({
  kind: fc.constantFrom("lp", "lp", "lp", "integer", "nonlinear"),
  /** The units of the variables and of the rows, as powers of ten. */
  exponents: fc.oneof(fc.constant([0]), fc.array(fc.integer({ min: -4, max: 5 }), { minLength: 5, maxLength: 5 })),
  start: fc.tuple(variable, variable, variable, row, row, objective),
  steps: fc.array(fc.array(edit, { minLength: 1, maxLength: 3 }), { minLength: 3, maxLength: 8 }),
});

/** Keeps a model as plain data, in plain units, beside one in odd units that it edits. */
class Twin {
  model = new Model();
  columns = [];
  rows = [];
  objective = { weights: [], sense: "minimize" };
  added = 0;

  constructor({ kind, exponents }) {
    this.kind = kind;
    this.unit = (k) => (kind === "lp" ? 10 ** exponents[k % exponents.length] : 1);
  }

  apply({ edit, i, j, range, value, weights, constant, sense }) {
    const { model, columns, rows, kind, unit } = this;
    const scaled = (factor) => Object.fromEntries(Object.entries(range).map(([key, end]) => [key, end * factor]));
    const known = weights?.slice(0, columns.length);
    const form = (factor) =>
      dot(
        known.map((weight, k) => (factor * weight) / unit(k)),
        model.variables.slice(0, known.length),
      );
    // Only an LP is sure to be decided without bounds.
    if (kind !== "lp" && (edit === "variable" || edit === "setBounds"))
      range = Object.fromEntries(Object.entries(range).map(([key, end]) => [key, Math.max(-9, Math.min(end, 9))]));
    if (edit === "variable") {
      const type = kind === "integer" && j % 2 ? "integer" : "continuous";
      model[type](`x${columns.length}`, scaled(unit(columns.length)));
      return columns.push({ type, range: { ...range } });
    }
    j %= columns.length;
    const [x, target] = [model.variables[j], rows[i % rows.length]];
    if (edit === "objective") {
      model[sense](form(1));
      this.objective = { weights: known, sense };
    } else if (edit === "add") {
      const factor = unit(++this.added + 2);
      const squared = kind === "nonlinear" && constant % 2 ? [j] : [];
      const name = `r${this.added}`;
      const { lower, upper } = scaled(factor);
      model.add(sum([form(factor), constant * factor, ...squared.map(() => x.pow(2))]).between(lower, upper), name);
      rows.push({ name, factor, weights: known, constant, squared, range: { ...range } });
    } else if (edit === "setBounds") {
      model.setBounds(x, scaled(unit(j)));
      Object.assign(columns[j].range, range);
    } else if (edit === "fix") {
      model.fix(x, value * unit(j));
      columns[j].range = { lower: value, upper: value };
    } else if (target === undefined) {
      return;
    } else if (edit === "setSides") {
      model.setSides(target.name, scaled(target.factor));
      Object.assign(target.range, range);
    } else if (edit === "setCoefficient") {
      model.setCoefficient(target.name, x, (target.factor * value) / unit(j));
      target.weights[j] = value;
    } else {
      model.remove(target.name);
      rows.splice(rows.indexOf(target), 1);
    }
  }

  afresh() {
    const model = new Model();
    const x = this.columns.map(({ type, range }, j) => model[type](`x${j}`, range));
    const form = (weights) => sum(x.map((variable, j) => variable.times(weights[j] ?? 0)));
    for (const { name, weights, constant, squared, range } of this.rows)
      model.add(
        sum([form(weights), constant, ...squared.map((j) => x[j].pow(2))]).between(range.lower, range.upper),
        name,
      );
    return model[this.objective.sense](form(this.objective.weights));
  }
}

test("any sequence of edits equals the model built afresh, and leaves earlier results alone", () => {
  const seen = new Set();
  fc.assert(
    fc.property(stories, (story) => {
      const twin = new Twin(story);
      const history = [];
      for (const edits of [story.start, ...story.steps]) {
        for (const edit of edits) twin.apply(edit);
        const fresh = twin.afresh();
        if (story.exponents.length === 1) expect(String(twin.model)).toBe(String(fresh));
        const [found, expected] = [twin.model.solveSync({ gap: 1e-7 }), fresh.solveSync({ gap: 1e-7, engine: "tree" })];
        seen.add(`${story.kind} ${found.status}`);
        expect(found.status).toBe(expected.status);
        if (found.status !== "optimal") continue;
        expect(found.objective).toBeCloseTo(expected.objective, story.kind === "lp" ? 5 : 1);
        history.push([found, twin.model.variables.map(found.value)]);
      }
      for (const [result, x] of history) expect(twin.model.variables.slice(0, x.length).map(result.value)).toEqual(x);
    }),
    { numRuns: runCount(300), seed: 17 },
  );
  for (const ending of ["lp optimal", "lp infeasible", "lp unbounded", "integer optimal", "nonlinear optimal"])
    expect(seen).toContain(ending);
});
