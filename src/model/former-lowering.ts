/** A checkpoint knows its model by a hash of the graph, so the graphs that earlier releases built must stay reproducible. */
import { guarded } from "../expression/conditional.js";
import { apply, toExpression, weightedSum, type Expression, type Operand } from "../expression/expression.js";
import { FORMERLY, Lowering } from "../expression/lower.js";
import { choice } from "../expression/operators/choice.js";
import { piecewiseLinear } from "../expression/operators/piecewise-linear.js";
import { Piecewise, type Point } from "../expression/piecewise.js";
import type { Tree } from "../expression/tree.js";
import { ROUNDING } from "../numerics/tolerances.js";
import { ModelError } from "../support/errors.js";
import type { Steps } from "../support/task.js";

/** Nested branches made the graph grow exponentially, and no search could be saved for one beyond this size. */
const MOST_ADDED = 2e6;

/** Release 0.2.0 guarded each branch by itself, and had a piecewise-linear function as a sum of absolute values. */
export class SecondLowering extends Lowering {
  private readonly expansions = new Map<Tree, Tree>();
  private added = 0;

  // eslint-disable-next-line require-yield
  override *finish(roots: readonly number[]): Steps<number[]> {
    return [...roots];
  }

  protected override operandsOf(tree: Tree): readonly Tree[] {
    if (tree.op !== piecewiseLinear.name) return super.operandsOf(tree);
    const expansion = this.expansions.get(tree) ?? asAbsoluteValues(tree);
    this.expansions.set(tree, expansion);
    return [expansion, tree.args[0]];
  }

  protected override choose([condition, a, b]: readonly number[]): number {
    const { graph, bounds } = this;
    const before = graph.nodes.length;
    const branch = (node: number, on: number): number =>
      guarded(graph, node, on, (arg, safe) => graph.apply(choice.name, [on, arg, graph.constant(safe)]), bounds);
    const args = [condition, branch(a, condition), branch(b, graph.sum([condition], [-1], 1))];
    if ((this.added += graph.nodes.length - before) > MOST_ADDED) throw new ModelError("the graph grows too large");
    return graph.apply(choice.name, args);
  }

  protected override round(tree: Tree, args: readonly number[], text: string): number {
    return this.graph.apply(tree.op, args, text);
  }

  protected override interpolate(tree: Tree, [expansion, argument]: readonly number[]): number {
    this.restrict(argument, Piecewise.parse(tree.data as string).domain);
    return expansion;
  }
}

/** Release 0.1.0 also read the inverse hyperbolic functions as formulas. */
export class FirstLowering extends SecondLowering {
  protected override operandsOf(tree: Tree): readonly Tree[] {
    return tree.op === FORMERLY ? [tree.args[1]] : super.operandsOf(tree);
  }
}

/** The mean of the two outer segments' lines, and half of each change in slope times the distance from its corner. */
function asAbsoluteValues({ args, data }: Tree): Tree {
  const { points, jumps, extend } = Piecewise.parse(data as string);
  if (extend || jumps.length > 0) throw new ModelError("no earlier release had such a function");
  const argument = toExpression(args[0] as Expression);
  const corners = cornersOf(points);
  const slopes = corners.slice(1).map((corner, k) => slopeOf(corners[k], corner));
  const [first, last] = [corners[0], corners[corners.length - 1]];
  const terms: Operand[] = [first[1], argument.minus(first[0]), last[1], argument.minus(last[0])];
  const weights = [0.5, slopes[0] / 2, 0.5, slopes[slopes.length - 1] / 2];
  for (let k = 1; k < slopes.length; k++) {
    terms.push(apply("abs", [argument.minus(corners[k][0])]));
    weights.push((slopes[k] - slopes[k - 1]) / 2);
  }
  return weightedSum(terms, weights);
}

function slopeOf(from: Point, to: Point): number {
  return (to[1] - from[1]) / (to[0] - from[0]);
}

/** Leaves out the points that bend the line by rounding alone. */
function cornersOf(points: readonly Point[]): Point[] {
  const corners = [points[0]];
  for (let k = 1; k < points.length - 1; k++) {
    const [from, [x, y], to] = [corners[corners.length - 1], points[k], points[k + 1]];
    const slope = slopeOf(from, to);
    const size = Math.abs(from[1]) + Math.abs(to[1]) + Math.abs(slope) * (Math.abs(from[0]) + Math.abs(to[0]));
    if (Math.abs(from[1] + slope * (x - from[0]) - y) > ROUNDING * size) corners.push(points[k]);
  }
  return [...corners, points[points.length - 1]];
}
