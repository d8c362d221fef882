import type { SolveOptions } from "kerf";
import { buildUtility, generateBudgeting, type UtilityData } from "../families/budgeting.js";
import { generateCoverage } from "../families/coverage.js";
import type { SuiteOptions, Table } from "../harness/suite.js";
import { Random } from "../random.js";

type Settings = Exclude<NonNullable<SolveOptions["plugins"]>["submodular"], boolean | undefined>;

/** As in the paper: one column for each scenario, no tangents and no heuristic of the plugin's. */
const BARE: Settings = { tangents: false, exactUp: false, exactDown: false, aggregate: false, heuristic: false };
const LIFTED: Settings = { ...BARE, concaveUp: true, concaveDown: true, seeds: "parametric" };
const METHODS: Record<string, Settings> = {
  "(3) and (4)": { ...BARE, plainUp: true, plainDown: true },
  "Ahmed and Atamtürk": { ...LIFTED, knapsack: false },
  "(9) and (16)": LIFTED,
  "exact lifting": { ...BARE, exactUp: true, exactDown: true },
  tangents: { ...BARE, tangents: true },
  default: {},
};

/** Yu and Ahmed's comparison of cut families, on three rows of their Table 1 and on two sparse instances. */
export async function run({ timeLimit, seed }: SuiteOptions): Promise<Table> {
  const random = new Random(seed);
  const instances: Record<string, UtilityData> = {
    "budgeting n100 m50 λ2": generateBudgeting(random, 100, 50, 2),
    "budgeting n150 m100 λ1": generateBudgeting(random, 150, 100, 1),
    "budgeting n200 m100 λ0.8": generateBudgeting(random, 200, 100, 0.8),
    "coverage n40 m40": generateCoverage(random, 40, 40),
    "coverage n60 m50": generateCoverage(random, 60, 50),
  };
  const rows: Table = [];
  for (const [instance, data] of Object.entries(instances)) {
    for (const [method, submodular] of Object.entries(METHODS)) {
      const result = await buildUtility(data).model.solve({ timeLimit, threads: 1, plugins: { submodular } });
      const { status, objective, seconds, nodes, statistics } = result;
      const cuts = statistics.plugins.submodular?.cuts ?? 0;
      rows.push({ instance, method, status, objective: objective ?? "none", seconds, nodes, cuts });
    }
  }
  return rows;
}
