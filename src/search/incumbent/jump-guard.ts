import { Feasibility, type Units } from "../../expression/feasibility.js";
import type { Graph } from "../../expression/graph.js";
import { JumpGauge } from "../../expression/jump-gauge.js";
import { atan2 } from "../../expression/operators/atan2.js";
import { stairsOf } from "../../expression/operators/stairs.js";
import type { Problem } from "../../expression/problem.js";
import { Tape } from "../../expression/tape.js";
import { ANGLE_ERROR, CANCELLATION, JUMP_CLEARANCE, JUMP_WIDTH, ROUNDING } from "../../numerics/tolerances.js";
import { Polisher } from "./polish.js";

/** Moving a point for one jump may undo another, so all are visited up to this often. */
const SWEEPS = 6;

/**
 * Keeps solutions from gaining by a jump that they cross only through an error. With x ≥ 2 among the constraints,
 * x = 2 − 1e-9 is feasible to the tolerance, but must not make floor(x) equal 1.
 */
export class JumpGuard {
  private readonly gauges: JumpGauge[];
  /** The arguments of all the gauges. */
  private readonly arguments: Tape;
  /** Whether each argument is ±x + c, whose sign is the same in any order of evaluation. */
  private readonly isExact: boolean[];
  /** For each atan2 that can reach the origin, the gauges of y and x. */
  private readonly angles: JumpGauge[][];
  private readonly tolerances: { feasibility: number; readonly integrality: number };
  private readonly strict: Feasibility;
  private readonly polisher: Polisher;

  /** Undefined for a problem with no jump in a continuous variable. */
  static of(feasibility: Feasibility, units: Units): JumpGuard | undefined {
    const { problem, graph } = feasibility;
    if (!graph.nodes.some(({ op }) => stairsOf(op))) return undefined;
    const isContinuous = problem.variables.map(({ integer }) => !integer);
    for (const { args } of graph.nodes.slice(graph.variables)) isContinuous.push(args.some((arg) => isContinuous[arg]));
    const nodes = graph
      .subgraph([problem.objective, ...problem.constraints.map(({ node }) => node)])
      .filter((node) => stairsOf(graph.nodes[node].op) && isContinuous[node]);
    return nodes.length > 0 ? new JumpGuard(problem, graph, nodes, feasibility.tolerances, units) : undefined;
  }

  private constructor(
    private readonly problem: Problem,
    graph: Graph,
    nodes: readonly number[],
    private readonly usual: Feasibility["tolerances"],
    private readonly units: Units,
  ) {
    this.gauges = nodes.map((node) => new JumpGauge(graph, node, (j) => units.factors[j]));
    this.arguments = new Tape(
      graph,
      nodes.map((node) => graph.nodes[node].args[0]),
    );
    this.isExact = nodes.map((node) => {
      const values = graph.linear(graph.nodes[node].args[0])?.values;
      return values?.length === 1 && Math.abs(values[0]) === 1;
    });
    const gaugeOf = new Map(nodes.map((node, g) => [node, this.gauges[g]]));
    this.angles = graph.nodes
      .filter(({ op, args }) => op === atan2.name && args.length > 2 && (gaugeOf.has(args[2]) || gaugeOf.has(args[4])))
      .map(({ args }) =>
        [args[2], args[4]].flatMap((test) =>
          stairsOf(graph.nodes[test].op)
            ? [gaugeOf.get(test) ?? new JumpGauge(graph, test, (j) => units.factors[j])]
            : [],
        ),
      );
    this.tolerances = { ...usual };
    this.strict = new Feasibility(problem, graph, this.tolerances, units);
    this.polisher = new Polisher(this.strict, usual.feasibility);
  }

  /**
   * The point, or a copy in which each argument that touches a jump has the value at that jump; undefined if there is
   * none. If it can, the copy stays a few roundings clear, so that the order of a sum does not matter.
   */
  settle(point: Float64Array): Float64Array | undefined {
    return this.settled(point, 2 * ROUNDING) ?? this.settled(point, 0);
  }

  /**
   * The point if it misses the constraints by far less than it clears the open side of each jump. Otherwise such a
   * point nearby, or undefined.
   */
  certify(point: Float64Array): Float64Array | undefined {
    if (this.clears(point)) return point;
    const polished = this.polisher.polish(point);
    const settled = polished && this.settle(polished);
    return settled && this.clears(settled) ? settled : undefined;
  }

