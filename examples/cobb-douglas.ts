/** How closely the quasiconcave envelope recovers a production function as its sample grows, and what it advises. */
import { dot, fitEnvelope, Model, type Envelope } from "kerf";

/** The truth, with increasing returns to scale: quasiconcave, but not concave. */
const output = ([capital, labour]: number[]): number => (capital / 10) ** 0.6 * (labour / 10) ** 0.6;

let state = 1;
const random = (): number => (state = (state * 48271) % 2147483647) / 2147483647;

/** Each plant's output is known only from below, but some plants are known to outproduce others. */
function estimate(plants: number): Envelope {
  const points = Array.from({ length: plants }, () => [0.5 + 9.5 * random(), 0.5 + 9.5 * random()]);
  const lowerBounds = points.map((point) => output(point) + 0.05 * Math.log(random()));
  const ranking = points.map((point, a) => {
    const b = Math.floor(plants * random());
    return output(point) >= output(points[b]) ? [a, b] : [b, a];
  });
  return fitEnvelope({ points, lowerBounds, ranking, lipschitz: 0.5 });
}

const grid = Array.from({ length: 400 }, (_, k) => [0.5 + (k % 20) / 2, 0.5 + Math.floor(k / 20) / 2]);
const prices = [2, 3];

console.log("plants  LPs/plant  mean error  max error  best plan for 30  promised  true");
for (const plants of [4, 16, 64, 256, 1024]) {
  const envelope = estimate(plants);
  const errors = envelope.valuesAt(grid).map((value, k) => output(grid[k]) - value);

  const model = new Model();
  const inputs = ["capital", "labour"].map((name) => model.integer(name, { lower: 1, upper: 10 }));
  model.add(dot(prices, inputs).le(30));
  const result = await model.maximize(envelope.of(inputs)).solve();
  const plan = inputs.map((input) => result.value(input));

  const columns = [
    String(plants).padStart(6),
    (envelope.lps / plants).toFixed(2).padStart(9),
    (errors.reduce((total, error) => total + error) / errors.length).toFixed(4).padStart(10),
    Math.max(...errors)
      .toFixed(4)
      .padStart(9),
    plan.join(", ").padStart(16),
    envelope.value(plan).toFixed(3).padStart(8),
    output(plan).toFixed(3),
  ];
  console.log(columns.join("  "));
}
