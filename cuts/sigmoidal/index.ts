import { definePlugin, type Hooks, type Relaxation } from "../../src/plugin/index.js";
import { CellSearch } from "./cell-search.js";
import { DualBound } from "./dual-bound.js";
import { EnvelopeCuts } from "./envelope-cuts.js";
import { TermRecognizer, type Structure } from "./recognizer.js";
import type { Searched } from "./searched.js";
import { SeparableSearch } from "./separable-search.js";
import { termOf } from "./term-of.js";

const defaults = {
  /** Whether to price the rows out, for bounds without an LP and for narrower ranges. */
  dualBound: true,
  /** Whether to search without the node LP when many terms share a few variables. */
  cellSearch: true,
  /** Whether to search on polylines when every nonlinear part of the model is a curve of one column. */
  separableSearch: true,
  /** Whether an admittance gets a 0/1 column and exact rows, rather than envelope cuts. */
  indicators: true,
};

/** Whether the expressions and the integers say all that there is to say, as a search without the node LP needs. */
function isPlain({ model }: Relaxation): boolean {
  return (
    model.sets.length === 0 &&
    model.constraints.every(({ indicator }) => indicator === undefined) &&
    !model.variables.some(({ semicontinuous }) => semicontinuous)
  );
}

function create(options: typeof defaults, problem: Relaxation, structure: Structure): Hooks {
  const terms = structure.terms.map(({ argument, value }) => termOf(problem, argument, value));
  const sides = terms.flatMap((term, k) => structure.terms[k].signs.map((sign) => ({ term, sign })));
  const cuts = new EnvelopeCuts(problem, sides);
  const plain = terms.length > 0 && structure.indicators.length === 0 && isPlain(problem);
  const cells = plain && options.cellSearch ? CellSearch.of(problem, terms) : undefined;
  const separable = plain && options.separableSearch && !cells ? SeparableSearch.of(problem, terms) : undefined;
  const search = cells ?? separable;
  const dual = options.dualBound && terms.length > 0 ? new DualBound(problem, terms, cuts) : undefined;
  /** The envelopes' cuts wait until it is known that the node gets an LP. */
  let getsLp = false;
  let found: Searched | undefined;
  return {
    enterNode() {
      [getsLp, found] = [false, undefined];
      dual?.forget();
    },
    propagate: (node) => (getsLp ? cuts.propagate(node) : undefined),
    *relaxNode(node) {
      if (getsLp) return undefined;
      if (found !== undefined) return { ...found, regions: 0 };
      if (!cells && dual) yield* dual.solveRoot(node);
      if (search && node.bound < node.target) found = yield* search.search(node);
      // The root's LP brings the general heuristics with it.
      getsLp = node.depth === 0 || found?.children === undefined;
      if (getsLp && Math.max(node.bound, found?.bound ?? -Infinity) < node.target) yield* cuts.propagate(node);
      return found && getsLp ? { ...found, point: undefined } : found;
    },
    separate: (node) => cuts.separate(node),
    *enforce(node) {
      // Within the integrality tolerance, an indicator can still leave a wide ramp far off.
      for (const column of structure.indicators) {
        const distance = Math.min(node.x[column], 1 - node.x[column]);
        if (distance > 0) node.suggestBranch(column, distance, 0.5);
      }
      cuts.enforce(node);
      if (dual) yield* dual.reduceByLp(node);
    },
    branch: () => found?.children,
    dispose: () => cells?.dispose(),
  };
}

/** Sums of sigmoids, after Udell and Boyd, and other functions of one linear form: local concave-envelope cuts. */
const sigmoidal = definePlugin({
  name: "sigmoidal",
  module: import.meta.url,
  stage: "structure",
  priority: -400,
  defaults,
  recognize: (reformulation, options) => new TermRecognizer(reformulation, options.indicators),
  create,
});

export const plugins = [sigmoidal] as const;
