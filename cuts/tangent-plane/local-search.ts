import { Ascent } from "../../oracles/convex-max/ascent.js";
import { searchCorners } from "../../oracles/convex-max/corner-search.js";
import { randomPoint, randomVertex, separableValue, type Vector } from "../../oracles/convex-max/geometry.js";
import { randomWalks } from "../../oracles/convex-max/random-walk.js";
import type { Box, Node, SolvedNode } from "../../src/plugin/index.js";
import { Subproblems, type Subproblem } from "./subproblem.js";
import type { MinTerm } from "./term.js";

/** Relative: a smaller gain on the incumbent is rounding. */
const LEAST_GAIN = 1e-9;
const RENEWALS = 3;
/** Under a target, each climb asks for an objective that is better by this share of the node's gap. */
const STRIDE = 0.1;
const MOST_STRIDES = 10;
const STARTS_PER_DIMENSION = 2;
/** In fewer dimensions, the tree reaches every corner soon enough. */
const FEWEST_FOR_RESTARTS = 12;
/** The least work of the tree between two restarts. */
const RESTART_PAUSE = 1e6;
/** The restarts near the incumbent that take the place of one tabu search. */
const KICKS = 6;
/** The nodes between climbs from points that are worse than the incumbent. Each failed climb adds one. */
const FIRST_WAIT = 2;
const LONGEST_WAIT = 30;

/** Finds solutions by moving one term's variables, with the other columns held where the node's LP has them. */
export class LocalSearch {
  private ascent: Ascent | undefined;
  private hasStarted = false;
  private wait = FIRST_WAIT;
  private waited = 0;
  private nextRestart = 0;
  /** Each function's dimensions, if no function has more than half. Such a minimum, as of pairwise distances, is low at vertices. */
  private readonly supports: readonly (readonly number[])[] | undefined;

  constructor(
    private readonly term: MinTerm,
    private readonly subproblems = new Subproblems(term),
  ) {
    const { functions, variables } = term.data;
    const { graph } = term.problem;
    const isNarrow = (f: number): boolean => 2 * graph.support(f).length <= variables.length;
    if (functions.every(isNarrow))
      this.supports = functions.map((f) => graph.support(f).map((variable) => variables.indexOf(variable)));
  }

  /** Climbs from a node's point, if it beats the incumbent or its turn has come; at times, also from elsewhere. */
  *climb(node: Node, point: Vector): Generator<unknown, void, undefined> {
    const { term } = this;
    const start = this.rounded(point);
    if (term.data.surroundings.weight === 0) return yield* this.reachTarget(node, start);
    if (++this.waited >= this.wait || this.beatsIncumbent(node, start)) {
      this.waited = 0;
      this.wait = this.climbFrom(node, start) ? FIRST_WAIT : Math.min(this.wait + 1, LONGEST_WAIT);
    }
    const box = term.box({ lower: node.globalLower, upper: node.globalUpper });
    const random = (): number => node.random();
    if (start.length >= FEWEST_FOR_RESTARTS && node.treeWork >= this.nextRestart) {
      this.nextRestart = 1.05 * node.treeWork + RESTART_PAUSE;
      yield* this.restart(node, box, start);
    }
    if (node.depth > 0 || this.hasStarted) return;
    this.hasStarted = true;
    for (let left = STARTS_PER_DIMENSION * start.length; left > 0; left--)
      yield this.climbFrom(node, this.supports ? this.rounded(randomPoint(box, random)) : randomVertex(box, random));
  }

  /** For a minimum with a lower bound: climbs to that bound within ever smaller values of the objective. */
  private *reachTarget(node: Node, start: Vector): Generator<unknown, void, undefined> {
    const { term } = this;
    const floor = term.floor(node, Infinity);
    if (!term.data.surroundings.objective.isLocal || floor === -Infinity || ++this.waited < this.wait) return;
    this.waited = 0;
    this.wait = Math.min(this.wait + 1, LONGEST_WAIT);
    for (let left = MOST_STRIDES; left > 0 && node.bound < node.target; left--) {
      const toBeat = node.cutoff < Infinity ? node.cutoff - STRIDE * (node.cutoff - node.bound) : Infinity;
      const { region } = this.subproblems.ofLevel(node, this.reach(start), this.others(node), start, toBeat);
      const peak = (this.ascent ??= new Ascent(term.functions)).climb(start, region, floor);
      if (peak === undefined || peak.value < floor || !this.submit(node, (start = peak.x))) return;
      yield (this.wait = FIRST_WAIT);
    }
  }

