// Revenue is price times volume, and each depends on how a budget is split: a sum of products of concave functions.
import { expr, Model, sum, sumOfProducts } from "kerf";

const model = new Model();
const spend = ["quality", "design", "advertising", "distribution"].map((name) =>
  model.continuous(name, { lower: 0, upper: 6 }),
);
const [quality, design, advertising, distribution] = spend;
const lines = [
  {
    name: "premium",
    price: expr`8 + 3 * log(1 + ${quality}) + 2 * sqrt(${design})`,
    volume: expr`2 + log(1 + ${advertising}) + 0.2 * ${distribution}`,
  },
  {
    name: "basic",
    price: expr`3 + 0.5 * log(1 + ${quality})`,
    volume: expr`6 + 2 * ${distribution} - 0.15 * ${distribution}^2 + sqrt(${advertising})`,
  },
];
model.add(sum(spend).le(10), "budget");
model.maximize(sumOfProducts(lines.map(({ price, volume }) => [price, volume])).minus(sum(spend)));

const result = await model.solve();

for (const item of spend) console.log(`${item.name.padEnd(13)} ${result.value(item).toFixed(2)}`);
for (const { name, price, volume } of lines) {
  console.log(`${name.padEnd(13)} ${result.value(volume).toFixed(2)} units at ${result.value(price).toFixed(2)}`);
}
console.log(`Profit ${result.objective?.toFixed(2)} (${result.status}; ${result.structures.join(", ")})`);
