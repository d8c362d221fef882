import fc from "fast-check";
import { dot, Model, sum } from "kerf";
import { arbitrary } from "kerf/testing";

const whole = (min, max) => fc.integer({ min, max });
const list = (item, minLength, maxLength) => fc.array(item, { minLength, maxLength, size: "max" });

/** Sums of products with whole coefficients on the unit box. The optimum is whole, though other points are not. */
const multilinear = list(fc.tuple(whole(-5, 5), fc.uniqueArray(fc.nat(4), { minLength: 1, maxLength: 3 })), 2, 7).map(
  (terms) => {
    const model = new Model();
    const x = model.family("x", 5, "continuous", { lower: 0, upper: 1 });
    const product = (weight, factors) =>
      factors
        .map((j) => x[j])
        .reduce((a, b) => a.times(b))
        .times(weight);
    return model.maximize(sum(terms.map(([weight, factors]) => product(weight, factors))));
  },
);

/** Plants with fixed charges that must meet a demand. One that is off makes nothing, which a big M can say too. */
const plants = (least, most) =>
  fc
    .tuple(list(fc.tuple(whole(1, 30), whole(1, 9), whole(-20, 60), fc.nat(1)), least, most), whole(1, 9))
    .map(([data, tenths]) => {
      const model = new Model();
      const column = (k) => data.map((plant) => plant[k]);
      const made = model.family("made", data.length, "continuous", (j) => ({ lower: 0, upper: data[j][0] }));
      const open = model.family("open", data.length, "binary");
      made.forEach((amount, j) => model.add(amount.le(0).onlyIf(open[j], data[j][3])));
      model.add(sum(made).ge((tenths / 10) * column(0).reduce((a, b) => a + b)));
      return model.minimize(dot(column(1), made).plus(dot(column(2), open)));
    });

/** Models whose solves must all end with a proof. */
export const families = {
  MILPs: arbitrary.milp(),
  "MILPs with disjunctions": arbitrary.milp({ disjunctions: true }),
  "larger integer programs": arbitrary.milp({
    variables: 11,
    constraints: 6,
    types: ["binary", "binary", "binary", "binary", "integer"],
  }),
  MINLPs: arbitrary.minlp(),
  "continuous NLPs": arbitrary.minlp({ types: ["continuous"] }),
  "integer NLPs": arbitrary.minlp({ variables: 5, constraints: 3, types: ["binary", "integer"] }),
  "MINLPs with disjunctions": arbitrary.minlp({ variables: 4, disjunctions: true }),
  "submodular models": arbitrary.submodular(),
  "sums of sigmoids": arbitrary.sigmoidal(),
  envelopes: arbitrary.envelope(),
  "sums of products": arbitrary.sumOfProducts(),
  "max-min models": arbitrary.maxMin(),
  "mixed structures": arbitrary.mixed(),
};

const large = (models) => models.filter(({ variables }) => variables.length > 12);

/** Models whose results are checked, but not their steps: they are too large for brute force, or in odd units. */
export const unauditedFamilies = {
  "engineering models": arbitrary.engineering(),
  "engineering models with disjunctions": arbitrary.engineering({ variables: 4, disjunctions: true }),
  "multilinear models": multilinear,
  "fixed charges": plants(1, 3),
  "large fixed charges": plants(7, 12),
  "large LPs": large(arbitrary.milp({ variables: 40, constraints: 20, types: ["continuous"] })),
  "large MILPs": large(arbitrary.milp({ variables: 30, constraints: 8 })),
  "large MINLPs": large(arbitrary.minlp({ variables: 20, constraints: 4 })),
};

/** A solve may leave these unproven, but its bound must hold. */
export const singularFamilies = {
  "MILPs with unbounded variables": arbitrary.milp({ variables: 4, singular: true, disjunctions: true }),
  "MINLPs with poles and unbounded variables": arbitrary.minlp({ singular: true }),
};
