import { InputError } from "kerf";
import type { Distances } from "../../examples/travelling-salesman/graph.js";
import { roundedDistances, tourModel } from "../../examples/travelling-salesman/model.js";
import { Random } from "../random.js";
import type { Family } from "./family.js";

/** The distances of a TSPLIB file of the type EUC_2D. */
export function readDistances(text: string): Distances {
  const lines = text.split("\n").map((line) => line.trim());
  const field = (key: string): string | undefined =>
    lines
      .find((line) => line.startsWith(key))
      ?.split(":")[1]
      ?.trim();
  const type = field("EDGE_WEIGHT_TYPE");
  if (type !== "EUC_2D") throw new InputError(`EDGE_WEIGHT_TYPE is ${type ?? "missing"}, but only EUC_2D is read`);
  const cities = Number(field("DIMENSION"));
  if (!Number.isInteger(cities) || cities < 3) throw new InputError("DIMENSION must be an integer of 3 or more");
  const first = lines.findIndex((line) => line.startsWith("NODE_COORD_SECTION")) + 1;
  if (first === 0) throw new InputError("NODE_COORD_SECTION is missing");
  const points = Array.from({ length: Math.min(cities, lines.length) }, (_, k): [number, number] => {
    const [, x, y] = (lines[first + k] ?? "").split(/\s+/).map(Number);
    if (Number.isFinite(x) && Number.isFinite(y)) return [x, y];
    throw new InputError(`expected the number and two coordinates of city ${k + 1}`, undefined, first + k + 1);
  });
  return roundedDistances(points);
}

function uniformCities(cities: number, random: Random): string {
  const points = Array.from({ length: cities }, (_, k) => `${k + 1} ${random.index(1000)} ${random.index(1000)}`);
  return ["TYPE: TSP", `DIMENSION: ${cities}`, "EDGE_WEIGHT_TYPE: EUC_2D", "NODE_COORD_SECTION", ...points, "EOF"].join(
    "\n",
  );
}

/** Symmetric travelling-salesman problems. The data is the text of a `.tsp` file, and the decision the city order. */
export const family: Family<string> = {
  build(text) {
    const { model, order } = tourModel(readDistances(text));
    return { model, decision: order };
  },
  generate(seed) {
    const random = new Random(seed);
    return Object.fromEntries(
      [50, 75, 100, 125, 150].map((cities) => [`tsp-n${cities}`, uniformCities(cities, random)]),
    );
  },
};
