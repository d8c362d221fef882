/**
 * Valid inequalities for w ≤ h(x) over binary x. The numbers are those of Yu and Ahmed, "Maximizing a class of
 * submodular utility functions with constraints".
 */
import { Chain } from "./chain.js";
import { cardinality, type Knapsack } from "./knapsack.js";
import type { Seed } from "./set-function.js";

/** w ≤ h(S) − Σ inside(i)·(1 − xᵢ) over S + Σ outside(i)·xᵢ over the rest. Coefficients are computed on demand. */
export interface Inequality {
  readonly seed: Seed;
  inside(i: number): number;
  outside(i: number): number;
}

/** Inequality (3), of Nemhauser and Wolsey: an item of S is worth at least what it adds to all the others. */
export function plainDown(seed: Seed): Inequality {
  const { h } = seed;
  const full = h.value(h.top);
  return { seed, inside: (i) => full - h.value(h.top - h.sizes[i]), outside: (i) => seed.gain(i) };
}

/** Inequality (4), of Nemhauser and Wolsey: a new item is worth at most what it adds to the empty set. */
export function plainUp(seed: Seed): Inequality {
  const { h } = seed;
  const empty = h.value(h.offset);
  return { seed, inside: (i) => seed.loss(i), outside: (i) => h.value(h.offset + h.sizes[i]) - empty };
}

/**
 * Inequality (9), lifted by the concave function γ(·, k₀) of Lemma 5. It holds for the x that fit the knapsack.
 * Without one it is the uplifted inequality of Ahmed and Atamtürk.
 */
export function concaveUp(seed: Seed, knapsack?: Knapsack): Inequality {
  const { h, members } = seed;
  const constant = members.reduce((total, i) => total + seed.loss(i), -seed.value);
  let limit = members.length;
  if (knapsack !== undefined) {
    const lightest = seed.others().reduce((least, i) => Math.min(least, knapsack.weights[i]), Infinity);
    limit = cardinality(knapsack, members, lightest);
  }
  let chain = Chain.inside(seed, limit);
  const gamma = (delta: number): number => chain.fractionalMaximum(h.offset + delta) + constant;
  // A concave function is subadditive once it is not negative at 0, which holds at the latest with no limit.
  while (limit < members.length && gamma(0) < 0) chain = Chain.inside(seed, ++limit);
  return { seed, inside: (i) => seed.loss(i), outside: (i) => gamma(h.sizes[i]) };
}

/** Inequality (16), with ω the continuous relaxation of the downlifting problem. */
export function concaveDown(seed: Seed): Inequality {
  const chain = Chain.outside(seed);
  return {
    seed,
    inside: (i) => seed.value - chain.fractionalMaximum(seed.level - seed.h.sizes[i]),
    outside: (i) => seed.gain(i),
  };
}

/** Uplifting by the exact function ζ, which is subadditive: a new item displaces the largest of S until it fits. */
export function exactUp(seed: Seed): Inequality {
  const { h, members, level } = seed;
  const zeta = (delta: number): number => {
    let excess = delta;
    let refund = 0;
    for (let k = 0; k < members.length && excess > 0; k++) {
      excess -= h.sizes[members[k]];
      refund += seed.loss(members[k]);
    }
    return h.value(level + excess) + refund - seed.value;
  };
  return { seed, inside: (i) => seed.loss(i), outside: (i) => zeta(h.sizes[i]) };
}

/** Downlifting by the exact function ξ, which is subadditive: the largest items outside S fill the hole. */
export function exactDown(seed: Seed): Inequality {
  const { h, members, level } = seed;
  const xi = (delta: number): number => {
    let hole = delta;
    let price = 0;
    for (let i = 0, next = 0; i < h.sizes.length && hole > 0; i++) {
      if (members[next] === i) {
        next++;
        continue;
      }
      hole -= h.sizes[i];
      price += seed.gain(i);
    }
    return h.value(level - hole) - price - seed.value;
  };
  return { seed, inside: (i) => -xi(h.sizes[i]), outside: (i) => seed.gain(i) };
}

/** Writes the inequality as w ≤ constant + slopes·x, and returns the constant. */
export function expand(inequality: Inequality, slopes: Float64Array): number {
  const { h, members, value } = inequality.seed;
  let constant = value;
  for (let i = 0, next = 0; i < h.sizes.length; i++) {
    if (members[next] === i) {
      next++;
      constant -= slopes[i] = inequality.inside(i);
    } else {
      slopes[i] = inequality.outside(i);
    }
  }
  return constant;
}

/** The right-hand side at x, given the items that are positive there. Only those that differ from S cost work. */
export function heightAt(inequality: Inequality, x: ArrayLike<number>, support: readonly number[]): number {
  const { members, value } = inequality.seed;
  let height = value;
  for (const i of members) if (x[i] < 1) height -= inequality.inside(i) * (1 - x[i]);
  for (const i of support) if (!members.includes(i)) height += inequality.outside(i) * x[i];
  return height;
}
