import { apply, checkOperand, type Expression, type Operand } from "../expression/expression.js";
import { piecewiseLinear as operator } from "../expression/operators/piecewise-linear.js";
import { Piecewise, type Point } from "../expression/piecewise.js";
import { checkArray, describe, finiteNumber, isRecord, listOf, refuseExtra } from "../support/arguments.js";
import { ModelError } from "../support/errors.js";

const ONE_LIST = "give the points as one list, [[x0, y0], [x1, y1], …]";

/**
 * The function of x that joins the points [x, y] by straight lines. Their x must not fall. Two points with the same x
 * state a jump, at which the solver may take either value. A model that uses the function keeps x between the first and
 * the last point, unless `extend` lets the two end pieces go on without limit.
 */
export function piecewiseLinear(
  x: Operand,
  points: Iterable<ArrayLike<number>>,
  options: { readonly extend?: boolean } = {},
): Expression {
  refuseExtra("piecewiseLinear", arguments, 3, ONE_LIST);
  const argument = checkOperand(x, "piecewiseLinear");
  const extend = readExtend(options);
  const f = new Piecewise(readPoints(points), extend);
  if (extend && (f.jumps[0] === 0 || f.jumps.at(-1) === f.points.length - 2))
    throw new ModelError("piecewiseLinear cannot extend an end that is a jump; add a point beyond it");
  return apply(operator.name, [argument], f.text);
}

function readExtend(options: unknown): boolean {
  if (!isRecord(options))
    throw new ModelError(`piecewiseLinear takes { extend } as its options, but got ${describe(options)}; ${ONE_LIST}`);
  const { extend = false, ...others } = options;
  const [stranger] = Object.keys(others);
  if (stranger !== undefined) throw new ModelError(`piecewiseLinear has no option "${stranger}", only "extend"`);
  if (typeof extend === "boolean") return extend;
  throw new ModelError(`"extend" of piecewiseLinear must be true or false, not ${describe(extend)}`);
}

function readPoints(given: Iterable<ArrayLike<number>>): Point[] {
  const points: Point[] = [];
  for (const [k, pair] of listOf(given, "the points of piecewiseLinear").entries()) {
    const place = `point ${k} of piecewiseLinear`;
    checkArray(pair, `${place}, a pair [x, y],`);
    if (pair.length !== 2) throw new ModelError(`${place} must be a pair [x, y], but has ${pair.length} entries`);
    const [x, y] = [finiteNumber(pair[0], `x of ${place}`), finiteNumber(pair[1], `y of ${place}`)];
    const [lastX, lastY] = points.at(-1) ?? [];
    if (x === lastX && y === lastY) continue;
    if (lastX !== undefined && lastY !== undefined) {
      if (x < lastX)
        throw new ModelError(`${place} has x = ${x} after ${lastX}; x must increase, or repeat for a jump`);
      if (x === points.at(-2)?.[0]) throw new ModelError(`${place} is the third with x = ${x}; a jump has two values`);
      if (x > lastX) finiteNumber((y - lastY) / (x - lastX), `the slope up to ${place}`);
    }
    points.push([x, y]);
  }
  if (points.length < 2) throw new ModelError(`piecewiseLinear needs at least two points, but got ${points.length}`);
  return points;
}
