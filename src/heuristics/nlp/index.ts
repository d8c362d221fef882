import { definePlugin, OptionError, type Hooks, type Relaxation, type SolvedNode } from "../../plugin/index.js";
import { LocalSearch, type LocalSearchOptions } from "./search.js";

const defaults: LocalSearchOptions = { effort: 1, starts: 20 };

/** If a plugin for a special structure handles the model: the tree work to wait for, and the factor on `effort`. */
const DEFERRAL_OPERATIONS = 1e9;
const DEFERRED_EFFORT = 0.2;

/** Looks for solutions of a nonlinear model by local solves with the discrete choices fixed. */
const localSearch = definePlugin({
  name: "local-search",
  module: import.meta.url,
  // Below the plugins for special structures and above the general ones, so it is offered just what the former leave.
  stage: "local-search",
  defaults,
  recognize(reformulation, { effort, starts }) {
    const { model, graph } = reformulation;
    if (!(effort >= 0 && effort < Infinity && Number.isInteger(starts) && starts >= 0)) {
      throw new OptionError("local-search needs a finite effort and a whole number of starts, both at least 0");
    }
    const roots = [model.objective, ...model.constraints.map(({ node }) => node)];
    const binary = model.variables.every(({ integer, lower, upper }) => integer && upper - lower <= 1);
    if (effort === 0 || binary || roots.every((node) => graph.linear(node) !== undefined)) return undefined;
    const taken = model.constraints.some(({ indicator }, i) => indicator === undefined && reformulation.isTaken(i));
    let leftOver = false;
    return {
      relax: (node) => void (leftOver ||= graph.nodes[node].op !== "sum"),
      finish: () => ({ specialized: taken || !leftOver }),
    };
  },
  create: (options, problem, { specialized }: { specialized: boolean }) => hooksFor(problem, options, specialized),
});

/** A plugin for a special structure finds its own solutions, far more cheaply. As long as it does, the search defers. */
function hooksFor(problem: Relaxation, options: LocalSearchOptions, specialized: boolean): Hooks {
  let search: LocalSearch | undefined;
  const searchAt = (node: SolvedNode): LocalSearch | undefined => {
    const defers = specialized && (node.cutoff < Infinity || (node.depth === 0 && node.fractional.length > 0));
    if (defers && options.effort * node.treeWork < DEFERRAL_OPERATIONS) return undefined;
    search ??= new LocalSearch(problem, options.starts);
    search.effort = options.effort * (defers ? DEFERRED_EFFORT : 1);
    return search;
  };
  return { heuristic: (node) => searchAt(node)?.visit(node), repair: (node, x) => searchAt(node)?.repair(node, x) };
}

export const plugins = [localSearch] as const;
