/**
 * Finds the user's term behind a node of the relaxation. Scaling, presolve and the plugins rebuild the graph and keep no
 * map of it. But a node that survives them is an affine function of the user's node, which three points reveal.
 */
import { Feasibility } from "../../expression/feasibility.js";
import type { Graph } from "../../expression/graph.js";
import type { Relaxation } from "../../plugin/relaxation.js";
import { expand, project } from "../../presolve/index.js";
import { unscalePoint } from "../../scaling/index.js";
import type { Setup } from "../../search/setup.js";
import { seededRandom } from "../../support/random.js";
import type { Steps } from "../../support/task.js";
import type { CompiledModel } from "../compiled-model.js";
import { termsOf, type Term } from "./causes.js";

/** Each node to be matched has one bit of an integer. */
export const MOST_MATCHED = 30;
/** Relative: two ratios that agree this closely are the same but for rounding. */
const SAME_RATIO = 1e-7;

/** Evaluates every node in turn. `replace` is given each node's value, and returns the one that its users see. */
export function evaluateAll(
  graph: Graph,
  x: ArrayLike<number>,
  replace = (_node: number, value: number): number => value,
): Float64Array {
  const values = new Float64Array(graph.nodes.length);
  graph.nodes.forEach(({ op, args, weights, constant }, node) => {
    if (op === "variable") values[node] = x[node];
    else if (op === "sum")
      values[node] = replace(
        node,
        args.reduce((sum, arg, k) => sum + weights[k] * values[arg], constant),
      );
    else values[node] = replace(node, valueOf(graph, node, values));
  });
  return values;
}

/** An LP's point need not be one at which a user's function can be asked. */
function valueOf(graph: Graph, node: number, values: Float64Array): number {
  try {
    return graph.operator(node).value(Float64Array.from(graph.nodes[node].args, (arg) => values[arg]));
  } catch {
    return NaN;
  }
}

/** A point of the relaxation in the user's variables. */
export function toUser({ scaling, postsolve }: Setup, x: Float64Array): Float64Array {
  return unscalePoint(scaling, postsolve ? expand(postsolve, x) : x.slice(0, scaling.factors.length));
}

/**
 * For each node, the summand that holds its twin, or failing that its variables. Among equals, the one in the constraint
 * that the LP's point `x` misses most.
 */
export function* matchTerms(
  model: CompiledModel,
  setup: Setup,
  relaxation: Relaxation,
  nodes: readonly number[],
  x: Float64Array,
): Steps<(Term | undefined)[]> {
  const { problem, graph } = model;
  const points = samplePoints(relaxation, x);
  const [theirs, ours]: Float64Array[][] = [[], []];
  for (const point of points) {
    theirs.push(evaluateAll(relaxation.graph, point));
    ours.push(evaluateAll(graph, toUser(setup, point)));
    yield;
  }
  const ratios = nodes.map((node) => ratioOf(theirs, node));

  // Bit k tells whether a user's node depends on the first or the last variable of nodes[k], and whether it holds the twin.
  const [first, last, twin] = [0, 1, 2].map(() => new Int32Array(graph.nodes.length));
  const places = placesOf(setup);
  nodes.forEach((node, k) => {
    const support = relaxation.graph.support(node).map((j) => places[j]);
    first[support[0]] |= 1 << k;
    last[support[support.length - 1]] |= 1 << k;
  });
  for (let node = graph.variables; node < graph.nodes.length; node++) {
    for (const marks of [first, last, twin]) for (const arg of graph.nodes[node].args) marks[node] |= marks[arg];
    const ratio = ratioOf(ours, node);
    ratios.forEach((wanted, k) => {
      if (Math.abs(ratio - wanted) < SAME_RATIO * Math.abs(wanted)) twin[node] |= 1 << k;
    });
  }
  yield;

  const point = toUser(setup, x);
  const feasibility = new Feasibility(problem, graph, relaxation.tolerances, setup.scaling);
  const misses = new Float64Array(problem.constraints.length);
  try {
    feasibility.moveTo(point);
    misses.forEach((_, i) => (misses[i] = Math.abs(feasibility.residual(i, point)) / setup.scaling.rows[i]));
  } catch {
    // As in `valueOf`. The first of equal terms then wins.
  }
  const terms = termsOf(model);
  return nodes.map((_, k) => {
    let [best, most]: [Term | undefined, number] = [undefined, 0];
    for (const term of terms) {
      const fit = 4 * ((twin[term.node] >> k) & 1) + ((first[term.node] >> k) & 1) + ((last[term.node] >> k) & 1);
      // The tie-break stays below 1. The objective ranks with the constraint that is missed most.
      const score = fit + (term.row < 0 ? 0.5 : Math.atan(misses[term.row]) / Math.PI);
      if (fit > 0 && score > most) [best, most] = [term, score];
    }
    return best;
  });
}

/** The user's index of each variable of the relaxation. */
function placesOf({ original, postsolve }: Setup): ArrayLike<number> {
  const indices = [...original.variables.keys()];
  if (postsolve === undefined) return indices;
  return project({ ...postsolve, stages: postsolve.stages.map((stage) => ({ ...stage, squared: [] })) }, indices);
}

/** Three points within the variables' bounds, near `x` where those are wide. */
function samplePoints({ model, units }: Relaxation, x: Float64Array): Float64Array[] {
  const random = seededRandom(1);
  return [0, 1, 2].map(() =>
    Float64Array.from(model.variables, ({ lower, upper }, j) => {
      const centre = Math.min(Math.max(x[j], lower), upper);
      const [from, to] = [Math.max(lower, centre - units[j]), Math.min(upper, centre + units[j])];
      return from + random() * (to - from);
    }),
  );
}

/** What an affine map of a node's values leaves as it is. */
function ratioOf([a, b, c]: readonly Float64Array[], node: number): number {
  return (b[node] - a[node]) / (c[node] - a[node]);
}
