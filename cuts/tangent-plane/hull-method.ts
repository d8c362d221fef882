import {
  affineValue,
  centre,
  separableValue,
  type Region,
  type Separable,
  type Vector,
} from "../../oracles/convex-max/geometry.js";
import { excludedRange, splitScores } from "../../oracles/convex-max/reduction.js";
import { VertexHull, type HullBound, type HullBasis } from "../../oracles/convex-max/vertex-hull.js";
import {
  dense,
  SUMMATION,
  type Box,
  type Child,
  type Node,
  type Relaxed,
  type SolvedNode,
  type Work,
} from "../../src/plugin/index.js";
import { LocalSearch } from "./local-search.js";
import { isUrgent, violation, type Method } from "./method.js";
import { Subproblems, type Subproblem } from "./subproblem.js";
import type { MinTerm } from "./term.js";

/** A cut must remove this share of the violation. A shallower one only delays the branching. */
const LEAST_DEPTH = 0.05;
/** Keeps a branching score finite where a function has no value. */
const LARGEST_SCORE = 1e9;
/** A node is bounded again once its box has shrunk to this share of its volume. */
const SHRINKAGE = 0.2;
/** The rounds of cuts at the root and at other nodes, after which branching gains more than cuts. */
const ROUNDS = { root: 50, node: 6 };

/** The hull settles a node without its LP while its own error is this share of the node's gap. */
const DECISIVE = 0.3;
/** Even so, one node in this many gets an LP where a cost or a curved constraint may need the other heuristics. */
const LP_INTERVAL = 100;

/** A bound, with the region that it was found for. */
interface NodeBound {
  readonly box: Region;
  readonly proof: HullBound;
  readonly mean: Vector;
  readonly variances?: Vector;
}

/** The bound of a node's subproblem. */
interface SubproblemBound extends NodeBound {
  readonly subproblem: Subproblem;
  /** Whether the term is the whole model, and splitting its box is what the node needs. */
  readonly isDecisive: boolean;
}

/**
 * The default method: bounds each box by the vertex hull before its LP, and shrinks it by the same proof. Where the
 * term is the whole model that leaves the LP nothing to do. Elsewhere the hull's planes go into it as cuts.
 */
export class HullMethod implements Method<HullBasis> {
  private readonly hull: VertexHull;
  private readonly subproblems: Subproblems;
  private readonly search: LocalSearch;
  private readonly rootWidths: Vector;
  private basis: HullBasis | undefined;
  private readonly point: Float64Array;
  private entered = 0;
  /** What is known of the current node. */
  private sparesLp = false;
  private relaxed: SubproblemBound | undefined;
  private separated: NodeBound | undefined;

  /** The term's standing cut takes `slot`. `isHandler` says that `relaxNode` is called. */
  constructor(
    private readonly term: MinTerm,
    private readonly slot: number,
    private readonly isHandler: boolean,
  ) {
    this.point = new Float64Array(term.problem.graph.variables);
    this.subproblems = new Subproblems(term);
    this.hull = new VertexHull(term.functions);
    this.search = new LocalSearch(term, this.subproblems);
    const lower = term.pick(term.problem.lower);
    this.rootWidths = term.pick(term.problem.upper).map((upper, j) => upper - lower[j]);
  }

  enterNode(): void {
    this.relaxed = this.separated = undefined;
    this.sparesLp = false;
    this.entered++;
  }

  /** Where the term is the whole model, `relaxNode` makes the node's first bound. */
  propagate(node: Node, inherited: HullBasis | undefined): void {
    if (this.isHandler ? this.relaxed !== undefined : this.term.isWholeModel || this.term.hasChanged(node))
      this.update(node, inherited);
  }

