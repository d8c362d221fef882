import { arbitrary, checkInvariance, checkSolver } from "kerf/testing";

const families = {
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

/** A solve may leave these unproven, but its bound must hold. */
const singularFamilies = {
  "MILPs with unbounded variables": arbitrary.milp({ variables: 4, singular: true, disjunctions: true }),
  "MINLPs with poles and unbounded variables": arbitrary.minlp({ singular: true }),
};

/** The properties of the whole solver, by name. Each takes { runs, seed, threadedRuns }. */
export const properties = [
  ...Object.entries(families).flatMap(([family, models]) => [
    [`no step loses a point of ${family}`, (options) => checkSolver({ models, ...options })],
    [
      `restating ${family} keeps the answer`,
      ({ runs, seed }) => checkInvariance({ models, runs: Math.ceil(runs / 2), seed }),
    ],
  ]),
  ...Object.entries(singularFamilies).map(([family, models]) => [
    `no step loses a point of ${family}`,
    (options) => checkSolver({ models, allowUnproven: true, solve: { nodeLimit: 100 }, ...options }),
  ]),
];