  /** Climbs from the best vertex of a tabu search, or from the incumbent with one function's variables drawn afresh. */
  private *restart(node: Node, box: Box, start: Vector): Generator<unknown, void, undefined> {
    const { term, supports } = this;
    const random = (): number => node.random();
    if (supports === undefined) {
      const corner = searchCorners((x) => term.least(x).value, box, random);
      return void (yield this.climbFrom(node, corner));
    }
    for (let left = KICKS; left > 0; left--) {
      const x = node.incumbent ? term.pick(node.incumbent) : start.slice();
      const fresh = this.rounded(randomPoint(box, random));
      for (const j of supports[Math.floor(random() * supports.length)]) x[j] = fresh[j];
      yield this.climbFrom(node, x);
    }
  }

  /** The published start: random walks from the root's point. */
  *walk(node: SolvedNode): Generator<unknown, void, undefined> {
    if (node.depth > 0 || this.hasStarted) return;
    this.hasStarted = true;
    const { term } = this;
    const start = this.rounded(term.pick(node.x));
    const value = (x: Vector): number => term.least(x).value;
    for (const x of randomWalks(value, start, this.room(node, start).region, () => node.random()))
      yield this.submit(node, x);
  }

  private beatsIncumbent(node: Node, x: Vector): boolean {
    const { term } = this;
    const { objective, sides } = term.data.surroundings;
    if (!objective.isLocal && sides.length === 0) return term.least(x).value > term.floor(node, node.cutoff);
    const { region, floor } = this.room(node, x);
    return term.least(x).value + separableValue(region.gain, x) > floor(node.cutoff);
  }

  /** Where the gain is only a tangent, it is renewed at each peak. */
  private climbFrom(node: Node, start: Vector): boolean {
    let improved = false;
    for (let renewals = this.subproblems.hasTangentGain ? RENEWALS : 0; renewals >= 0; renewals--) {
      const { region, floor } = this.room(node, start);
      const goal = floor(node.cutoff);
      const peak = (this.ascent ??= new Ascent(this.term.functions)).climb(start, region, goal);
      if (peak === undefined || !(peak.value > goal + LEAST_GAIN * Math.abs(peak.value))) break;
      if (this.submit(node, (start = peak.x))) improved = true;
    }
    return improved;
  }

  /** Where the term's continuous variables may go from a point, and what they gain there. */
  private room(node: Node, point: Vector): Subproblem {
    return this.subproblems.ofObjective(node, this.reach(point), this.others(node), point);
  }

  /** The root's box, with the term's integers fixed at a point. */
  private reach(point: Vector): Box {
    const { term } = this;
    const [lower, upper] = [term.problem.lower, term.problem.upper].map((bounds) =>
      term.pick(bounds).map((bound, j) => (this.isInteger(j) ? point[j] : bound)),
    );
    return { lower, upper };
  }

  private others(node: Node): Box {
    if (this.term.isWholeModel) return this.term.problem;
    const columns = this.otherColumns(node);
    return { lower: columns, upper: columns };
  }

  /** The LP's point, rounded. A term that is the whole model has no other columns, and its nodes may have no LP. */
  private otherColumns(node: Node): Vector {
    if (this.term.isWholeModel) return node.lower;
    const { x, fractional } = node as SolvedNode;
    const { integer } = this.term.problem;
    return fractional.length === 0 ? x : x.map((value, j) => (integer[j] ? Math.round(value) : value));
  }

  private rounded(point: Vector): Vector {
    return point.map((value, j) => (this.isInteger(j) ? Math.round(value) : value));
  }

  private isInteger(j: number): boolean {
    return this.term.problem.integer[this.term.data.variables[j]] === 1;
  }

  private submit(node: Node, point: Vector): boolean {
    const { term } = this;
    const x = this.otherColumns(node).slice();
    term.data.variables.forEach((variable, j) => (x[variable] = point[j]));
    x[term.data.column] = term.valueAt(term.least(point).value);
    return node.submit(x);
  }
}
