import type { Curve, Interval } from "../../src/plugin/index.js";
import { Envelope } from "../concave-envelope/index.js";

/** x[value] = curve(x[argument]), for two columns. */
export class Term {
  private above: Envelope | undefined;
  private below: Envelope | undefined;
  private rounding: number | undefined;

  constructor(
    readonly argument: number,
    readonly value: number,
    readonly curve: Curve,
    private readonly range: Interval,
  ) {}

  /** The error of the curve's values at the ends of its range. Where its argument cancels, that may exceed the values. */
  get noise(): number {
    const errorAt = (t: number): number => {
      const { lower, upper } = this.curve.interval({ lower: t, upper: t });
      return upper > lower ? upper - lower : 0;
    };
    return (this.rounding ??= Math.max(
      0,
      ...[this.range.lower, this.range.upper].filter(Number.isFinite).map(errorAt),
    ));
  }

  /** The concave envelope of sign·curve. */
  envelope(sign: 1 | -1): Envelope {
    if (sign > 0) return (this.above ??= new Envelope(this.curve, 1, this.range));
    return (this.below ??= new Envelope(this.curve, -1, this.range));
  }

  /** The envelope that bounds weight·curve from below, once multiplied by −|weight|. */
  envelopeFor(weight: number): Envelope {
    return this.envelope(weight < 0 ? 1 : -1);
  }
}
