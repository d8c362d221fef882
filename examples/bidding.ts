// Spreads a budget over sealed bids. A higher bid is likelier to win, and leaves less profit if it does.
import { bidProfit, Model, nonconvexityBound, sum } from "kerf";

const values = Array.from({ length: 36 }, (_, i) => 2 + 1.9 * Math.sin(7 * i));
const budget = 0.2 * values.reduce((a, b) => a + b);

const model = new Model();
const bids = model.family("bid", values.length, "continuous", (i) => ({ lower: 0, upper: values[i] }));
model.add(sum(bids).le(budget), "budget");
model.maximize(sum(bids.map((bid, i) => bidProfit(bid, { value: values[i], slope: 10, offset: -3 * values[i] }))));

console.log(`The convex relaxation alone comes within ${nonconvexityBound(model).gap.toFixed(3)} of the optimum.`);

const result = await model.solve();
console.log(`${result.status}: an expected profit of ${result.objective?.toFixed(3)} from ${budget.toFixed(2)}`);
bids.forEach((bid, i) => {
  if (result.value(bid) > 1e-3)
    console.log(`bid ${result.value(bid).toFixed(2)} on an item worth ${values[i].toFixed(2)}`);
});
