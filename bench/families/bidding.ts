import { bidProfit, Model, sum } from "kerf";
import { Random } from "../random.js";
import type { Family } from "./family.js";

/** Bids on items of known value, within a budget. */
export interface Bidding {
  readonly value: readonly number[];
  readonly budget: number;
}

/** An instance as in section 7.1 of Udell and Boyd, "Maximizing a Sum of Sigmoids". */
export function randomBidding(items: number, random: Random): Bidding {
  const value = Array.from({ length: items }, () => random.uniform(0, 4));
  return { value, budget: 0.2 * value.reduce((a, b) => a + b) };
}

export const family = {
  build({ value, budget }) {
    const model = new Model();
    const bids = model.family("x", value.length, "continuous", (i) => ({ lower: 0, upper: value[i] }));
    model.add(sum(bids).le(budget), "budget");
    model.maximize(sum(bids.map((bid, i) => bidProfit(bid, { value: value[i], slope: 10, offset: -3 * value[i] }))));
    return { model, decision: (result) => bids.map((bid) => result.value(bid)) };
  },
  generate(seed) {
    const random = new Random(seed);
    return Object.fromEntries([10, 36, 100, 500, 10_000].map((n) => [`bidding-n${n}`, randomBidding(n, random)]));
  },
} satisfies Family<Bidding>;
