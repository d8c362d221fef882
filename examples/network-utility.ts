// Shares links among video calls. A call is useless below one rate, and gains nothing above another.
import { admittance, Model, sum } from "kerf";

const capacities = { ab: 5, bc: 4, cd: 5, ad: 3, bd: 2.5 };
const calls = [
  { route: ["ab", "bc"], least: 1.5, full: 2.5, worth: 3 },
  { route: ["ab", "bd"], least: 1, full: 2, worth: 2 },
  { route: ["bc", "cd"], least: 2, full: 2.5, worth: 4 },
  { route: ["ad"], least: 1, full: 2, worth: 1 },
  { route: ["ab", "ad"], least: 1.5, full: 2, worth: 2 },
  { route: ["ad", "cd"], least: 1, full: 1.5, worth: 2 },
  { route: ["bc", "bd"], least: 1, full: 1.5, worth: 2 },
  { route: ["cd"], least: 2, full: 3, worth: 1 },
];

const model = new Model();
const rates = model.family("rate", calls.length, "continuous", { lower: 0 });
for (const [link, capacity] of Object.entries(capacities)) {
  model.add(sum(rates.filter((_, i) => calls[i].route.includes(link))).le(capacity), link);
}
const qualities = calls.map(({ least, full }, i) => admittance(rates[i], { threshold: least, width: full - least }));
model.maximize(sum(qualities.map((quality, i) => quality.times(calls[i].worth))));

const result = await model.solve();
console.log(`${result.status}: a utility of ${result.objective?.toFixed(2)}`);
calls.forEach(({ route }, i) => {
  const quality = result.value(qualities[i]);
  const service =
    quality > 1e-6 ? `rate ${result.value(rates[i]).toFixed(2)}, quality ${quality.toFixed(2)}` : "refused";
  console.log(`${route.join("+")}: ${service}`);
});
