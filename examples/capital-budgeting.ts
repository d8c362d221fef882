// Which projects should a risk-averse firm fund? Maximise expected utility over scenarios, within a budget.
import { dot, expr, Model, submodular, sum } from "kerf";

const budget = 100;
const riskTolerance = 40;
const scenarios = [
  { name: "boom", probability: 0.25 },
  { name: "steady", probability: 0.45 },
  { name: "inflation", probability: 0.2 },
  { name: "slump", probability: 0.1 },
];
const projects = [
  { name: "new factory", cost: 45, payoffs: [120, 62, 30, 5] },
  { name: "export office", cost: 20, payoffs: [55, 26, 12, 0] },
  { name: "solar roof", cost: 18, payoffs: [20, 22, 36, 19] },
  { name: "web shop", cost: 12, payoffs: [28, 18, 11, 8] },
  { name: "repair service", cost: 15, payoffs: [12, 17, 20, 31] },
  { name: "luxury line", cost: 25, payoffs: [80, 33, 9, 0] },
  { name: "budget line", cost: 22, payoffs: [18, 26, 30, 38] },
  { name: "warehouse", cost: 30, payoffs: [46, 40, 41, 20] },
];

const model = new Model();
const fund = projects.map(({ name }) => model.binary(name));
const spent = sum(projects.map(({ cost }, j) => fund[j].times(cost)));
const payoffs = scenarios.map((_, s) => projects.map((project) => project.payoffs[s]));
const utilities = payoffs.map((payoff) => submodular((t) => expr`1 - exp(-${t} / ${riskTolerance})`, payoff, fund));
model.add(spent.le(budget), "budget");
model.maximize(sum(scenarios.map(({ probability }, s) => utilities[s].times(probability))));

const result = await model.solve();

const chosen = fund.filter((project) => result.value(project) > 0.5).map(({ name }) => name);
console.log(`Fund ${chosen.join(", ")}, for ${result.value(spent)} of ${budget}.`);
scenarios.forEach(({ name }, s) => console.log(`  ${name.padEnd(10)} pays ${result.value(dot(payoffs[s], fund))}`));
console.log(
  `Expected utility ${result.objective?.toFixed(4)} (${result.status}; none exceeds ${result.bound?.toFixed(4)})`,
);
