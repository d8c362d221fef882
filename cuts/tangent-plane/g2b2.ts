import {
  boxOracle,
  localOracle,
  userOracle,
  type ConvexMaximum,
  type ErrorOracle,
} from "../../oracles/convex-max/error-oracles.js";
import {
  affineValue,
  centre,
  subtract,
  tangent,
  type Affine,
  type Polytope,
} from "../../oracles/convex-max/geometry.js";
import { PolytopeLp } from "../../oracles/convex-max/polytope-lp.js";
import type { Box, Child, Cut, Node, SolvedNode, Work } from "../../src/plugin/index.js";
import { LocalSearch } from "./local-search.js";
import { violation, type Method } from "./method.js";
import { oracleOf } from "./min-of-convex.js";
import type { MinTerm } from "./term.js";

/** Each function's tangent plane in a subtree. */
type Planes = readonly Affine[];

/** A hyperplane splits a polytope only if the smaller part has this share of the extent across it. */
const THINNEST = 0.1;
/** Nor does it split a sliver, whose extent across it is below this share of its box's. That box would not shrink. */
const LEAST_FILL = 0.6;

/** What the oracle found at a node. */
interface PlaneErrors {
  readonly region: Polytope;
  readonly planes: Planes;
  readonly errors: readonly ConvexMaximum[];
  readonly maximize: (k: number, plane: Affine) => ConvexMaximum;
  /** The functions whose plane is, or has been joined by, the tangent at this node's centre. */
  readonly renewed: Set<number>;
}

/**
 * Luo and Mehrotra's G2B2. Each function has a tangent plane, which bounds the term once it is raised by its largest
 * error on the node's polytope. The function with the largest error gets a second tangent where that error occurs, and
 * the node is split where the two cross. Beyond the paper, functions that the LP's point violates get fresh tangents.
 */
export class G2b2 implements Method<Planes> {
  private readonly lp: PolytopeLp;
  private readonly oracle: ErrorOracle;
  private readonly search: LocalSearch;
  private measured: PlaneErrors | undefined;

  /** The term's cuts take the slots from `firstSlot` on, one per function. */
  constructor(
    private readonly term: MinTerm,
    private readonly firstSlot: number,
  ) {
    const { functions, data, problem } = term;
    const own = data.source === undefined ? undefined : oracleOf(problem.graph, data.source);
    this.lp = new PolytopeLp(functions.dimension);
    this.search = new LocalSearch(term);
    if (own !== undefined)
      this.oracle = userOracle(functions, own, term.names, term.userUnits, (k) => term.functionSize(k));
    else this.oracle = data.oracle === "box" ? boxOracle(functions) : localOracle(functions, this.lp, data.oracle);
  }

  enterNode(): void {
    this.measured = undefined;
  }

  *propagate(node: Node, inherited: Planes | undefined): Generator<unknown, void, undefined> {
    const { term, oracle } = this;
    if (this.measured !== undefined) return;
    const outer = term.region(node);
    const box = this.lp.enclose(outer);
    if (box === undefined) return node.prune();
    if (!term.narrow(node, box)) return;
    if (oracle.doubt !== undefined) node.markUnproven(oracle.doubt);
    const region = { ...outer, ...box };
    const planes = inherited ?? term.data.functions.map((_, k) => tangent(term.functions, k, centre(box)));
    const maximize = oracle.on(region, node);
    const errors: ConvexMaximum[] = [];
    for (const [k, plane] of planes.entries()) yield errors.push(maximize(k, plane));
    term.spotCheck(node, box, term.data.unproven);
    this.measured = {
      region,
      planes,
      errors,
      maximize,
      renewed: new Set(inherited ? [] : planes.keys()),
    };
    for (const cut of this.cuts(this.measured)) node.addCut(cut);
  }

  *separate(node: SolvedNode): Generator<unknown, void, undefined> {
    if (node.fractional.length > 0 && violation(this.term, node) > 0) yield* this.renew(node);
  }

  /** Restores any cut that has aged out of the LP, and offers splits of the box for when `branch` declines. */
  *enforce(node: SolvedNode): Generator<unknown, void, undefined> {
    const { term, measured } = this;
    const excess = violation(term, node);
    if (excess === 0 || measured === undefined) return;
    for (const cut of this.cuts(measured)) node.addCut(cut);
    for (const variable of term.data.variables) node.suggestBranch(variable, excess);
    yield* this.renew(node);
  }

