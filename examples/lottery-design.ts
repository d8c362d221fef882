// The most profitable lottery that people with a Friedman–Savage utility will still play.
import { expr, logistic, Model, sum, type Expression } from "kerf";

const tickets = 12;

/** Concave for losses and small gains, convex on the way to a life-changing sum, and concave beyond it. */
const utility = (gain: Expression): Expression => expr`1 - exp(-${gain} / 2) + 12 * ${logistic(gain.minus(5))}`;
const notPlaying = 12 / (1 + Math.exp(5));

const model = new Model();
const price = model.continuous("price", { lower: 0, upper: 3 });
const prizes = model.family("prize", tickets, "continuous", { lower: 0, upper: 15 });
// Tickets are alike, so ordering the prizes loses nothing and spares the search every other order.
for (let i = 1; i < tickets; i++) model.add(prizes[i].le(prizes[i - 1]));
// Only a prize less the price matters to a player, so the last ticket may as well be a blank.
model.add(prizes[tickets - 1].eq(0));
model.add(sum(prizes.map((prize) => utility(prize.minus(price)))).ge(tickets * notPlaying), "worth playing");
model.maximize(price.times(tickets).minus(sum(prizes)));

const result = await model.solve();
console.log(
  `${result.status}: a profit of ${result.objective?.toFixed(2)} at a price of ${result.value(price).toFixed(2)}`,
);
console.log(`prizes: ${prizes.map((prize) => result.value(prize).toFixed(2)).join(", ")}`);
