import { Budget, definePlugin, IF_THEN_ELSE, type Node, type Relaxation } from "../../plugin/index.js";
import { boxAround, discreteVariables, fixChoice, setUpWork, SUB_PLUGINS } from "./subproblem.js";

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
    if (discrete.length === 0 || variables.every(({ integer }) => integer) || !leavesLp(problem)) return undefined;
    // A solve that is over before a few subproblems would be has no use for one.
    const budget = new Budget(effort, -problem.shared(setUpWork));
    let seen: Node["incumbent"];
    function* heuristic(node: Node): Generator<undefined, void> {
      const { incumbent, cutoff, work } = node;
      if (incumbent === undefined || incumbent === seen || !node.isIncumbentLoose) return;
      // The heuristics that leave loose points may run long before the tree does anything.
      if (!budget.allows({ treeWork: work, cutoff })) return;
      seen = incumbent;
      const box = boxAround(node, problem, incumbent);
      for (const j of discrete) fixChoice(problem, box, incumbent, j);
      yield* node.searchWithin(box, { work: Infinity, nodes: 1, plugins: SUB_PLUGINS });
      budget.record(node.work - work, node.cutoff < cutoff);
    }
    return { heuristicEarly: heuristic, heuristic };
  },
});

/** Whether the model is linear once its integer variables are fixed. */
function leavesLp({ model, graph }: Relaxation): boolean {
  /** Each node's degree in the continuous variables, or more than 1 if it has none. */
  const degrees: number[] = [];
  for (const node of graph.subgraph([model.objective, ...model.constraints.map(({ node }) => node)])) {
    const { op, args } = graph.nodes[node];
    const most = args.reduce((degree, arg) => Math.max(degree, degrees[arg]), 0);
    if (op === "variable") degrees[node] = Number(!model.variables[node].integer);
    else if (op === "product") degrees[node] = degrees[args[0]] + degrees[args[1]];
    else if (op === "sum" || (op === "quotient" && degrees[args[1]] === 0)) degrees[node] = most;
    else degrees[node] = op === IF_THEN_ELSE && degrees[args[0]] === 0 ? most : 2 * most;
    if (degrees[node] > 1) return false;
  }
  return true;
}
