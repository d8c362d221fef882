// Chooses product lines whose revenue first gathers pace and then saturates, with a revenue curve of our own.
import { defineSigmoid, dot, Model, sum, type Expression } from "kerf";

/** A Weibull curve. Kerf finds its inflection. */
const revenue = defineSigmoid<{ market: number; scale: number }>({
  name: "revenue",
  value: (y, { market, scale }) => market * (1 - Math.exp(-((y / scale) ** 3))),
  derivative: (y, { market, scale }) => ((3 * market * y * y) / scale ** 3) * Math.exp(-((y / scale) ** 3)),
});

const goods = [
  { name: "chairs", market: 40, scale: 4, labour: 2, timber: 1, setup: 3 },
  { name: "tables", market: 65, scale: 5, labour: 2, timber: 3, setup: 5 },
  { name: "shelves", market: 30, scale: 3, labour: 1, timber: 2, setup: 2 },
  { name: "desks", market: 70, scale: 6, labour: 3, timber: 2, setup: 6 },
  { name: "beds", market: 55, scale: 3, labour: 4, timber: 4, setup: 4 },
];

const model = new Model();
const output = goods.map(({ name }) => model.continuous(name, { lower: 0, upper: 12 }));
const open = goods.map(({ name }) => model.binary(`${name} line`));
const total = (key: "labour" | "timber"): Expression =>
  dot(
    goods.map((good) => good[key]),
    output,
  );
model.add(total("labour").le(36), "labour").add(total("timber").le(38), "timber");
output.forEach((y, i) => {
  model.add(y.le(open[i].times(12)));
  model.add(y.le(sum(output).times(0.45)), `${y.name} at most 45% of the output`);
});

const sales = sum(goods.map(({ market, scale }, i) => revenue(output[i], { market, scale })));
const setups = dot(
  goods.map(({ setup }) => setup),
  open,
);
const congestion = total("labour").pow(2).times(0.01);
model.maximize(sales.minus(setups).minus(congestion));

const result = await model.solve();
console.log(`${result.status}: a profit of ${result.objective?.toFixed(2)}`);
for (const y of output) console.log(`${y.name}: ${result.value(y).toFixed(2)}`);