  relaxNode(node: Node, inherited: HullBasis | undefined): Relaxed | undefined {
    if (this.relaxed === undefined) this.update(node, inherited);
    if (this.relaxed === undefined || !this.sparesLp) return undefined;
    const { term, point } = this;
    const { mean, proof, box } = this.relaxed;
    const { variables, column } = term.data;
    variables.forEach((variable, j) => (point[variable] = mean[j]));
    if (column < point.length) point[column] = term.valueAt(proof.bound - separableValue(box.gain, mean));
    return { bound: node.bound, point };
  }

  /** Bounds the node, and again for as long as that shrinks its box much. */
  private update(node: Node, inherited: HullBasis | undefined): void {
    const { term, subproblems } = this;
    if (this.relaxed === undefined) this.basis = inherited ?? this.basis;
    for (let renewals = 0; this.isStale(node) || renewals === 1;) {
      const box = term.box(node);
      const near = this.relaxed ? clamped(this.relaxed.mean, box) : centre(box);
      const relaxed = this.bound(node, subproblems.ofObjective(node, box, node, near));
      if (relaxed === undefined) return;
      // The objective's subproblem knows nothing of a lower bound on the term itself.
      const { combination, bound } = relaxed.proof;
      const isShort = relaxed.box.gain && bound - affineValue(combination, relaxed.mean) < term.floor(node, Infinity);
      if (isShort && !this.bound(node, subproblems.ofLevel(node, term.box(node), node, near))) return;
      this.relaxed = relaxed;
      if (renewals > 0 || (subproblems.hasTangentGain && !relaxed.isDecisive)) renewals++;
      this.sparesLp = this.needsNoLp(node, relaxed);
      if (!this.isStale(node) && renewals !== 1 && !this.sparesLp) this.addPlane(node, relaxed);
    }
  }

  separate(node: SolvedNode): void {
    this.joinLp(node);
    if (this.decisive() || node.round >= (node.depth === 0 ? ROUNDS.root : ROUNDS.node)) return;
    if (node.fractional.length > 0 && violation(this.term, node) > 0) this.cutOff(node);
  }

  enforce(node: SolvedNode): void {
    const { term } = this;
    this.joinLp(node);
    const excess = this.decisive() ? 0 : violation(term, node);
    if (excess === 0) return;
    const { box, proof, mean, variances } = this.cutOff(
      node,
      node.round < (node.depth === 0 ? ROUNDS.root : ROUNDS.node),
    );
    const scores = splitScores(term.functions, proof, box, mean, this.rootWidths, variances);
    const highest = Math.max(...scores);
    const suggested = term.data.variables.filter((variable, j) => {
      const point = (mean[j] + box.lower[j] + box.upper[j]) / 3;
      return (
        scores[j] > highest / 2 &&
        node.suggestBranch(variable, (Math.min(excess, LARGEST_SCORE) * scores[j]) / highest, point)
      );
    });
    if (suggested.length === 0 && !term.data.variables.some((variable) => node.suggestBranch(variable, excess))) {
      this.cutOff(node);
      node.giveUp("a minimum of convex functions is still overestimated on a box too small to split");
    }
  }

  branch(node: SolvedNode): (Child & { data: HullBasis })[] | undefined {
    const goesFirst = this.decisive() ?? (this.relaxed && node.fractional.length > 0 && isUrgent(this.term, node));
    return goesFirst ? this.split(node, this.relaxed) : undefined;
  }

  heuristic(node: SolvedNode): Work {
    return this.search.climb(node, this.decisive()?.mean ?? this.term.pick(node.x));
  }

  private split(node: Node, relaxed: SubproblemBound | undefined): (Child & { data: HullBasis })[] | undefined {
    const { term, basis: data } = this;
    if (relaxed === undefined || data === undefined) return undefined;
    const { box, proof, mean, variances } = relaxed;
    const scores = splitScores(term.functions, proof, box, mean, this.rootWidths, variances);
    let best = { j: -1, score: -1 };
    term.data.variables.forEach((column, j) => {
      const [lower, upper] = [node.lower[column], node.upper[column]];
      const score = scores[j] * ((upper - lower) / (box.upper[j] - box.lower[j])) ** 2;
      if (term.isWide(column, lower, upper) && score > best.score) best = { j, score };
    });
    if (best.j < 0) return undefined;
    const column = term.data.variables[best.j];
    const [upper, lower] = this.splitPoints(node, relaxed, best.j);
    const children = [
      { column, upper },
      { column, lower },
    ].map((bound) => ({ bounds: [bound], data }));
    return mean[best.j] > upper ? children.reverse() : children;
  }

