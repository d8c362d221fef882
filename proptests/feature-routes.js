/** A model must have its textbook reformulation's answer, whether it is stated, lazy, edited in, resumed or read from a file. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { formatModel, Model, ModelError, parseModel } from "kerf";
import { domainsOf, Features, Textbook } from "./models/feature-models.js";

const OPTIONS = { threads: 1, nodeLimit: 2000, onWarning: () => undefined };
const FINAL = ["optimal", "infeasible", "unbounded"];

/** The model with the features. `states` decides of each constraint whether it is added. */
function build(spec, { inOddUnits = false, states = () => true } = {}) {
  const model = new Model();
  const domains = domainsOf(spec).map(({ unit, ...domain }) => ({ ...domain, unit: inOddUnits ? unit : 1 }));
  const variables = domains.map(({ lower, upper, semicontinuous, unit }, j) =>
    model[j < 2 ? "integer" : "continuous"](`x${j}`, { lower: lower * unit, upper: upper * unit, semicontinuous }),
  );
  const [valueUnit, rowUnit] = inOddUnits ? spec.units : [1, 1];
  const features = new Features(
    spec,
    variables.map((x, j) => x.dividedBy(domains[j].unit)),
    valueUnit,
  );
  spec.requirements.forEach((requirement, i) => {
    if (requirement.kind === "set")
      return void model[`sos${requirement.type}`](requirement.members.map((j) => variables[j]));
    const constraint = features.constraint(requirement, variables[0], rowUnit);
    if (states(constraint, requirement)) model.add(constraint, `row${i}`);
  });
  const objective = features.formula(spec.objective);
  return { model: model.minimize(objective), objective, features };
}

async function readBack(spec, format) {
  try {
    return await parseModel(await formatModel(build(spec).model, { format, onWarning: OPTIONS.onWarning }), {
      format,
      onWarning: OPTIONS.onWarning,
    });
  } catch (error) {
    if (format !== "nl" && error instanceof ModelError && /cannot hold/.test(error.message)) return undefined;
    throw error;
  }
}

/** Each route gives a model with the options to solve it, or nothing where it does not apply. */
const routes = {
  stated: (spec) => build(spec),
  "without presolve": (spec) => ({ ...build(spec), options: { presolve: false } }),
  "in odd units": (spec) => build(spec, { inOddUnits: true }),
  lazy(spec) {
    const rows = [];
    const built = build(spec, { states: (row, { kind }) => kind !== "linear" || rows.push(row) === 0 });
    return { ...built, options: { lazy: () => rows } };
  },
  "edited in"(spec) {
    const { model, objective, features } = build(spec, { states: (_, { kind }) => kind !== "row" });
    const [x, { lower, upper }] = [model.variables[2], model.variables[2]];
    const rows = [...spec.requirements.entries()].filter(([, { kind }]) => kind === "row");
    const own = ({ terms }) => terms.reduce((total, [w, { index }]) => total + (index === 2 ? w : 0), 0);
    for (const [i, { body }] of rows) model.add(features.formula(body).plus(x.times(7)).le(0), `row${i}`);
    model.add(x.le(1), "spare").fix(x, 0).solveSync({ nodeLimit: 1 });
    for (const [i, { body, sides }] of rows)
      model.setSides(`row${i}`, { lower: sides[0], upper: sides[1] }).setCoefficient(`row${i}`, x, own(body));
    return { model: model.remove("spare").setBounds(x, { lower, upper }), objective };
  },
  async resumed(spec, folder) {
    const path = join(folder, "run.ckpt");
    await build(spec).model.solve({ ...OPTIONS, checkpoint: path, nodeLimit: 2 });
    return { ...build(spec), options: { resume: path } };
  },
  ...Object.fromEntries(
    ["nl", "lp", "mps"].map((format) => [
      `read from .${format}`,
      async (spec) => ({ model: await readBack(spec, format) }),
    ]),
  ),
};

/** How a result contradicts the reference or itself, if it does. */
function contradiction(result, reference, objective) {
  const slack = (value) => 5e-4 * (1 + Math.abs(value));
  const floorOf = ({ status, bound }) => (status === "infeasible" ? Infinity : (bound ?? -Infinity));
  const reachOf = ({ status, objective: value }) => (status === "unbounded" ? -Infinity : (value ?? Infinity));
  const beats = (a, b) =>
    reachOf(a) < floorOf(b) && !(floorOf(b) - reachOf(a) <= Math.min(slack(reachOf(a)), Number.MAX_VALUE));
  const describe = ({ status, objective: value, bound }) => `${status} at ${value} with the bound ${bound}`;
  if (beats(result, reference) || beats(reference, result))
    return `It ends ${describe(result)}, but its reformulation ${describe(reference)}.`;
  const value = objective && result.values ? result.value(objective) : result.objective;
  return Math.abs(value - result.objective) <= slack(value)
    ? undefined
    : `Its objective is ${result.objective}, but reads ${value}.`;
}

/** Solves a spec by every route, up to the first fault. Returns how the solves and the textbook's ended, and the fault. */
export async function compareRoutes(spec, onSolve = () => undefined) {
  const folder = mkdtempSync(join(tmpdir(), "kerf-"));
  const endings = [];
  let route = "textbook";
  const describe = () => `${build(spec, { inOddUnits: route === "in odd units" }).model}`;
  try {
    onSolve(describe);
    const reference = await new Textbook(spec).model.solve(OPTIONS);
    for (route of Object.keys(routes)) {
      const { model, objective, options } = await routes[route](spec, folder);
      if (model === undefined) continue;
      const result = await model.solve({ ...OPTIONS, ...options });
      const fault = contradiction(result, reference, objective);
      if (fault) return { endings, fault: { report: `${fault}\n\n${describe()}`, changes: [route] } };
      const { status, message } = result;
      endings.push(
        FINAL.includes(status) ? { status } : { status, message: `${route}: ${message}`, model: describe() },
      );
    }
    return { endings, reference: reference.status };
  } catch (error) {
    return {
      endings,
      fault: { report: `The solve threw ${error.stack}\n\n${JSON.stringify(spec)}`, changes: [route] },
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}