  branch(node: SolvedNode): (Child & { data: Planes })[] | undefined {
    const { term, measured } = this;
    if (measured === undefined || node.fractional.length > 0 || violation(term, node) === 0) return undefined;
    // Other nonconvex parts of the model get every second split.
    if (!term.isWholeModel && node.depth % 2 === 1) return undefined;
    const { region, planes, errors } = measured;
    const k = errors.reduce((best, { bound }, other) => (bound > errors[best].bound ? other : best), 0);
    const fresh = tangent(term.functions, k, Float64Array.from(errors[k].x));
    const margin = subtract(fresh, planes[k]);
    if (!this.splits(margin, region)) return this.bisect(node, region, planes, k);
    return [
      { rows: [term.row(subtract(planes[k], fresh))], data: planes },
      { rows: [term.row(margin)], data: planes.with(k, fresh) },
    ];
  }

  heuristic(node: SolvedNode): Work {
    return this.search.walk(node);
  }

  dispose(): void {
    this.lp.dispose();
  }

  /** An inherited plane's error shrinks only with the node's width, and that of a tangent at its centre with the square. */
  private *renew(node: SolvedNode): Generator<unknown, void, undefined> {
    const { term, measured } = this;
    if (measured === undefined) return;
    const x = term.pick(node.x);
    const level = term.levelOf(node.x[term.data.column]);
    for (let k = 0; k < term.functions.count; k++) {
      if (measured.renewed.has(k) || term.functions.value(k, x) >= level) continue;
      const plane = tangent(term.functions, k, centre(measured.region));
      measured.renewed.add(k);
      const constant = plane.constant + measured.maximize(k, plane).bound;
      yield Number.isFinite(constant) && node.addCut(term.cut({ slope: plane.slope, constant }));
    }
  }

  private cuts({ planes, errors }: PlaneErrors): Cut[] {
    return planes.flatMap(({ slope, constant }, k) => {
      const raised = constant + errors[k].bound;
      return Number.isFinite(raised) ? { ...this.term.cut({ slope, constant: raised }), slot: this.firstSlot + k } : [];
    });
  }

  /** Whether the hyperplane margin(x) = 0 leaves a fair part of the polytope on each side. */
  private splits(margin: Affine, box: Box): boolean {
    if (!margin.slope.every(Number.isFinite)) return false;
    const [high, low] = [1, -1].map((sign) => {
      const x = this.lp.farthest(margin.slope.map((entry) => sign * entry));
      return x === undefined ? 0 : affineValue(margin, x);
    });
    const across = margin.slope.reduce((sum, entry, j) => sum + Math.abs(entry) * (box.upper[j] - box.lower[j]), 0);
    return Math.min(high, -low) > THINNEST * (high - low) && high - low > LEAST_FILL * across;
  }

  /**
   * The Box oracle's point may lie off the polytope, and then the published split can leave one child as large as its
   * parent, for ever. In that case the longest edge is halved, and function k gets a tangent in the middle of each half.
   */
  private bisect(node: Node, region: Polytope, planes: Planes, k: number): (Child & { data: Planes })[] | undefined {
    const { term } = this;
    const { variables } = term.data;
    const { lower, upper, integer } = term.problem;
    const share = (column: number): number =>
      term.isWide(column, node.lower[column], node.upper[column])
        ? (node.upper[column] - node.lower[column]) / (upper[column] - lower[column])
        : 0;
    const column = variables.reduce((best, other) => (share(other) > share(best) ? other : best));
    if (share(column) === 0) return undefined;
    const middle = (node.lower[column] + node.upper[column]) / 2;
    const [left, right] = integer[column] ? [Math.floor(middle), Math.floor(middle) + 1] : [middle, middle];
    return [
      { column, lower: node.lower[column], upper: left },
      { column, lower: right, upper: node.upper[column] },
    ].map((bound) => {
      const x = centre(region).with(variables.indexOf(column), (bound.lower + bound.upper) / 2);
      return { bounds: [bound], data: planes.with(k, tangent(term.functions, k, x)) };
    });
  }
}
