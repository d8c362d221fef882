// A shortest tour through 120 cities. The model holds only the degree equations; travelling-salesman/plugin.ts adds
// subtour and blossom inequalities as they are needed, on every thread.
import { roundedDistances, tourModel } from "./travelling-salesman/model.js";

const cities = Array.from({ length: 120 }, (_, k): [number, number] => [(k * k * 7919) % 1009, (k * k * k * 31) % 997]);
const { model, order } = tourModel(roundedDistances(cities));
const result = await model.solve({ gap: 0, timeLimit: 60 });

console.log(`${result.status}: length ${result.objective}, after ${result.nodes} nodes`);
console.log(`${result.statistics.plugins["single-tour"].cuts} subtour and blossom cuts`);
console.log(order(result).join(" "));
