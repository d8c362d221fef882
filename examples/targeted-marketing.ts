// Two campaigns on synthetic data: resources aimed at market segments, and one platform for all states of an election.
import { dot, expr, logistic, Model, normalCdf, sqrt, sum } from "kerf";

const segments = [
  { name: "students", people: 30, response: [1.4, 0.3], reluctance: 3 },
  { name: "families", people: 55, response: [0.5, 1.1], reluctance: 4 },
  { name: "commuters", people: 40, response: [0.9, 0.8], reluctance: 4.5 },
  { name: "retirees", people: 35, response: [0.2, 1.3], reluctance: 3.5 },
];
const media = [
  { name: "online", budget: 6 },
  { name: "print", budget: 6 },
];

const market = new Model();
const spend = segments.map(({ name }) => market.family(name, media.length, "continuous", { lower: 0, upper: 5 }));
media.forEach(({ name, budget }, j) => market.add(sum(spend.map((row) => row[j])).le(budget), name));
const reached = segments.map((s, i) => logistic(dot(s.response, spend[i]).minus(s.reluctance)).times(s.people));
market.maximize(sum(reached));

const plan = await market.solve();
console.log(`Marketing, ${plan.status}: ${plan.objective?.toFixed(1)} thousand people reached`);
segments.forEach(({ name }, i) => {
  console.log(
    `  ${name}: ${media.map((medium, j) => `${plan.value(spend[i][j]).toFixed(2)} ${medium.name}`).join(", ")}`,
  );
});

// A state's votes all go to the winner of its poll, whose outcome is about normal around the modelled share.
const issues = ["spending", "defence", "environment"];
const states = Array.from({ length: 16 }, (_, i) => ({
  votes: 4 + ((7 * i) % 23),
  leaning: 0.3 * Math.cos(5 * i) - 0.1,
  weights: issues.map((_, j) => 0.15 * Math.sin((i + 1) * (j + 2))),
}));
const polled = 40;

const election = new Model();
const positions = issues.map((issue) => election.continuous(issue, { lower: 1, upper: 7 }));
const fromCentre = positions.map((position) => position.minus(4));
const expectedVotes = states.map(({ votes, leaning, weights }) => {
  const share = logistic(dot(weights, fromCentre).plus(leaning));
  const deviation = sqrt(expr`${share} * (1 - ${share}) / ${polled}`);
  return normalCdf(share.minus(0.5).dividedBy(deviation)).times(votes);
});
election.maximize(sum(expectedVotes));

const platform = await election.solve();
const total = states.reduce((count, { votes }) => count + votes, 0);
console.log(`Election, ${platform.status}: ${platform.objective?.toFixed(1)} of ${total} votes expected`);
for (const position of positions)
  console.log(`  ${position.name}: ${platform.value(position).toFixed(2)} on a scale of 1 to 7`);
