/** Random models that combine the modelling features, each stated with them and as a textbook's mixed-integer linear model. */
import fc from "fast-check";
import { abs, and, ceil, complements, floor, ifThenElse, max, min, Model, not, or, piecewiseLinear, sum } from "kerf";

const whole = (least, most) => fc.integer({ min: least, max: most });
const list = (item, minLength, maxLength) => fc.array(item, { minLength, maxLength, size: "max" });
const weight = fc.constantFrom(1, 1, -1, -1, 2, -2, 3, -0.5);
const kind = (name, fields) => fc.record({ kind: fc.constant(name), ...fields });

/** Variable 0 is binary and variable 1 an integer, so that a comparison of them has no open end. */
const VARIABLES = 5;
const FAR = 1e15;
const variable = kind("variable", { index: whole(0, VARIABLES - 1) });
const combination = (part, most) =>
  kind("sum", { terms: list(fc.tuple(weight, part), 1, most), constant: whole(-4, 4) });
const linear = combination(variable, 3);

/** A width of 0 is a jump, and one of 1/256 a steep piece. */
const segment = fc.tuple(fc.constantFrom(0, 1, 2, 2, 3, 5, 0.3, 1 / 256), whole(-6, 6));
const { condition, term } = fc.letrec((tie) => {
  const nested = (name, leaf, ...others) => fc.oneof({ maxDepth: 2, depthIdentifier: name }, leaf, leaf, ...others);
  const argument = combination(nested("term", variable, tie("term")), 2);
  return {
    condition: nested(
      "condition",
      kind("test", { weights: fc.tuple(whole(-2, 2), fc.constantFrom(1, -1)), side: whole(-2, 3) }),
      kind("not", { of: tie("condition") }),
      kind("and", { of: list(tie("condition"), 2, 2) }),
      kind("or", { of: list(tie("condition"), 2, 2) }),
    ),
    term: fc.oneof(
      {
        weight: 4,
        arbitrary: kind("piecewise", {
          of: argument,
          start: fc.tuple(whole(-9, 0), whole(-5, 5)),
          segments: list(segment, 1, 6),
          end: fc.constantFrom("closed", "closed", "far", "extended"),
        }),
      },
      kind("abs", { of: argument }),
      kind("max", { of: list(argument, 2, 3) }),
      kind("min", { of: list(argument, 2, 3) }),
      kind("if", { test: tie("condition"), of: list(argument, 2, 2) }),
      kind("stairs", { up: fc.boolean(), divisor: whole(2, 4) }),
    ),
  };
});
const body = combination(fc.oneof(variable, term), 3);
const sides = fc.constantFrom([-Infinity, 2], [-Infinity, 6], [-1, Infinity], [-5, Infinity], [-3, 4], [1, 1]);
const members = fc.uniqueArray(whole(1, VARIABLES - 1), { minLength: 2 });
const requirement = fc.oneof(
  kind("row", { body, sides }),
  kind("linear", { body: linear, sides }),
  kind("switched", { body, sides, value: whole(0, 1) }),
  kind("complements", { first: fc.oneof(variable, linear), second: fc.oneof(linear, linear, body) }),
  kind("ranged", { first: linear, second: linear }),
  kind("set", { type: whole(1, 2), members }),
  kind("holds", { test: condition }),
);

const unit = fc.constantFrom(1, 1, 1, 2 ** -20, 1e-5, 1e3, 2 ** 20);
const domain = (isBounded) =>
  fc.record({
    lower: isBounded ? whole(-6, 0) : fc.constantFrom(0, 0, -3, -Infinity),
    upper: isBounded ? whole(3, 9) : fc.constantFrom(Infinity, Infinity, 7),
    isSemicontinuous: fc.constantFrom(false, false, false, false, false, true),
    unit,
  });
const specs = (isBounded, requirements, objective) =>
  fc.record({
    isBounded: fc.constant(isBounded),
    domains: list(domain(isBounded), VARIABLES - 2, VARIABLES - 2),
    requirements,
    objective,
    /** The units of the values of piecewise-linear functions, and of the rows. */
    units: fc.tuple(unit, unit),
  });

/** Each flow is complementary to a margin, as in a market. */
const market = list(fc.tuple(list(whole(-1, 3), 3, 3), whole(-25, 10)), 3, 3).map((rows) =>
  rows.map(([weights, constant], k) => ({
    kind: "complements",
    first: { kind: "variable", index: 2 + k },
    second: {
      kind: "sum",
      terms: weights.map((w, j) => [w + 2 * (j === k), { kind: "variable", index: 2 + j }]),
      constant,
    },
  })),
);

