import { Recording, Tape, type Interval, type Operator } from "../../plugin/index.js";
import { KINKS, type Analysis } from "./analysis.js";
import type { Requirement, Restriction } from "./restriction.js";
import { RECIPROCAL, type SignedPower } from "./signed-power.js";

/** sign·(body − side) is zero in an equality and at most zero otherwise. */
export interface SmoothRow {
  readonly sign: 1 | -1;
  readonly side: number;
  readonly equality: boolean;
}

/** A local solve's multipliers, as terms of the Lagrangian of the minimised objective. */
export interface Multipliers {
  /** The weight on a constraint's body: positive where its upper side binds. */
  readonly rows: ReadonlyMap<Requirement, number>;
  /** For an `abs`, `min` or `max` that became a variable: the weight, ≥ 0, on each piece. |u| has the pieces u and −u. */
  readonly kinks: ReadonlyMap<number, readonly number[]>;
}

/** Where a local solve begins. */
export interface Start {
  /** A value for each of the model's variables. */
  readonly x: ArrayLike<number>;
  /** How far to move in from a bound, relative to its size and to the variable's range. */
  readonly push: number;
  /** Whether the argument of an `abs` in an equality may change sign. Newton's method stalls if it has to end at 0. */
  readonly crossesKinks?: boolean;
}

/** An argument that depends on more variables than this gets a variable of its own, to keep the Hessian sparse. */
const MAX_SUPPORT = 60;
const FREE: Interval = { lower: -Infinity, upper: Infinity };

/** The directions in which the objective and the rows want a node to move. */
const DOWN = 1;
const UP = 2;
const BOTH = DOWN | UP;

const mirrored = (direction: number, weight: number): number =>
  weight >= 0 || direction === BOTH || direction === 0 ? direction : BOTH - direction;

/**
 * A restricted model as a smooth program over its free variables, with a start strictly inside their bounds.
 * Each solution of the program is one of the model.
 */
export class SmoothProgram {
  /** Its roots are the body of each row, and then the objective, which is to be minimised. */
  readonly tape: Tape;
  readonly rows: SmoothRow[] = [];
  /** For each of the tape's inputs: its bounds, its start, and its index in the model or −1. */
  readonly lower: number[] = [];
  readonly upper: number[] = [];
  readonly start: number[] = [];
  readonly origin: number[] = [];
  /** Whether it is smooth only piece by piece, as `crossesKinks` allows. */
  hasKinks = false;

  private readonly recording = new Recording();
  private readonly bodies: number[] = [];
  /** By recorded node: its value at the start, and the variables that it depends on unless they are too many. */
  private readonly values: number[] = [];
  private readonly supports: (readonly number[] | undefined)[] = [];
  /** The recorded node of each node of the model's graph. */
  private readonly recorded = new Map<number, number>();
  private readonly lifted = new Map<number, number>();
  /** The rows from `firstRows[k]` up to the next entry state the restriction's row k. */
  private readonly firstRows: number[] = [];
  private readonly requirements: readonly Requirement[];
  /** For each kink that became a variable, the row of its first piece. The others follow. */
  private readonly kinkRows = new Map<number, number>();

  constructor(
    private readonly restriction: Restriction,
    objective: { readonly node: number; readonly weight: number },
    private readonly analysis: Analysis,
    private readonly from: Start,
  ) {
    const directions = this.directions(objective.node, objective.weight);
    for (const node of restriction.nodes) {
      if (directions[node] !== 0) this.recorded.set(node, this.translate(node, directions[node]));
    }
    const cost = this.combine(objective.weight === 0 ? [] : [objective.node], [objective.weight], 0);
    this.requirements = restriction.rows;
    for (const { node, lower, upper } of restriction.rows) {
      this.firstRows.push(this.rows.length);
      this.require(this.combine([node], [1], 0), lower, upper);
    }
    this.firstRows.push(this.rows.length);
    this.tape = new Tape(this.recording, [...this.bodies, cost]);
  }

  /** The weights on the bodies of this program's rows, by what they stand for in the model. */
  multipliers(weights: readonly number[]): Multipliers {
    const { firstRows } = this;
    const rows = new Map<Requirement, number>();
    this.requirements.forEach((row, k) => {
      for (let i = firstRows[k]; i < firstRows[k + 1]; i++) rows.set(row, (rows.get(row) ?? 0) + weights[i]);
    });
    const kinks = new Map<number, number[]>();
    for (const [node, first] of this.kinkRows) {
      const pieces = Math.max(this.restriction.graph.nodes[node].args.length, 2);
      kinks.set(node, weights.slice(first, first + pieces));
    }
    return { rows, kinks };
  }

