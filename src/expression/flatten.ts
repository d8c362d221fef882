import { drain, isPauseDue, type Steps } from "../support/task.js";
import type { Tree } from "./tree.js";

/** A sum of trees that are not sums. */
export interface FlatSum {
  readonly terms: readonly Tree[];
  readonly weights: readonly number[];
  readonly constant: number;
}

/** Expands nested sums in time linear in their size, however they are chained or shared. */
export function flatten(root: Tree): FlatSum {
  return drain(flattening(root));
}

export function isFlat({ args }: Tree): boolean {
  return args.every(({ op }) => op !== "sum");
}

export function asFlat({ args, weights, data }: Tree): FlatSum {
  return { terms: args, weights, constant: 0 + (data as number) };
}

export function* flattening(root: Tree): Steps<FlatSum> {
  const first = { sum: root, uses: 0, multiplier: 1 };
  const sums = new Map([[root, first]]);
  let steps = 0;
  for (const { args } of sums.keys()) {
    for (let k = 0; k < args.length; k++) {
      if (isPauseDue(steps++)) yield;
      if (args[k].op !== "sum") continue;
      const known = sums.get(args[k]);
      if (known === undefined) sums.set(args[k], { sum: args[k], uses: 1, multiplier: 0 });
      else known.uses++;
    }
  }
  const terms: Tree[] = [];
  const weights: number[] = [];
  let constant = 0;
  // A sum is expanded once all its users have passed their multipliers down to it.
  const ready = [first];
  for (const { sum, multiplier } of ready) {
    constant += multiplier * (sum.data as number);
    for (let k = 0; k < sum.args.length; k++) {
      if (isPauseDue(steps++)) yield;
      const weight = multiplier * sum.weights[k];
      const inner = sum.args[k].op === "sum" ? sums.get(sum.args[k]) : undefined;
      if (inner === undefined) {
        terms.push(sum.args[k]);
        weights.push(weight);
      } else {
        inner.multiplier += weight;
        if (--inner.uses === 0) ready.push(inner);
      }
    }
  }
  return { terms, weights, constant };
}
