import { diagonalOf, improvedDiagonal } from "../../oracles/perspective/best-diagonal.js";
import { State } from "../../oracles/perspective/program.js";
import { PerspectiveRelaxation } from "../../oracles/perspective/relaxation.js";
import type { Child, Node, Relaxed } from "../../src/plugin/index.js";
import type { OnOffModel } from "./recognize.js";
import { SupportSearch } from "./support-search.js";

/** What a node inherits from its parent. */
interface Inheritance {
  /** The weight of each member's own square. The root chooses it for the whole tree. */
  readonly diagonal: Float64Array;
  /** The switches that mattered to the parent's relaxation. */
  readonly working: readonly number[];
}

/** A switch this near to 0 or 1 in a roughly solved relaxation counts as being there. */
const NEARLY_INTEGRAL = 0.02;
/** The working set starts with this many switches, and keeps this many beyond those that are above 0. */
const WORKING = { first: 25, spare: 6 };
/** With a relative gap above this at the root, the tree will be large enough to repay swaps and a better diagonal. */
const WIDE_GAP = 0.03;
/** The search for solutions may do this share of the relaxations' work, and at the root this multiple. */
const EFFORT = { tree: 0.15, root: 5 };

/** Bounds and splits the nodes of an on/off model by its perspective relaxation, with no LP. */
export class OnOffSearch {
  private readonly relaxation: PerspectiveRelaxation;
  private readonly supports: SupportSearch;
  private readonly states: Uint8Array;
  private readonly switches: readonly number[];
  /** By column. */
  private readonly prices: Float64Array;
  /** The answer at the current node. */
  private solved: (Relaxed & { readonly data: Inheritance }) | undefined;

  constructor(
    private readonly model: OnOffModel,
    private readonly variables: number,
  ) {
    const { program } = model;
    this.relaxation = new PerspectiveRelaxation(program);
    this.supports = new SupportSearch(program);
    this.states = new Uint8Array(program.cost.length);
    this.switches = [...program.cost.keys()].slice(program.members);
    this.prices = new Float64Array(variables);
  }

  forget(): void {
    this.solved = undefined;
  }

  *relax(node: Node): Generator<undefined, Relaxed> {
    const { relaxation, states, switches, solved: earlier } = this;
    const free = this.readStates(node);
    // A later sweep solves again only if the point has been cut off, or nothing is left to branch on.
    const isCutOff = (j: number): boolean =>
      states[j] !== State.free && Math.abs(states[j] - relaxation.point[j]) > 0.5;
    if (earlier && free.length > 0 && !switches.some(isCutOff)) return earlier;
    const inherited = earlier?.data ?? (node.data as Inheritance | undefined) ?? (yield* this.prepare(node, free));
    const { diagonal } = inherited;
    const working = inherited.working.filter((j) => states[j] === State.free);
    let bound = yield* relaxation.solve(diagonal, states, working, node.target, free.length > 0);
    if (bound < node.target && free.length === 0) node.submit(this.inModel(relaxation.point));
    else if (bound < node.target) {
      const isIntegral = free.every((j) => Math.abs(relaxation.point[j] - 0.5) > 0.5 - NEARLY_INTEGRAL);
      const limit = EFFORT.tree * relaxation.work;
      if (isIntegral || this.supports.work < limit) yield* this.search(node, diagonal, isIntegral ? 0 : 2 * limit);
      if (isIntegral || relaxation.objective >= node.target)
        bound = yield* relaxation.solve(diagonal, states, working, node.target, !isIntegral);
    }
    if (bound >= node.target) return { bound };
    const { prices, point } = relaxation;
    const ranked = free.toSorted((a, b) => prices[a] - prices[b]);
    const kept = ranked.filter((j) => point[j] > NEARLY_INTEGRAL);
    kept.push(...ranked.filter((j) => point[j] <= NEARLY_INTEGRAL).slice(0, WORKING.spare + kept.length / 4));
    const { columns, flipped } = this.model;
    this.prices.fill(0);
    if (bound > -Infinity) for (const j of free) this.prices[columns[j]] = flipped[j] ? -prices[j] : prices[j];
    return (this.solved = {
      bound,
      point: this.inModel(point),
      prices: this.prices,
      data: { diagonal, working: kept },
    });
  }

