import { definePlugin, type Relaxation } from "../../plugin/index.js";
import { LocalSearch, type LocalSearchOptions } from "./search.js";

const defaults: LocalSearchOptions = { effort: 1, starts: 20 };

/** Looks for solutions of a nonlinear model by local solves with the discrete choices fixed. */
const localSearch = definePlugin({
  name: "local-search",
  module: import.meta.url,
  priority: -450,
  defaults,
  create(options, problem) {
    if (!isNonlinear(problem)) return undefined;
    let search: LocalSearch | undefined;
    return { heuristic: (node) => (search ??= new LocalSearch(problem, options)).visit(node) };
  },
});

function isNonlinear({ model, graph }: Relaxation): boolean {
  return [model.objective, ...model.constraints.map(({ node }) => node)].some(
    (node) => graph.linear(node) === undefined,
  );
}

export const plugins = [localSearch] as const;