  /** The wanted directions of each node; 0 for one that the program does not need. */
  private directions(objective: number, weight: number): Uint8Array {
    const { graph, nodes, rows, base, factor } = this.restriction;
    const directions = new Uint8Array(base.length);
    const want = (node: number, direction: number): void => {
      if (base[node] >= 0) directions[base[node]] |= mirrored(direction, factor[node]);
    };
    if (weight !== 0) want(objective, mirrored(DOWN, weight));
    for (const row of rows) want(row.node, (row.upper < Infinity ? DOWN : 0) | (row.lower > -Infinity ? UP : 0));
    for (let position = nodes.length - 1; position >= 0; position--) {
      const node = nodes[position];
      const direction = directions[node];
      if (direction === 0) continue;
      const { op, args, weights } = graph.nodes[node];
      const power = this.analysis.signedPowers.get(node);
      if (power !== undefined) for (const part of [power.u, ...power.factors, ...power.divisors]) want(part, BOTH);
      else if (op === "sum") args.forEach((arg, k) => want(arg, mirrored(direction, weights[k])));
      else for (const arg of args) want(arg, op === "min" || op === "max" ? direction : this.through(node, direction));
    }
    return directions;
  }

  /** The direction in which a curve wants its argument. A kink that is wanted low gets a stand-in with no upper limit. */
  private through(node: number, direction: number): number {
    const trend = this.analysis.trends.get(node);
    if (trend === undefined || direction === BOTH) return BOTH;
    // Under a curve that bends the wrong way, as a minimised root does, Newton's method stalls on the stand-in.
    if (trend.curvature === (direction === DOWN ? "concave" : "convex")) return BOTH;
    if (trend.above === (direction === DOWN ? "increasing" : "decreasing")) return DOWN;
    return trend.below === (direction === UP ? "increasing" : "decreasing") ? UP : BOTH;
  }

  private translate(node: number, direction: number): number {
    const { graph, box } = this.restriction;
    const { op, args, weights, constant } = graph.nodes[node];
    if (op === "variable") return this.variable(node, this.from.x[node], box.lower[node], box.upper[node]);
    if (op === "sum") return this.combine(args, weights, constant);
    const power = this.analysis.signedPowers.get(node);
    if (power !== undefined) return this.signedPower(power);
    const operands = args.map((arg) => this.combine([arg], [1], 0));
    if (KINKS.has(op) && mirrored(direction, op === "min" ? -1 : 1) === DOWN) this.kinkRows.set(node, this.rows.length);
    if (op === "abs" && direction === BOTH && this.from.crossesKinks) {
      this.hasKinks = true;
      return this.apply(graph.operator(node), operands);
    }
    if (op === "abs") return this.extremum([operands[0], this.combine(args, [-1], 0)], 1, direction);
    if (op === "max" || op === "min") return this.extremum(operands, op === "max" ? 1 : -1, direction);
    const operator = graph.operator(node);
    if (operator.piecewise !== undefined) return this.piecewise(operator.piecewise, operands, direction);
    const narrow = operands.map((operand) => this.lift(operand, this.analysis.domains.get(node)));
    return op === "product" ? this.product(narrow[0], narrow[1]) : this.apply(operator, narrow);
  }

  private signedPower({ u, curve, coefficient, factors, divisors }: SignedPower): number {
    const operand = (node: number): number => this.lift(this.combine([node], [1], 0), undefined);
    let result = this.sum([this.apply(curve, [operand(u)])], [coefficient]);
    for (const factor of factors) result = this.product(result, operand(factor));
    for (const divisor of divisors) result = this.product(result, this.apply(RECIPROCAL, [operand(divisor)]));
    return result;
  }

  private product(a: number, b: number): number {
    return this.withValue(this.recording.product(a, b), this.values[a] * this.values[b]);
  }

  private apply(operator: Operator, operands: readonly number[]): number {
    const point = operands.map((operand) => this.values[operand]);
    const value = point.some(Number.isNaN)
      ? NaN
      : (operator.curve?.value(point[0]) ?? operator.value(Float64Array.from(point)));
    return this.withValue(this.recording.apply(operator, operands), value);
  }

  private combine(args: readonly number[], weights: readonly number[], constant: number): number {
    const { base, factor } = this.restriction;
    const terms: number[] = [];
    const multiples: number[] = [];
    for (let k = 0; k < args.length; k++) {
      const multiple = weights[k] * factor[args[k]];
      if (base[args[k]] < 0) {
        constant += multiple;
      } else {
        terms.push(this.recorded.get(base[args[k]]) as number);
        multiples.push(multiple);
      }
    }
    return this.sum(terms, multiples, constant);
  }

