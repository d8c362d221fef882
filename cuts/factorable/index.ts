import { plain, rangeOf, type TermData } from "../../oracles/argument.js";
import { spatial, definePlugin, type Box, type Curvature, type Relaxation } from "../../src/plugin/index.js";
import { FactorableRecognizer } from "./recognize.js";
import { ProductTerm, QuotientTerm } from "./terms/bilinear.js";
import { CurveTerm } from "./terms/curve.js";
import { PiecewiseTerm } from "./terms/piecewise.js";
import { PowerTerm } from "./terms/power.js";

/** Relaxes whatever no other plugin takes, operator by operator, and closes the gaps by spatial branching. */
const factorable = definePlugin({
  name: "factorable",
  module: import.meta.url,
  stage: "factorable",
  recognize: (reformulation) => new FactorableRecognizer(reformulation),
  create: (_, problem, terms: TermData[]) =>
    spatial.hooks(
      terms.map((term) => createTerm(term, problem)),
      problem,
    ),
});

function createTerm({ column, sign, args }: TermData, problem: Relaxation): spatial.Term {
  const node = problem.nodeOf[column];
  const { op, args: leaves } = problem.graph.nodes[node];
  if (op === "product") return new ProductTerm(column, sign, args[0], args[1], problem.units);
  if (op === "quotient") return new QuotientTerm(column, sign, args[0], args[1], problem.units);
  const operator = problem.graph.operator(node);
  if (op === "pow") return new PowerTerm(column, sign, operator, args[0], args[1]);
  if (operator.piecewise !== undefined)
    return new PiecewiseTerm(
      column,
      sign,
      operator.piecewise,
      leaves.map((leaf) => problem.columnOf[leaf]),
    );
  if (operator.curve !== undefined) return new CurveTerm(column, sign, operator.curve, args[0], problem);
  const inputs = leaves.map((leaf) => plain(problem.columnOf[leaf]));
  const curvature = (box: Box): Curvature =>
    operator.curvature?.(inputs.map((input) => rangeOf(input, box))) ?? "unknown";
  return spatial.functionTerm(column, sign, leaves, curvature, problem);
}

/** The relaxation of whatever no other plugin takes. */
export const plugins = [factorable] as const;