export const featureFamilies = {
  "modelling features": specs(true, list(requirement, 0, 4), body),
  "modelling features with missing bounds": specs(false, list(requirement, 1, 5), body),
  equilibria: specs(false, market, linear),
};

/** The bounds of each variable, and the least value but 0 of a semicontinuous one. */
export function domainsOf({ domains }) {
  const continuous = domains.map(({ lower, upper, isSemicontinuous, unit }) =>
    isSemicontinuous ? { lower: 2, upper, semicontinuous: true, unit } : { lower, upper, unit },
  );
  return [{ lower: 0, upper: 1, unit: 1 }, { lower: -2, upper: 5, unit: 1 }, ...continuous];
}

/** A far end is out of reach of a bounded model, so the textbook takes it for an open one. */
function pointsOf({ start, segments, end }, { isBounded }) {
  const points = [start];
  segments.forEach(([width, rise], k) => {
    const isEnd = k === 0 || k === segments.length - 1;
    const mayJump = points.at(-2)?.[0] !== points.at(-1)[0] && rise !== 0 && !(isEnd && end !== "closed");
    points.push([points.at(-1)[0] + (width || (mayJump ? 0 : 1)), points.at(-1)[1] + rise]);
  });
  return { points, isFar: end === "far" && isBounded, extend: end === "extended" };
}

/** States a spec's formulas with Kerf's features, over the expressions `x`. */
export class Features {
  constructor(spec, x, valueUnit = 1) {
    Object.assign(this, { spec, x, valueUnit });
  }

  formula(node) {
    const of = node.of && [node.of].flat().map((part) => this.formula(part));
    switch (node.kind) {
      case "variable":
        return this.x[node.index];
      case "sum":
        return sum([...node.terms.map(([w, part]) => this.formula(part).times(w)), node.constant]);
      case "piecewise": {
        const { points, isFar, extend } = pointsOf(node, this.spec);
        const [[x0, y0], [x1, y1]] = points.slice(-2);
        if (isFar) points[points.length - 1] = [FAR, y0 + ((y1 - y0) / (x1 - x0)) * (FAR - x0)];
        const scaled = points.map(([x, y]) => [x, y * this.valueUnit]);
        return piecewiseLinear(of[0], scaled, { extend }).times(1 / this.valueUnit);
      }
      case "if":
        return ifThenElse(this.formula(node.test), ...of);
      case "stairs":
        return (node.up ? ceil : floor)(this.x[1].dividedBy(node.divisor));
      case "test":
        return sum(node.weights.map((w, j) => this.x[j].times(w))).le(node.side);
      default:
        return { abs, max, min, not, and, or }[node.kind](...of);
    }
  }

  /** The constraint of any requirement but a set. `trigger` is the binary variable. */
  constraint(requirement, trigger, rowUnit = 1) {
    const { kind, body, sides, first, second, test, value } = requirement;
    if (kind === "complements") return complements(this.formula(first).ge(0), this.formula(second).ge(0));
    if (kind === "ranged") return complements(this.formula(first).between(-2, 3), this.formula(second));
    if (kind === "holds") return or(this.formula(test)).eq(1);
    const row = this.formula(body)
      .times(rowUnit)
      .between(sides[0] * rowUnit, sides[1] * rowUnit);
    return kind === "switched" ? row.onlyIf(trigger, value) : row;
  }
}

/**
 * The spec with binaries and linear rows alone. A row that depends on a binary has a big M if the model is bounded,
 * and is an indicator constraint otherwise. A form is an expression `e` with its range.
 */
export class Textbook {
  model = new Model();
  #known = new Map();

  constructor(spec) {
    this.spec = spec;
    this.x = domainsOf(spec).map(({ lower, upper, semicontinuous }, j) => {
      const x = this.#variable(semicontinuous ? 0 : lower, upper, j < 2);
      if (semicontinuous) this.#either([[[x, 0, 0]], [[x, lower, upper]]]);
      return x;
    });
    for (const requirement of spec.requirements) this.#require(requirement);
    this.model.minimize(this.#formula(spec.objective).e);
  }

  #variable(lower, upper, isInteger = false) {
    const e = this.model[isInteger ? "integer" : "continuous"](`v${this.model.variables.length}`, { lower, upper });
    return { e, lower, upper };
  }

