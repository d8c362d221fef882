import { checkInvariance, checkSolver } from "kerf/testing";
import { families, singularFamilies, unauditedFamilies } from "./models/families.js";

/** The properties of the whole solver, by name. Each takes { runs, seed }. */
export const properties = [
  ...Object.entries(families).map(([family, models]) => [
    `no step loses a point of ${family}`,
    (options) => checkSolver({ models, ...options }),
  ]),
  ...Object.entries(singularFamilies).map(([family, models]) => [
    `no step loses a point of ${family}`,
    (options) => checkSolver({ models, allowUnproven: true, solve: { nodeLimit: 100 }, ...options }),
  ]),
  ...Object.entries({ ...families, ...unauditedFamilies }).map(([family, models]) => [
    `other units and settings keep the answer of ${family}`,
    ({ runs, seed }) => checkInvariance({ models, changes: "all", runs: Math.ceil(runs / 2), seed }),
  ]),
];
