/**
 * Network models tie variables together by rows such as x = y, and use both inside nonlinear terms, where neither can be
 * eliminated. Once the terms use only one of the two, the other is linear and goes by substitution.
 */
import { GraphCopy, withSummands } from "../expression/copy.js";
import { Graph } from "../expression/graph.js";
import { isPlain, powerOfTwo } from "../numerics/units.js";
import { ifWellFormed } from "../support/errors.js";
import { losesDomain, type Stated } from "./domains.js";
import { Terms } from "./terms.js";

/** A variable equals factor·x[variable]. */
interface Multiple {
  readonly variable: number;
  readonly factor: number;
}

/** The problem with one variable of each set of twins in its nonlinear terms; undefined if nothing can be merged. */
export function mergeTwins(given: Stated): Stated | undefined {
  const twins = findTwins(given);
  if (twins.size === 0) return undefined;
  // A term may become a constant with no value, as 1/(x − y) does.
  return ifWellFormed(() => {
    const { copy, ...merged } = rewritten(given, twins);
    return losesDomain(given, merged, (node) => copy.node(node)) ? undefined : merged;
  });
}

/** The linear parts stay as they are, and with them the rows that tie the twins. */
function rewritten(
  { problem, graph: given }: Stated,
  twins: ReadonlyMap<number, Multiple>,
): Stated & { copy: GraphCopy } {
  const graph = new Graph(given.variables, given.customOperators);
  const roots = [problem.objective, ...problem.constraints.map(({ node }) => node)];
  const copy = new GraphCopy(given, graph, (variable) => {
    const twin = twins.get(variable);
    return twin ? graph.sum([twin.variable], [twin.factor]) : variable;
  });
  copy.copy(roots.flatMap((root) => given.summands(root).indices));
  const merged = withSummands(problem, given, graph, (part) => (part < given.variables ? part : copy.node(part)));
  return { problem: merged, graph, copy };
}

/** Only a factor that is a power of two is taken, so that no term changes by rounding. */
function findTwins({ problem, graph }: Stated): Map<number, Multiple> {
  const twins = new Map<number, Multiple>();
  const resolve = (variable: number): Multiple => {
    let factor = 1;
    for (let twin = twins.get(variable); twin !== undefined; twin = twins.get(variable))
      [variable, factor] = [twin.variable, factor * twin.factor];
    return { variable, factor };
  };
  let terms: Terms | undefined;
  for (const { node, lower, upper, indicator } of problem.constraints) {
    const form = lower === upper && indicator === undefined ? graph.linear(node) : undefined;
    if (form?.indices.length !== 2 || form.constant !== lower) continue;
    const { nested, permanent } = (terms ??= new Terms(problem, graph));
    if (form.indices.some((j) => !nested[j] || permanent[j] || problem.variables[j].semicontinuous)) continue;
    const ends = form.indices
      .map(resolve)
      .map(({ variable, factor }, k) => ({ variable, weight: factor * form.values[k] }));
    // An integer stays, since the terms are stronger for knowing it.
    const [kept, merged] = problem.variables[ends[1].variable].integer ? ends.reverse() : ends;
    const factor = -kept.weight / merged.weight;
    const size = Math.abs(factor);
    if (kept.variable !== merged.variable && powerOfTwo(size) === size && isPlain(size))
      twins.set(merged.variable, { variable: kept.variable, factor });
  }
  return new Map(Array.from(twins.keys(), (variable) => [variable, resolve(variable)]));
}