  #sum(terms, constant = 0) {
    const end = (sign) =>
      terms.reduce((total, [w, f]) => total + (w && w * (sign * w > 0 ? f.upper : f.lower)), constant);
    return { e: sum([...terms.map(([w, f]) => f.e.times(w)), constant]), lower: end(-1), upper: end(1) };
  }

  #onlyIf(z, value, [f, lower, upper]) {
    if (!this.spec.isBounded) return void this.model.add(f.e.between(lower, upper).onlyIf(z.e, value));
    const off = value ? z.e.negate().plus(1) : z.e;
    if (upper < f.upper) this.model.add(f.e.minus(off.times(f.upper - upper)).le(upper));
    if (lower > f.lower) this.model.add(f.e.plus(off.times(lower - f.lower)).ge(lower));
  }

  /** One of the alternatives holds, each a list of forms with their sides. Returns their binaries. */
  #either(alternatives) {
    const binaries = alternatives.map(() => this.#variable(0, 1, true));
    this.model.add(sum(binaries.map(({ e }) => e)).eq(1));
    alternatives.forEach((rows, k) => rows.forEach((row) => this.#onlyIf(binaries[k], 1, row)));
    return binaries;
  }

  /** A variable that equals the form of the case that holds. */
  #cases(cases) {
    const w = this.#variable(Math.min(...cases.map(([f]) => f.lower)), Math.max(...cases.map(([f]) => f.upper)));
    this.#either(
      cases.map(([f, ...rows]) => [
        [
          this.#sum([
            [1, w],
            [-1, f],
          ]),
          0,
          0,
        ],
        ...rows,
      ]),
    );
    return w;
  }

  #extremum(forms, sign) {
    return this.#cases(
      forms.map((f) => [
        f,
        ...forms.map((g) => [
          this.#sum([
            [sign, f],
            [-sign, g],
          ]),
          0,
          Infinity,
        ]),
      ]),
    );
  }

  /** Equal formulas share their variables, as they share their value at a jump. */
  #formula(node) {
    const key = JSON.stringify(node);
    if (!this.#known.has(key)) this.#known.set(key, this.#restate(node));
    return this.#known.get(key);
  }

  #restate(node) {
    const of = node.of && [node.of].flat().map((part) => this.#formula(part));
    switch (node.kind) {
      case "variable":
        return this.x[node.index];
      case "sum":
        return this.#sum(
          node.terms.map(([w, part]) => [w, this.#formula(part)]),
          node.constant,
        );
      case "piecewise":
        return this.#piecewise(of[0], pointsOf(node, this.spec));
      case "abs":
        return this.#extremum([of[0], this.#sum([[-1, of[0]]])], 1);
      case "max":
      case "or":
        return this.#extremum(of, 1);
      case "min":
      case "and":
        return this.#extremum(of, -1);
      case "not":
        return this.#sum([[-1, of[0]]], 1);
      case "if":
        return this.#cases(of.map((f, k) => [f, [this.#formula(node.test), 1 - k, 1 - k]]));
      case "test": {
        const f = this.#sum(node.weights.map((w, j) => [w, this.x[j]]));
        return this.#either([[[f, -Infinity, node.side]], [[f, node.side + 1, Infinity]]])[0];
      }
      default: {
        const level = this.#variable(-3, 3, true);
        const rest = this.x[1].e.minus(level.e.times(node.divisor));
        this.model.add(node.up ? rest.between(1 - node.divisor, 0) : rest.between(0, node.divisor - 1));
        return level;
      }
    }
  }

  #piecewise(t, { points, isFar, extend }) {
    const cases = points.slice(1).flatMap(([x1, y1], k) => {
      const [x0, y0] = points[k];
      if (x0 === x1) return [y0, y1].map((y) => [this.#sum([], y), [t, x0, x0]]);
      const from = extend && k === 0 ? -Infinity : x0;
      const to = (extend || isFar) && k === points.length - 2 ? Infinity : x1;
      const slope = (y1 - y0) / (x1 - x0);
      return [[this.#sum([[slope, t]], y0 - slope * x0), [t, from, to]]];
    });
    return this.#cases(cases);
  }

  #require({ kind, body, sides, value, first, second, type, members, test }) {
    const [f, a, b] = [body ?? test, first, second].map((node) => node && this.#formula(node));
    if (kind === "switched") this.#onlyIf(this.x[0], value, [f, ...sides]);
    else if (kind === "holds") this.model.add(f.e.eq(1));
    else if (kind === "complements")
      this.#either([
        [
          [a, 0, 0],
          [b, 0, Infinity],
        ],
        [
          [a, 0, Infinity],
          [b, 0, 0],
        ],
      ]);
    else if (kind === "ranged")
      this.#either([
        [
          [a, -2, -2],
          [b, 0, Infinity],
        ],
        [
          [a, -2, 3],
          [b, 0, 0],
        ],
        [
          [a, 3, 3],
          [b, -Infinity, 0],
        ],
      ]);
    else if (kind === "set")
      this.#either(members.map((_, k) => members.toSpliced(k, type).map((j) => [this.x[j], 0, 0])));
    else this.model.add(f.e.between(...sides));
  }
}