  private clears(x: Float64Array): boolean {
    let tolerance = this.usual.feasibility;
    const isFar = this.farFromJumps(x, JUMP_CLEARANCE * tolerance);
    for (const gauge of this.gauges.filter((_, g) => !isFar[g])) {
      const rate = this.rateOf(gauge.measure(x));
      if (gauge.isOnClosedSide || rate === 0) continue;
      tolerance = Math.min(tolerance, Math.abs(gauge.offset) / rate / JUMP_CLEARANCE);
    }
    // An error in the point turns its angle by that error over the distance from the origin.
    for (const pair of this.angles) {
      const radius = Math.hypot(...pair.map((gauge) => gauge.measure(x).offset));
      const rate = Math.max(...pair.map((gauge) => this.rateOf(gauge)));
      if (radius === 0 || rate === 0) continue;
      const share = radius / rate;
      if (share * ANGLE_ERROR < CANCELLATION) return false;
      tolerance = Math.min(tolerance, share * ANGLE_ERROR);
    }
    this.tolerances.feasibility = tolerance;
    return tolerance === this.usual.feasibility || this.strict.holds(x);
  }

  /**
   * Flags the gauges that stay off their jumps while each variable moves by this share of its size. They need no
   * measuring, which in a long recurrence would cost the square of its length.
   */
  private farFromJumps(x: Float64Array, share: number): boolean[] {
    const tape = this.arguments;
    tape.evaluate(x);
    const moves = tape.sensitivities((j) => Math.max(Math.abs(x[j]), this.units.factors[j]));
    return this.gauges.map(({ stairs }, g) => {
      const jump = stairs.nearestJump(tape.output(g));
      return Math.abs(tape.output(g) - jump) > 2 * share * (moves[g] + Math.abs(jump));
    });
  }

  /** How far a measured argument moves if each variable that can stray does so by its unit. */
  private rateOf({ variables, slopes }: JumpGauge): number {
    return variables.reduce((total, j, k) => {
      const { integer, lower, upper } = this.problem.variables[j];
      return integer || lower === upper ? total : total + Math.abs(slopes[k]) * this.units.factors[j];
    }, 0);
  }

  private settled(point: Float64Array, margin: number): Float64Array | undefined {
    let x = point;
    for (let sweep = 0; sweep < SWEEPS; sweep++) {
      let moved = false;
      const isFar = this.farFromJumps(x, JUMP_WIDTH);
      for (const [g, gauge] of this.gauges.entries()) {
        if (isFar[g] && !moved) continue;
        const { offset, width, magnitude, isOnClosedSide, variables } = gauge.measure(x);
        if (!(Math.abs(offset) <= width)) continue;
        const isExact = this.isExact[g] || variables.every((j) => Math.fround(x[j]) === x[j]);
        const wanted = isExact ? 0 : margin * magnitude;
        if (isOnClosedSide && (wanted === 0 || offset >= wanted / 2)) continue;
        if (x === point) x = point.slice();
        // Where the argument is at the jump but its written form is not, the last digit must change.
        const shortfall = wanted > offset ? wanted - offset : (2 ** sweep * Number.EPSILON * magnitude) / 2;
        moved = this.move(x, gauge, shortfall) || moved;
      }
      if (!moved) return x;
    }
    return undefined;
  }

  /** Raises a gauge's offset with the continuous variable that has most effect on it, if the bounds let one move. */
  private move(x: Float64Array, { variables, slopes, stairs }: JumpGauge, amount: number): boolean {
    let best: { variable: number; value: number; effect: number } | undefined;
    for (const [k, variable] of variables.entries()) {
      const { integer, lower, upper } = this.problem.variables[variable];
      const direction = stairs.closed * Math.sign(slopes[k]);
      const from = x[variable];
      if (integer || direction === 0 || from < lower || from > upper || from === (direction > 0 ? upper : lower))
        continue;
      const wanted = from + (stairs.closed * amount) / slopes[k];
      const value = wanted === from ? from + 0.6 * direction * Number.EPSILON * Math.abs(from) : wanted;
      // A variable on a bound is usually meant to be there.
      const effect = from === lower || from === upper ? 0 : Math.abs(slopes[k]) * this.units.factors[variable];
      if (best === undefined || effect > best.effect)
        best = { variable, value: Math.min(Math.max(value, lower), upper) + 0, effect };
    }
    if (best !== undefined) x[best.variable] = best.value;
    return best !== undefined;
  }
}
