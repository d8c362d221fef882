import { type Tape, SparseLdl } from "../../plugin/index.js";
import type { SmoothProgram } from "./smooth-program.js";

const MAX_HESSIAN_TERMS = 3e6;
/** At most about half a second. */
const MAX_FACTOR_OPERATIONS = 2e8;
/** Keeps the Newton matrix quasidefinite. Both act as proximal terms, so they do not move the solution. */
const PRIMAL_REGULARIZATION = 1e-10;
const DUAL_REGULARIZATION = 1e-10;
/** The scaled objective's slope at the start, beside the rows' 1. */
const OBJECTIVE_SLOPE = 10;
/** Scaling trusts a slope only in this range, since the start may lie near a stationary point or a pole. */
const MIN_SLOPE = 1e-2;
const MAX_SLOPE = 1e15;

type Derivatives = ReturnType<Tape["sparseDerivatives"]>;

/**
 * A smooth program, scaled, in the form: minimise f(x) + penalty·violation subject to c(x) + slack − excess = 0 and
 * bounds. Every x extends to a feasible point and the multipliers are bounded by the penalty, so redundant rows and
 * empty interiors do no harm. A point lists the n variables, then m slacks, then m excesses.
 */
export class ElasticProgram {
  readonly n: number;
  readonly m: number;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** Each entry's typical size. */
  readonly size: Float64Array;
  /** The factor on the objective. */
  readonly objectiveScale: number;
  penalty = 1e3;

  /** At the point last evaluated: the program's own objective and largest violation, and the scaled rows c. */
  objective = NaN;
  violation = NaN;
  readonly rowValues: Float64Array;

  /** Input k of the tape is entry k of a point. */
  private readonly identity: readonly number[];
  /** Each row's factor, with its sign. */
  private readonly rowScale: Float64Array;
  private readonly weights: Float64Array;
  private readonly hessianDiagonal: Float64Array;
  private readonly rhs: Float64Array;
  private readonly solution: Float64Array;

  private constructor(
    readonly program: SmoothProgram,
    /** Of the m rows, and then of the objective. */
    private readonly derivatives: Derivatives,
    private readonly matrix: SparseLdl,
    private readonly hessianTerms: number,
  ) {
    const { tape, rows, start } = program;
    const n = (this.n = start.length);
    const m = (this.m = rows.length);
    this.lower = new Float64Array(n + 2 * m);
    this.upper = new Float64Array(n + 2 * m).fill(Infinity);
    this.size = new Float64Array(n + 2 * m).fill(1);
    this.lower.set(program.lower);
    this.upper.set(program.upper);
    for (let j = 0; j < n; j++) this.size[j] = typicalSize(start[j], this.upper[j] - this.lower[j]);
    this.identity = [...start.keys()];
    tape.evaluate(start, this.identity);
    derivatives.update();
    this.objectiveScale = OBJECTIVE_SLOPE * this.scaleOf(m, tape.output(m));
    this.rowScale = new Float64Array(rows.map(({ sign, side }, i) => sign * this.scaleOf(i, side)));
    this.rowValues = new Float64Array(m);
    this.weights = new Float64Array(m + 1);
    this.hessianDiagonal = new Float64Array(n);
    this.rhs = new Float64Array(n + m);
    this.solution = new Float64Array(n + m);
  }

  /** Returns `undefined` if the Newton matrix is too dense to factorise often. */
  static from(program: SmoothProgram): ElasticProgram | undefined {
    const derivatives = program.tape.sparseDerivatives();
    const pattern = derivatives.hessianPattern(MAX_HESSIAN_TERMS);
    if (pattern === undefined) return undefined;
    const n = program.start.length;
    const hessianTerms = pattern.rows.length;
    program.rows.forEach((_, i) => {
      for (const j of derivatives.jacobian[i].indices) {
        pattern.rows.push(n + i);
        pattern.columns.push(j);
      }
    });
    const matrix = SparseLdl.analyze(n + program.rows.length, pattern, MAX_FACTOR_OPERATIONS);
    return matrix && new ElasticProgram(program, derivatives, matrix, hessianTerms);
  }

  /** The operations in one iteration, roughly. */
  get operations(): number {
    const { matrix, derivatives, lower } = this;
    return (
      2000 + 1.5 * matrix.operations + 6 * matrix.positions.length + 3 * derivatives.operations + 150 * lower.length
    );
  }

  /** Sets `objective`, `violation` and `rowValues`, and returns whether they are all finite. */
  evaluate(point: Readonly<Float64Array>): boolean {
    const { tape, rows } = this.program;
    tape.evaluate(point, this.identity);
    let violation = 0;
    for (let i = 0; i < rows.length; i++) {
      const { sign, side, equality } = rows[i];
      const distance = tape.output(i) - side;
      const excess = sign * distance;
      violation = Math.max(violation, equality || !Number.isFinite(excess) ? Math.abs(excess) : excess);
      this.rowValues[i] = this.rowScale[i] * distance;
    }
    this.violation = violation;
    this.objective = tape.output(this.m);
    return Number.isFinite(violation + this.objective);
  }

  /** The scaled and penalised objective at the point last evaluated. */
  cost(point: Readonly<Float64Array>): number {
    const { n, m } = this;
    let violation = 0;
    for (let i = 0; i < m; i++) violation += point[n + m + i] + (this.program.rows[i].equality ? point[n + i] : 0);
    return this.objectiveScale * this.objective + this.penalty * violation;
  }

  /** Writes c + slack − excess at the point last evaluated, and returns the sum of its absolute values. */
  residuals(point: Readonly<Float64Array>, out: Float64Array): number {
    const { n, m, rowValues } = this;
    let total = 0;
    for (let i = 0; i < m; i++) total += Math.abs((out[i] = rowValues[i] + point[n + i] - point[n + m + i]));
    return total;
  }

