import { ridgeCurve, RidgeFinder } from "../../oracles/concave-envelope/index.js";
import {
  blocksOf,
  Polyline,
  PolylineSearch,
  SeparableProgram,
  type Block,
  type Region,
} from "../../oracles/piecewise/index.js";
import type { Term } from "../../oracles/separable/index.js";
import type { Child, Node, Relaxation } from "../../src/plugin/index.js";
import type { Searched } from "./searched.js";
import { termOf } from "./term-of.js";

/** The multiplications that one node may spend before it hands its open regions to the tree. */
const EFFORT = 2e7;
/** The search keeps a dense inverse and scans every block at each pivot. Beyond these sizes the node LP is faster. */
const MOST = { rows: 400, terms: 2000 };
/** Fewer terms need only a few node LPs, and those come with heuristics that polish the solution. */
const LEAST_TERMS = 4;
/** With more rows than this for each term, the model is mostly linear, and needs the node LP's cuts. */
const MOST_ROWS_PER_TERM = 4;
/** The node data of a subtree that the search could not close, and leaves to the node LP. */
const STUCK = "stuck";
/** The search may get stuck this often, and once more for each so many regions that it has closed. */
const PATIENCE = { failures: 3, closedPerFailure: 200 };

/**
 * Branch and bound on polylines, for models in which every nonlinear column is a function of one other. Its simplex
 * has no row for a term, so a region costs a small fraction of a node LP.
 */
export class SeparableSearch {
  private polylines: PolylineSearch | undefined;
  /** Set once a curve turns out to have no finite polyline, or the search has got stuck too often. */
  private declined = false;
  private failures = 0;

  private constructor(
    private readonly problem: Relaxation,
    private readonly blocks: readonly Block[],
  ) {}

  /** The search, if the terms and convex or concave curves of single variables are all that is nonlinear. */
  static of(problem: Relaxation, terms: readonly Term[]): SeparableSearch | undefined {
    const { graph, nodeOf, rows } = problem;
    if (terms.length < LEAST_TERMS || terms.length > MOST.terms) return;
    if (rows.length > Math.min(MOST.rows, MOST_ROWS_PER_TERM * terms.length)) return;
    // Where forms outnumber their variables, splitting one form narrows the others too little.
    const forms = new Set(terms.map(({ argument }) => nodeOf[argument]).filter((node) => node >= graph.variables));
    if (forms.size > new Set([...forms].flatMap((node) => graph.nodes[node].args)).size) return;
    const others = otherCurves(problem, terms);
    if (others === undefined) return;
    const blocks = blocksOf([...terms, ...others], problem.integer);
    const plainIntegers = blocks.filter((block) => block.integer && block.terms.length === 0).length;
    return plainIntegers <= terms.length ? new SeparableSearch(problem, blocks) : undefined;
  }

  /** Searches the node depth first, for a limited effort. */
  *search(node: Node): Generator<undefined, Searched | undefined> {
    if (this.declined || node.data === STUCK) return undefined;
    const search = (this.polylines ??= yield* this.start(node));
    this.declined = search === undefined;
    if (search === undefined) return undefined;
    const { blocks } = this;
    const before = search.regions;
    const polylines = search.program.polylines.map((line, b) =>
      b < blocks.length ? line.clip(...this.rangeOf(blocks[b], node.lower, node.upper)) : line,
    );
    const { open, stuck, closedBound } = yield* search.search({ polylines, bound: node.bound }, node, EFFORT);
    const childOf = ({ polylines, bound }: Region): Child & { bound: number } => ({
      bounds: blocks.map(({ columns }, b) => ({
        column: columns[0],
        lower: polylines[b].lower,
        upper: polylines[b].upper,
      })),
      bound,
    });
    const children = [...open.map(childOf).reverse(), ...(stuck ? [{ ...childOf(stuck), data: STUCK }] : [])];
    if (stuck && ++this.failures > PATIENCE.failures + search.closed / PATIENCE.closedPerFailure) this.declined = true;
    // Regions that are closed only by the gap tolerance still count in the bound.
    if (closedBound < node.cutoff) children.push({ bound: closedBound });
    const bound = Math.min(...children.map((child) => child.bound));
    return { bound, point: search.point(), children, regions: search.regions - before };
  }

  private *start(node: Node): Generator<undefined, PolylineSearch | undefined, undefined> {
    const { cost, offset, rows } = this.problem;
    const polylines: Polyline[] = [];
    for (const block of this.blocks) {
      const [lower, upper] = this.rangeOf(block, node.globalLower, node.globalUpper);
      const line = upper - lower < Infinity ? Polyline.over(block, lower, upper) : undefined;
      if (line === undefined) return undefined;
      if (polylines.push(line) % 32 === 0) yield;
    }
    return new PolylineSearch(new SeparableProgram(cost, offset, polylines, rows));
  }

  /** An integer's range is rounded inwards, but never to nothing. */
  private rangeOf({ columns, integer }: Block, lower: ArrayLike<number>, upper: ArrayLike<number>): [number, number] {
    const [from, to] = [lower[columns[0]], upper[columns[0]]];
    if (!integer) return [from, to];
    const { integrality } = this.problem.tolerances;
    const least = Math.ceil(from - integrality);
    return [least, Math.max(least, Math.floor(to + integrality))];
  }
}

/** The other nonlinear columns as terms, if each is a convex or concave function of one variable. */
function otherCurves(problem: Relaxation, terms: readonly Term[]): Term[] | undefined {
  const { graph, nodeOf, lower, upper } = problem;
  const values = new Set(terms.map(({ value }) => value));
  const finder = new RidgeFinder(graph);
  const others: Term[] = [];
  for (const [column, node] of nodeOf.entries()) {
    if (values.has(column) || graph.linear(node) !== undefined) continue;
    const direction = finder.direction(node);
    if (direction?.indices.length !== 1) return undefined;
    const variable = direction.indices[0];
    const range = { lower: lower[variable], upper: upper[variable] };
    const pieces = ridgeCurve(graph, node, graph.summands(variable)).curve.pieces(range);
    if (pieces.length !== 1 || pieces[0].curvature === "unknown") return undefined;
    others.push(termOf(problem, variable, column));
  }
  return others;
}
