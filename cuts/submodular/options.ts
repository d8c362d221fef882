import { OptionError } from "../../src/model/index.js";

/** The options of the `submodular` plugin. The numbers are those of Yu and Ahmed's inequalities. */
export interface SubmodularOptions {
  /** Tangents of f in t = a·x. */
  readonly tangents: boolean;
  /** Uplifting by the exact function ζ. */
  readonly exactUp: boolean;
  /** Downlifting by the exact function ξ. */
  readonly exactDown: boolean;
  /** Inequality (9), which uses the knapsack. */
  readonly concaveUp: boolean;
  /** Inequality (16). */
  readonly concaveDown: boolean;
  /** Inequality (4). */
  readonly plainUp: boolean;
  /** Inequality (3). */
  readonly plainDown: boolean;
  /** The knapsack of inequality (9): a constraint's name, `true` for the tightest in the model, or `false` for none. */
  readonly knapsack: boolean | string;
  /** The seed sets at a fractional point: prefixes of the items by decreasing x, or the paper's heuristic. */
  readonly seeds: "prefix" | "parametric";
  /** Whether a sum of nearly parallel terms gets one column and one cut at a time. */
  readonly aggregate: boolean;
  /** Whether to look for solutions by greedy filling and swaps. */
  readonly heuristic: boolean;
}

export const defaults: SubmodularOptions = {
  tangents: true,
  exactUp: true,
  exactDown: true,
  concaveUp: false,
  concaveDown: false,
  plainUp: false,
  plainDown: false,
  knapsack: true,
  seeds: "prefix",
  aggregate: true,
  heuristic: true,
};

/** The options that each switch on a family of inequalities lifted from a seed set, strongest first. */
export const SEEDED_FAMILIES = ["exactUp", "exactDown", "concaveUp", "concaveDown", "plainUp", "plainDown"] as const;

/** Throws unless the options can be used. */
export function checkOptions(options: SubmodularOptions): void {
  const refuse = (key: keyof SubmodularOptions, expected: string): never => {
    throw new OptionError(`plugins.submodular.${key} is ${JSON.stringify(options[key])}; use ${expected}`);
  };
  for (const key of [...SEEDED_FAMILIES, "tangents", "aggregate", "heuristic"] as const) {
    if (typeof options[key] !== "boolean") refuse(key, "true or false");
  }
  if (!["boolean", "string"].includes(typeof options.knapsack))
    refuse("knapsack", "a constraint's name, true or false");
  if (!["prefix", "parametric"].includes(options.seeds)) refuse("seeds", '"prefix" or "parametric"');
  if (!options.tangents && !SEEDED_FAMILIES.some((family) => options[family])) {
    throw new OptionError("plugins.submodular has every cut family switched off; use `submodular: false` instead");
  }
}
