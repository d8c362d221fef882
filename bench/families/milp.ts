import { dot, Model, sum } from "kerf";
import { Random } from "../random.js";
import type { Family } from "./family.js";

/** A generated mixed-integer linear program. */
export interface MilpData {
  readonly kind: keyof typeof GENERATORS;
  readonly size: number;
  readonly seed: number;
}

const times = <T>(count: number, make: (k: number) => T): T[] => Array.from({ length: count }, (_, k) => make(k));
const total = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);

/** Five knapsack rows, with profits that follow the weights. */
function knapsack(model: Model, items: number, random: Random): void {
  const take = model.family("take", items, "binary");
  const weights = times(5, () => times(items, () => 1 + random.index(100)));
  for (const row of weights) model.add(dot(row, take).le(Math.floor(total(row) / 2)));
  model.maximize(
    dot(
      times(items, (j) => total(weights.map((row) => row[j])) + random.index(200)),
      take,
    ),
  );
}

/** Half as many rows as sets, each covered by about one set in twenty. */
function setCover(model: Model, sets: number, random: Random): void {
  const pick = model.family("pick", sets, "binary");
  for (let i = 0; i < sets / 2; i++) model.add(sum(pick.filter((_, j) => j === i || random.uniform() < 0.05)).ge(1));
  model.minimize(
    dot(
      times(sets, () => 10 + random.index(20)),
      pick,
    ),
  );
}

/** Products that share one machine over eight periods, with setup and holding costs. */
function lotSizing(model: Model, products: number, random: Random): void {
  const periods = 8;
  const demands = times(products, () => times(periods, () => 20 + random.index(100)));
  const made = times(products, (p) => model.family(`made${p}`, periods, "continuous", { lower: 0 }));
  const costs = demands.flatMap((demand, p) => {
    const stock = model.family(`stock${p}`, periods, "continuous", { lower: 0 });
    const setup = model.family(`setup${p}`, periods, "binary");
    for (let t = 0; t < periods; t++) {
      model.add(
        made[p][t]
          .plus(t > 0 ? stock[t - 1] : 0)
          .minus(stock[t])
          .eq(demand[t]),
      );
      model.add(made[p][t].le(setup[t].times(total(demand))));
    }
    return [sum(stock), sum(setup).times(200 + random.index(400))];
  });
  const capacity = 1.1 * Math.max(...times(periods, (t) => total(demands.map((demand) => demand[t]))));
  for (let t = 0; t < periods; t++) model.add(sum(made.map((row) => row[t])).le(capacity));
  model.minimize(sum(costs));
}

/** Capacitated facility location in the unit square, with three customers per site and aggregated capacity rows. */
function facilityLocation(model: Model, sites: number, random: Random): void {
  const customers = times(3 * sites, () => ({
    x: random.uniform(),
    y: random.uniform(),
    demand: 5 + random.index(30),
  }));
  const demands = customers.map(({ demand }) => demand);
  const open = model.family("open", sites, "binary");
  const serve = times(sites, (i) => model.family(`serve${i}`, customers.length, "continuous", { lower: 0, upper: 1 }));
  const costs = serve.map((shares, i) => {
    const [x, y, capacity] = [random.uniform(), random.uniform(), 120 + random.index(160)];
    model.add(dot(demands, shares).le(open[i].times(capacity)));
    const transport = customers.map((c) => 10 * c.demand * Math.hypot(c.x - x, c.y - y));
    return dot(transport, shares).plus(open[i].times(random.uniform(30, 40) * Math.sqrt(capacity)));
  });
  customers.forEach((_, j) => model.add(sum(serve.map((shares) => shares[j])).eq(1)));
  model.minimize(sum(costs));
}

const GENERATORS = { knapsack, "set-cover": setCover, "lot-sizing": lotSizing, "facility-location": facilityLocation };
const SIZES: Record<MilpData["kind"], number[]> = {
  knapsack: [30, 50],
  "set-cover": [200, 300],
  "lot-sizing": [6, 12],
  "facility-location": [15, 30],
};

/** Classical mixed-integer linear programs. The decision is every variable's value. */
export const family: Family<MilpData> = {
  build({ kind, size, seed }) {
    const model = new Model();
    GENERATORS[kind](model, size, new Random(seed));
    return { model, decision: (result) => model.variables.map((variable) => result.value(variable)) };
  },
  generate(seed) {
    const kinds = Object.keys(SIZES) as MilpData["kind"][];
    const instances = [0, 1].flatMap((level) => kinds.map((kind) => ({ kind, size: SIZES[kind][level], seed })));
    return Object.fromEntries(instances.map((data) => [`${data.kind}-n${data.size}`, data]));
  },
};