  /** Differentiates at the point last evaluated, and writes the gradient of `cost`. */
  costGradient(out: Float64Array): void {
    const { rows } = this.program;
    this.derivatives.update();
    out.fill(0).fill(this.penalty, this.n + this.m);
    this.addGradient(this.m, this.objectiveScale, out);
    for (let i = 0; i < this.m; i++) if (rows[i].equality) out[this.n + i] = this.penalty;
  }

  /** Adds the gradient of y·residuals at the point last differentiated. */
  addRowGradients(y: Readonly<Float64Array>, out: Float64Array): void {
    const { n, m } = this;
    for (let i = 0; i < m; i++) {
      this.addGradient(i, y[i] * this.rowScale[i], out);
      out[n + i] += y[i];
      out[n + m + i] -= y[i];
    }
  }

  /** Fills the Newton matrix with the Lagrangian's Hessian and the Jacobian, at the point last differentiated. */
  assemble(y: Readonly<Float64Array>): void {
    const { m, derivatives, weights, rowScale } = this;
    const { values, positions, diagonal } = this.matrix;
    for (let i = 0; i < m; i++) weights[i] = y[i] * rowScale[i];
    weights[m] = this.objectiveScale;
    derivatives.addHessian(weights, values.fill(0), positions);
    for (let j = 0; j < this.n; j++) this.hessianDiagonal[j] = diagonal[j];
    for (let i = 0, t = this.hessianTerms; i < m; i++) {
      const gradient = derivatives.jacobian[i].values;
      for (let p = 0; p < gradient.length; p++) values[positions[t++]] = rowScale[i] * gradient[p];
    }
  }

  /**
   * Factorises with the barrier's `curvature` added, `shift` added to the scaled Hessian, and slacks and excesses
   * eliminated. Returns whether the Hessian is positive definite along the rows, so that Newton's step descends.
   */
  factorize(curvature: Readonly<Float64Array>, shift: number): boolean {
    const { n, m, size, hessianDiagonal } = this;
    const { diagonal } = this.matrix;
    for (let j = 0; j < n; j++) {
      // One steeply concave variable should not force a large shift on all the others.
      const own = shift > 0 ? Math.max(hessianDiagonal[j], 0) : hessianDiagonal[j];
      diagonal[j] = own + curvature[j] + (shift + PRIMAL_REGULARIZATION) / (size[j] * size[j]);
    }
    for (let i = 0; i < m; i++)
      diagonal[n + i] = -1 / curvature[n + i] - 1 / curvature[n + m + i] - DUAL_REGULARIZATION;
    return this.matrix.factorize() === m;
  }

  /** Writes the steps in the point and in the multipliers that cancel a gradient and the rows' residuals. */
  newtonStep(
    curvature: Readonly<Float64Array>,
    gradient: Readonly<Float64Array>,
    residuals: Readonly<Float64Array>,
    step: Float64Array,
    multiplierStep: Float64Array,
  ): void {
    const { n, m, rhs, solution } = this;
    for (let j = 0; j < n; j++) rhs[j] = -gradient[j];
    for (let i = 0, s = n, e = n + m; i < m; i++, s++, e++) {
      rhs[s] = gradient[s] / curvature[s] - gradient[e] / curvature[e] - residuals[i];
    }
    this.matrix.solve(rhs, solution);
    for (let j = 0; j < n; j++) step[j] = solution[j];
    for (let i = 0, s = n, e = n + m; i < m; i++, s++, e++) {
      multiplierStep[i] = solution[s];
      step[s] = (-solution[s] - gradient[s]) / curvature[s];
      step[e] = (solution[s] - gradient[e]) / curvature[e];
    }
  }

  /** The largest factor by which scaling afresh at the point last differentiated would change a size or a scale. */
  drift(point: Readonly<Float64Array>): number {
    let drift = 1;
    const compare = (a: number, b: number): number => (drift = Math.max(drift, a / b, b / a));
    for (let j = 0; j < this.n; j++) compare(this.size[j], typicalSize(point[j], this.upper[j] - this.lower[j]));
    this.program.rows.forEach(({ side }, i) => compare(Math.abs(this.rowScale[i]), this.scaleOf(i, side)));
    return drift;
  }

  /** The multipliers of the program's own rows, given those of the scaled ones. */
  unscaled(y: Readonly<Float64Array>): number[] {
    return Array.from(y, (weight, i) => (weight * this.rowScale[i]) / this.objectiveScale);
  }

  /** How much the scaled objective changes, to first order, when every variable moves by its size. */
  objectiveSwing(): number {
    const { indices, values } = this.derivatives.jacobian[this.m];
    return indices.reduce((swing, j, p) => swing + Math.abs(values[p]) * this.size[j] * this.objectiveScale, 0);
  }

  private addGradient(root: number, weight: number, out: Float64Array): void {
    const { indices, values } = this.derivatives.jacobian[root];
    for (let p = 0; p < indices.length; p++) out[indices[p]] += weight * values[p];
  }

  /** The factor that brings a root's change over any variable's size to at most 1, and its distance from `side` to 10. */
  private scaleOf(root: number, side: number): number {
    const { indices, values } = this.derivatives.jacobian[root];
    let largest = Math.abs(this.program.tape.output(root) - side) / 10;
    indices.forEach((j, p) => (largest = Math.max(largest, Math.abs(values[p]) * this.size[j])));
    return largest > 0 && largest < Infinity ? 1 / Math.min(Math.max(largest, MIN_SLOPE), MAX_SLOPE) : 1;
  }
}

function typicalSize(start: number, range: number): number {
  return Math.min(range, Math.max(Math.abs(start), range < Infinity ? Math.min(range / 10, 10) : 0, 1));
}
