import type { Seed, SetFunction } from "./set-function.js";

/** Moving along a link raises f's argument by `to − from`, at the cost f(to) − f(from). */
interface Link {
  readonly from: number;
  readonly to: number;
  readonly cost: number;
  /** Where f′ equals the chord's slope, once it has been asked for. */
  touch?: number;
}

/**
 * The lifting problem max f(t + a·x) − c·x as a walk along a chain of item sets.
 *
 * Every cost cᵢ is the rise of a chord of f over the length aᵢ. The cheapest way to reach each a·x is then a convex,
 * piecewise-linear path whose vertices are item sets and whose links are themselves chords of f, by increasing slope.
 * The vertices are the candidates of Yu and Ahmed's Algorithm 1, and the links are the tuples (λ, h, I) of their
 * Algorithm 2 that can hold an optimum.
 */
export class Chain {
  private readonly links: readonly Link[];

  private constructor(
    private readonly h: SetFunction,
    chords: readonly (readonly [from: number, to: number])[],
  ) {
    this.links = chords
      .filter(([from, to]) => from < to)
      .map(([from, to]) => ({ from, to, cost: h.value(to) - h.value(from) }));
  }

  /** At most `limit` items of S, at the costs ρᵢ(S∖i): the smallest ones join, and then the window slides up. */
  static inside({ h, members, level }: Seed, limit: number): Chain {
    const sizes = members.map((i) => h.sizes[i]).reverse();
    return new Chain(
      h,
      sizes.map((size, j) => [level - size, j < limit ? level : level - sizes[j - limit]]),
    );
  }

  /** Any items outside S, at the costs ρᵢ(S): the largest ones join first. */
  static outside(seed: Seed): Chain {
    const { h, level } = seed;
    return new Chain(
      h,
      seed.others().map((i) => [level, level + h.sizes[i]]),
    );
  }

  /** Algorithm 1: the maximum over binary x. */
  integralMaximum(start: number): number {
    const { level, cost } = this.bestVertex(start);
    return this.h.value(level) - cost;
  }

  /** Algorithm 2: the maximum over x in the unit cube, which is the best vertex or lies on a link next to it. */
  fractionalMaximum(start: number): number {
    const { position, level, cost } = this.bestVertex(start);
    const slide = (link: Link | undefined, direction: 1 | -1): number => {
      if (link === undefined) return -Infinity;
      const length = link.to - link.from;
      const step = direction * Math.min(Math.max(direction * (this.touch(link) - level), 0), length);
      return this.h.value(level + step) - cost - (link.cost * step) / length;
    };
    return Math.max(this.integralMaximum(start), slide(this.links[position - 1], -1), slide(this.links[position], 1));
  }

  /** By concavity, a link gains more than it costs exactly when it is entered below its own chord. */
  private bestVertex(start: number): { position: number; level: number; cost: number } {
    const { links } = this;
    let [position, level, cost] = [0, start, 0];
    for (; position < links.length && level < links[position].from; position++) {
      level += links[position].to - links[position].from;
      cost += links[position].cost;
    }
    return { position, level, cost };
  }

  /** Bisects to full precision, since at a kink of f an error in the point is an error in the value. */
  private touch(link: Link): number {
    if (link.touch !== undefined) return link.touch;
    let { from, to } = link;
    const slope = link.cost / (to - from);
    for (let halving = 0; halving < 52; halving++) {
      const middle = (from + to) / 2;
      if (this.h.derivative(middle) > slope) from = middle;
      else to = middle;
    }
    return (link.touch = (from + to) / 2);
  }
}