  /** Bounds a subproblem and shrinks the node's box by the proof. There is no result if that closes the node. */
  private bound(node: Node, subproblem: Subproblem): SubproblemBound | undefined {
    const { term, hull } = this;
    const { region: box, ceiling } = subproblem;
    const level = subproblem.floor(node.target);
    const proof = hull.bound(box, {
      level,
      stopBelow: true,
      ceiling,
      start: this.basis,
      shouldStop: () => node.shouldStop(),
    });
    this.basis = hull.basis();
    term.spotCheck(node, box, proof.combination.functions);
    if (!subproblem.cap(proof.bound)) return undefined;
    const mean = hull.master.mean();
    const variances = proof.combination.square && hull.master.variances(mean);
    const isPlain = box.sides.length === 0 && box.gain === undefined && box.tangentsAt === undefined;
    const error = (): number => proof.bound - term.least(mean).value - separableValue(box.gain, mean);
    const isDecisive = term.isWholeModel && (isPlain || error() > DECISIVE * (proof.bound - level));
    const relaxed = { box, proof, mean, variances, subproblem, isDecisive };
    return this.shrink(node, relaxed) && !node.shouldStop() ? relaxed : undefined;
  }

  /** The node's bound, if the hull is to split the node. Once an LP has it, a hidden constraint may need the hull's cuts. */
  private decisive(): SubproblemBound | undefined {
    return this.relaxed?.isDecisive && (this.sparesLp || this.term.problem.complete) ? this.relaxed : undefined;
  }

  /** Gives the hull's bound to an LP that has taken the node over. */
  private joinLp(node: Node): void {
    if (this.sparesLp && this.relaxed) this.addPlane(node, this.relaxed);
    this.sparesLp = false;
  }

  /** Whether the node's LP would add nothing to the hull. */
  private needsNoLp(node: Node, { isDecisive, box }: SubproblemBound): boolean {
    const isPlain = box.sides.length === 0 && box.gain === undefined;
    return this.isHandler && node.depth > 0 && isDecisive && (isPlain || this.entered % LP_INTERVAL > 0);
  }

  private isStale(node: Node): boolean {
    if (this.relaxed === undefined) return true;
    const { lower, upper } = this.relaxed.box;
    const volume = this.term.data.variables.reduce((product, column, j) => {
      return this.term.isWide(column, lower[j], upper[j])
        ? (product * (node.upper[column] - node.lower[column])) / (upper[j] - lower[j])
        : product;
    }, 1);
    return volume < SHRINKAGE;
  }

  /** The range of variable j in which the proof leaves no solution below the cutoff. Its ends may be off the box. */
  private hole(node: Node, { box, proof, subproblem }: SubproblemBound, j: number): number[] | undefined {
    const width = box.upper[j] - box.lower[j];
    if (!this.term.isWide(this.term.data.variables[j], box.lower[j], box.upper[j])) return undefined;
    return excludedRange(proof, j, subproblem.floor(node.cutoff))?.map((share) => box.lower[j] + share * width);
  }

  /** Cuts off the holes at the ends of the ranges. Returns false once the node is empty. */
  private shrink(node: Node, relaxed: SubproblemBound): boolean {
    return this.term.data.variables.every((column, j) => {
      const [from, to] = this.hole(node, relaxed, j) ?? [];
      if (from < node.lower[column] && to <= node.upper[column]) return node.tighten(column, to, Infinity);
      return !(to > node.upper[column] && from >= node.lower[column]) || node.tighten(column, -Infinity, from);
    });
  }

