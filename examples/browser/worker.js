import { Model, expr, sum } from "kerf";

let running = new AbortController();

// Any message stops the solve in progress, and one with a plan starts the next.
self.onmessage = async ({ data: { id, plan } }) => {
  running.abort();
  if (plan === undefined) return;
  running = new AbortController();
  try {
    const { model, spend } = allocation(plan);
    const result = await model.solve({
      signal: running.signal,
      onProgress: ({ objective, bound }) => postMessage({ id, status: "solving", objective, bound }),
    });
    const { status, objective, bound, values } = result;
    postMessage({ id, status, objective, bound, spend: values && spend.map((x) => result.value(x)) });
  } catch (error) {
    postMessage({ id, error: String(error) });
  }
};

function allocation({ budget, limit, channels }) {
  const model = new Model();
  const spend = model.family("spend", channels.length, "continuous", { lower: 0, upper: 100 });
  const used = model.family("used", channels.length, "binary");
  model.add(sum(spend).le(budget));
  model.add(sum(used).le(limit));
  spend.forEach((x, i) => model.add(x.le(used[i].times(100))));
  const reach = channels.map(({ audience, slope, midpoint }, i) => {
    const atZero = 1 / (1 + Math.exp(slope * midpoint));
    return expr`${audience} * (logistic(${slope} * (${spend[i]} - ${midpoint})) - ${atZero})`;
  });
  return { model: model.maximize(sum(reach)), spend };
}
