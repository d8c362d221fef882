import { beforeAll, expect, test, vi } from "vitest";
import { Model, dot, sum } from "kerf";

let benders, stock, routing, printed;

// Importing an example runs it.
beforeAll(async () => {
  const log = vi.spyOn(console, "log").mockImplementation(() => undefined);
  benders = await import("../../dist/examples/benders.js");
  stock = await import("../../dist/examples/cutting-stock.js");
  routing = await import("../../dist/examples/vehicle-routing.js");
  printed = log.mock.calls.join("\n");
  log.mockRestore();
});

function locateWhole({ rents, capacities, demands, costs }) {
  const model = new Model();
  const open = model.family("open", rents.length, "binary");
  const ship = model.grid("ship", [rents.length, demands.length], "continuous", { lower: 0 });
  ship.forEach((row, i) => model.add(sum(row).le(open[i].times(capacities[i]))));
  demands.forEach((demand, j) => model.add(sum(ship.map((row) => row[j])).ge(demand)));
  return model.minimize(dot(rents, open).plus(dot(costs.flat(), ship.flat()))).solveSync({ gap: 0 });
}

test("Benders decomposition agrees with the whole model, and uses both kinds of cut", async () => {
  const { network, locate } = benders;
  expect(printed).toContain(`at a cost of ${locateWhole(network).objective.toFixed(0)}`);
  expect(printed).toMatch(/[1-9]\d* feasibility cuts/);
  expect(printed).toMatch(/[1-9]\d* optimality cuts/);
  for (const factor of [0.37, 1.4, 3]) {
    const data = { ...network, demands: network.demands.map((demand) => factor * demand) };
    const [[result], whole] = [await locate(data), locateWhole(data)];
    expect(result.status).toBe(factor === 3 ? "infeasible" : "optimal");
    expect(whole.status).toBe(result.status);
    expect(result.objective ?? 0).toBeCloseTo(whole.objective ?? 0, 4);
  }
});

/** The least number of rolls over every pattern that leaves no room for a further piece. */
function cutWhole({ roll, widths, demands }, type) {
  const extend = (pattern, left) => {
    if (pattern.length === widths.length) return left < Math.min(...widths) ? [pattern] : [];
    const width = widths[pattern.length];
    return Array.from({ length: Math.floor(left / width) + 1 }, (_, n) =>
      extend([...pattern, n], left - n * width),
    ).flat();
  };
  const patterns = extend([], roll);
  const model = new Model();
  const rolls = model.family("rolls", patterns.length, type, { lower: 0 });
  const yields = widths.map((_, i) => patterns.map((pattern) => pattern[i]));
  return model.addRows(yields, rolls, { lower: demands }).minimize(sum(rolls)).solveSync({ gap: 0 }).objective;
}

test("column generation agrees with the model over all patterns", () => {
  expect(printed).toContain(`${cutWhole(stock.order, "integer")} rolls; no plan`);
  for (const order of [stock.order, { roll: 110, widths: [20, 45, 50, 55, 75], demands: [48, 35, 24, 10, 8] }]) {
    const { bound, patterns, counts } = stock.cut(order);
    const total = (a, b) => a.reduce((all, value, k) => all + value * b(k), 0);
    expect(bound).toBeCloseTo(cutWhole(order, "continuous"), 6);
    for (const pattern of patterns) expect(total(pattern, (i) => order.widths[i])).toBeLessThanOrEqual(order.roll);
    order.demands.forEach((demand, i) => expect(total(counts, (k) => patterns[k][i])).toBeGreaterThanOrEqual(demand));
  }
});

/** The shortest routes, by dynamic programming over the sets of customers. */
function routeWhole({ capacity, places: [depot, ...customers] }) {
  const length = (a, b) => Math.round(Math.hypot(a.x - b.x, a.y - b.y));
  const [paths, tours, best] = [[], [0], [0]];
  for (let set = 1; set < 2 ** customers.length; set++) {
    const members = [...customers.keys()].filter((i) => set & (1 << i));
    paths[set] = [];
    for (const last of members) {
      const before = members.filter((i) => i !== last);
      const ways = before.map((i) => paths[set ^ (1 << last)][i] + length(customers[i], customers[last]));
      paths[set][last] = before.length > 0 ? Math.min(...ways) : length(depot, customers[last]);
    }
    const fits = members.reduce((load, i) => load + customers[i].demand, 0) <= capacity;
    tours[set] = fits ? Math.min(...members.map((i) => paths[set][i] + length(customers[i], depot))) : Infinity;
    best[set] = Infinity;
    for (let part = set; part > 0; part = (part - 1) & set)
      best[set] = Math.min(best[set], tours[part] + best[set ^ part]);
  }
  return best.at(-1);
}

test("routing with lazy capacity cuts agrees with the best of all routes", async () => {
  const { deliveries, route } = routing;
  expect(printed).toContain(`optimal: length ${routeWhole(deliveries)}`);
  for (const capacity of [9, 100]) {
    const data = { capacity, places: deliveries.places.slice(0, 9) };
    const [result, routes] = await route(data);
    expect([result.status, result.objective]).toEqual(["optimal", routeWhole(data)]);
    for (const stops of routes)
      expect(stops.reduce((load, i) => load + data.places[i].demand, 0)).toBeLessThanOrEqual(capacity);
  }
});