  /** Splits on the highest fractional switch: turning it on leads to a solution, and turning it off costs the most. */
  branch(node: Node): Child[] | undefined {
    const { solved } = this;
    const { point, prices } = this.relaxation;
    const { columns, flipped } = this.model;
    const free = this.readStates(node);
    if (solved === undefined || free.length === 0) return undefined;
    const score = (j: number): number => (point[j] < 1 - NEARLY_INTEGRAL ? point[j] : NEARLY_INTEGRAL * point[j]);
    const best = free.reduce((leader, j) => (score(j) > score(leader) ? j : leader));
    return [1, 0].map((value) => ({
      bounds: [{ column: columns[best], lower: value ^ flipped[best], upper: value ^ flipped[best] }],
      bound: solved.bound + Math.max(0, value === 1 ? prices[best] : -prices[best]),
    }));
  }

  /** Reads the node's bounds, and returns the free switches. */
  private readStates({ lower, upper }: Node): number[] {
    const { columns, flipped } = this.model;
    for (const j of this.switches)
      this.states[j] = lower[columns[j]] === upper[columns[j]] ? lower[columns[j]] ^ flipped[j] : State.free;
    return this.switches.filter((j) => this.states[j] === State.free);
  }

  /** Chooses the diagonal and finds a first solution, at a node that inherits nothing. */
  private *prepare(node: Node, free: readonly number[]): Generator<undefined, Inheritance> {
    const { relaxation, states } = this;
    const { program } = this.model;
    const working = free.slice(0, WORKING.first);
    const bound = (diagonal: Float64Array): Generator<undefined, number> =>
      relaxation.solve(diagonal, states, working, node.target, true);
    const first = yield* diagonalOf(program);
    const least = yield* bound(first);
    const isWide = (): boolean => node.cutoff - least > WIDE_GAP * Math.abs(least);
    if (least < node.target) yield* this.search(node, first, 0);
    if (isWide()) yield* this.supports.swap(first, EFFORT.root * relaxation.work);
    if (isWide() && this.supports.point) node.submit(this.inModel(this.supports.point));
    return { diagonal: isWide() ? yield* improvedDiagonal(program, first, relaxation, bound) : first, working };
  }

  /** Rounds the relaxation's point, and then swaps until the search's work reaches the limit. */
  private *search(node: Node, diagonal: Float64Array, workLimit: number): Generator<undefined, void> {
    const { supports } = this;
    yield* supports.round(diagonal, this.relaxation.point, workLimit > 0 ? Infinity : node.cutoff);
    yield* supports.swap(diagonal, workLimit);
    if (supports.point && supports.objective < node.cutoff) node.submit(this.inModel(supports.point));
  }

  /** A point of the program in the model's variables. */
  private inModel(point: Readonly<Float64Array>): Float64Array {
    const { program, columns, flipped, residuals, epigraphs } = this.model;
    const x = new Float64Array(this.variables);
    columns.forEach((j, k) => {
      const isInside = k >= program.members || point[k] === 0;
      if (flipped[k]) x[j] = 1 - point[k];
      else if (j >= 0) x[j] = isInside ? point[k] : Math.min(Math.max(point[k], program.lower[k]), program.upper[k]);
    });
    for (const { variable, form } of residuals)
      x[variable] = form.indices.reduce((total, j, k) => total + form.values[k] * x[j], form.constant);
    for (const { epigraph, variable, weight } of epigraphs) x[epigraph] = weight * x[variable] ** 2;
    return x;
  }
}
