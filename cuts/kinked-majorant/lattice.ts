import { Interpolant } from "../../oracles/quasiconcave/interpolant.js";
import { LowestPlane } from "../../oracles/quasiconcave/lowest-plane.js";
import type { Node, Relaxation } from "../../src/plugin/index.js";
import type { EnvelopeTerm } from "./recognize.js";

/** The most whole points that are listed. */
const MOST_POINTS = 20_000;
/** The work of listing one point. The listing waits until the tree has spent as much as it costs. */
const POINT_WORK = 1e4;
/** Relative: more than the duality gaps to which a value and a plane's height are known. */
const HEIGHT_ERROR = 1e-10;

/** Whether a term's operands are integers with few enough points between their bounds to list by now. */
export function isWorthListing({ args }: EnvelopeTerm, { integer }: Relaxation, node: Node): boolean {
  const count = args.reduce(
    (total, j) => total * (integer[j] ? node.globalUpper[j] - node.globalLower[j] + 1 : Infinity),
    1,
  );
  return count <= Math.min(MOST_POINTS, node.treeWork / POINT_WORK);
}

/**
 * The term with the whole points between its operands' global bounds as anchors. Its envelope agrees with ψ at those
 * points and is lower between them, as sample points are seldom whole, so its planes are deeper.
 */
export function* onLattice(term: EnvelopeTerm, node: Node): Generator<undefined, EnvelopeTerm, undefined> {
  let points: number[][] = [[]];
  for (const j of term.args) {
    const least = Math.floor(node.globalLower[j]);
    const axis = Array.from({ length: Math.ceil(node.globalUpper[j]) - least + 1 }, (_, k) => least + k);
    points = points.flatMap((point) => axis.map((t) => [...point, t]));
  }
  const interpolant = new Interpolant(term.anchors);
  const values: number[] = [];
  for (const point of points) if (values.push(interpolant.at(point).value) % 256 === 0) yield;
  // A point that is below every plane above the higher ones adds nothing. Its error is made up by raising the rest.
  const planes = new LowestPlane(term.anchors.space, points);
  const error = HEIGHT_ERROR * values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  for (const [rank, k] of [...points.keys()].sort((a, b) => values[b] - values[a]).entries()) {
    if (rank === 0 || planes.solve(points[k], planes.values.length).height < values[k] - error)
      planes.add(points[k], values[k]);
    if (rank % 256 === 255) yield;
  }
  const raised = planes.values.map((value) => value + 2 * error);
  return { ...term, anchors: { ...term.anchors, points: planes.points, values: raised } };
}
