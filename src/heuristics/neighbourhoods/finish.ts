import { Budget, definePlugin, type Node } from "../../plugin/index.js";
import { boxAround, discreteVariables, fixChoice, leavesLp, setUpWork, SUB_PLUGINS } from "./subproblem.js";

/** Gives the continuous variables of a new incumbent their best values, where its discrete choices leave an LP. */
export const finish = definePlugin({
  name: "finish",
  module: import.meta.url,
  stage: "heuristics",
  priority: -55,
  defaults: {
    /** Its share of all the work. */
    effort: 0.05,
  },
  create({ effort }, problem) {
    const discrete = problem.shared(discreteVariables);
    const { variables } = problem.model;
    if (discrete.length === 0 || variables.every(({ integer }) => integer) || !problem.shared(leavesLp))
      return undefined;
    // A solve that is over before a few subproblems would be has no use for one.
    const budget = new Budget(effort, -problem.shared(setUpWork));
    let seen: Node["incumbent"];
    function* heuristic(node: Node): Generator<undefined, void> {
      const { incumbent, cutoff, work } = node;
      if (incumbent === undefined || incumbent === seen || !node.subproblems.isIncumbentLoose) return;
      // The heuristics that leave loose points may run long before the tree does anything.
      if (!budget.allows({ treeWork: work, cutoff })) return;
      seen = incumbent;
      const box = boxAround(node, incumbent);
      for (const j of discrete) fixChoice(problem, box, incumbent, j);
      yield* node.subproblems.search(node, box, { work: Infinity, nodes: 1, plugins: SUB_PLUGINS });
      budget.record(node.work - work, node.cutoff < cutoff);
    }
    return { heuristicEarly: heuristic, heuristic };
  },
});