  private sum(args: readonly number[], weights: readonly number[], constant = 0): number {
    if (args.length === 1 && weights[0] === 1 && constant === 0) return args[0];
    const value = args.reduce((total, arg, k) => total + weights[k] * this.values[arg], constant);
    return this.withValue(this.recording.sum(args, weights, constant), value);
  }

  private withValue(node: number, value: number): number {
    this.values.push(value);
    return node;
  }

  /** Whether a recorded node depends on more than `MAX_SUPPORT` variables. */
  private isWide(node: number): boolean {
    const { supports } = this;
    while (supports.length <= node) {
      const { op, args } = this.recording.nodes[supports.length];
      supports.push(op === "variable" ? [supports.length] : narrowUnion(args.map((arg) => supports[arg])));
    }
    return supports[node] === undefined;
  }

  /**
   * A maximum (sign 1) that is only wanted low becomes a variable above every piece. Otherwise it becomes the piece
   * that is largest at the start, which must stay the largest if the maximum is also wanted low. A minimum mirrors this.
   */
  private extremum(pieces: readonly number[], sign: 1 | -1, direction: number): number {
    const { values } = this;
    const active = pieces.reduce((best, piece) => (sign * values[piece] > sign * values[best] ? piece : best));
    const wanted = mirrored(direction, sign);
    const top = wanted === DOWN ? this.variable(-1, values[active], -Infinity, Infinity) : active;
    for (const piece of wanted === UP ? [] : pieces) {
      if (piece !== top) this.require(this.sum([piece, top], [sign, -sign]), -Infinity, 0);
    }
    return top;
  }

  /** Holds the argument to the run around its start on which the function bends the way that it is wanted. */
  private piecewise(
    f: NonNullable<Operator["piecewise"]>,
    [operand, stretch]: readonly number[],
    direction: number,
  ): number {
    const sign = direction === DOWN ? 1 : direction === UP ? -1 : 0;
    const { lower, upper, lines } = f.run(this.values[operand], Math.round(this.values[stretch] ?? 0), sign);
    this.require(operand, lower, upper);
    const pieces = lines.map(({ x, y, slope }) => this.sum([operand], [slope], y - slope * x));
    return pieces.length === 1 ? pieces[0] : this.extremum(pieces, sign as 1 | -1, direction);
  }

  /** Replaces an argument by a variable if it is wide, or if only bounds can keep it in its operator's domain. */
  private lift(operand: number, domain: Interval | undefined): number {
    if (domain === undefined && !this.isWide(operand)) return operand;
    const known = domain === undefined ? this.lifted.get(operand) : undefined;
    if (known !== undefined) return known;
    const { lower, upper } = domain ?? FREE;
    const variable = this.variable(-1, this.values[operand], lower, upper);
    this.require(this.sum([operand, variable], [1, -1]), 0, 0);
    this.lifted.set(operand, variable);
    return variable;
  }

  private variable(origin: number, value: number, lower: number, upper: number): number {
    const margin = (bound: number): number =>
      Number.isFinite(bound) ? this.from.push * Math.min(Math.max(1, Math.abs(bound)), upper - lower) : 0;
    const start = Math.min(Math.max(Number.isFinite(value) ? value : 0, lower + margin(lower)), upper - margin(upper));
    this.origin.push(origin);
    this.start.push(start);
    this.lower.push(lower);
    this.upper.push(upper);
    return this.withValue(this.recording.variable(), start);
  }

  private require(body: number, lower: number, upper: number): void {
    if (upper < Infinity) this.rows.push({ sign: 1, side: upper, equality: lower === upper });
    if (lower > -Infinity && lower !== upper) this.rows.push({ sign: -1, side: lower, equality: false });
    while (this.bodies.length < this.rows.length) this.bodies.push(body);
  }
}

/** The union of some supports, or `undefined` if it has more than `MAX_SUPPORT` members. */
function narrowUnion(supports: readonly (readonly number[] | undefined)[]): readonly number[] | undefined {
  if (supports.length === 1) return supports[0];
  const union: number[] = [];
  for (const support of supports) {
    if (support === undefined || union.length > MAX_SUPPORT) return undefined;
    for (const variable of support) if (!union.includes(variable)) union.push(variable);
  }
  return union.length > MAX_SUPPORT ? undefined : union;
}