  /** The upper bound of one child and the lower bound of the other, which leave out a hole between them. */
  private splitPoints(node: Node, relaxed: SubproblemBound, j: number): [number, number] {
    const column = this.term.data.variables[j];
    const [lower, upper] = [node.lower[column], node.upper[column]];
    const [from, to] = this.hole(node, relaxed, j) ?? [];
    const middle = (lower + upper) / 2;
    const [left, right] = lower <= from && from < to && to <= upper ? [from, to] : [middle, middle];
    if (this.term.problem.integer[column] === 0) return [left, right];
    return [Math.floor(left), Math.max(Math.floor(left) + 1, Math.ceil(right))];
  }

  /** Gives the LP the plane behind a node's bound, so that its first solve starts from that bound. */
  private addPlane(node: Node, relaxed: NodeBound): void {
    const surface = this.surface(relaxed);
    const at = this.term.valueAt(separableValue(surface, relaxed.mean));
    if (relaxed.proof.bound < Infinity) node.addCut({ ...this.term.cut(surface, at), slot: this.slot });
  }

  /**
   * What a proof puts above the level on its box. It is a plane, less the sag that the proof gave to squares that have
   * columns: in those columns it is still linear, and the LP sees the curvature cancel against a cost or a constraint.
   */
  private surface({ box, proof: { bound, combination } }: NodeBound): Separable {
    const slope = combination.slope.map((entry) => -entry);
    let constant = bound - combination.constant;
    const square = combination.square?.map((entry, j) => {
      if (entry >= 0 || this.term.squareColumn(j) === undefined) return 0;
      slope[j] += entry * (box.lower[j] + box.upper[j]);
      constant -= entry * (box.lower[j] * box.upper[j] + SUMMATION * (box.lower[j] ** 2 + box.upper[j] ** 2));
      return -entry;
    });
    return { slope, square, constant };
  }

  /** Finds the plane of the hull at the LP's point, by bounding the region that is that point alone. */
  private cutOff(node: SolvedNode, adds = true): NodeBound {
    const { term, hull } = this;
    const box = { ...term.box(node), sides: [] };
    const x = clamped(term.pick(node.x), box);
    if (!adds && this.separated !== undefined) return { ...this.separated, mean: x };
    const sides: Separable[] = [];
    const squares = x.map((at, j) => {
      sides.push(axisSide(x.length, j, 1, 0, -at), axisSide(x.length, j, -1, 0, at));
      const lifted = term.squareColumn(j);
      if (lifted === undefined) return at * at;
      const held = Math.max(at * at, lifted.constant + lifted.slope * at + lifted.weight * node.x[lifted.column]);
      sides.push(axisSide(x.length, j, 0, -1, held));
      return held;
    });
    const level = term.levelOf(node.x[term.data.column]);
    const proof = hull.bound(
      { ...box, sides },
      { level, stopBelow: false, ceiling: level, start: this.basis, shouldStop: () => node.shouldStop() },
    );
    this.basis = hull.basis();
    const found = { box, proof, mean: x, variances: proof.combination.square && hull.master.variances(x) };
    const surface = this.surface(found);
    const depth = level - affineValue(surface, x) - (surface.square ? dense.dot(surface.square, 0, squares) : 0);
    if (depth > LEAST_DEPTH * (level - term.least(x).value)) node.addCut(term.cut(surface, node.x[term.data.column]));
    return (this.separated = found);
  }
}

function clamped(x: Vector, { lower, upper }: Box): Float64Array {
  return x.map((value, j) => Math.min(upper[j], Math.max(lower[j], value)));
}

/** slope·xⱼ + square·xⱼ² + constant ≥ 0, in n dimensions. */
function axisSide(n: number, j: number, slope: number, square: number, constant: number): Separable {
  const along = (entry: number): Float64Array => new Float64Array(n).fill(entry, j, j + 1);
  return { slope: along(slope), square: square === 0 ? undefined : along(square), constant };
}
