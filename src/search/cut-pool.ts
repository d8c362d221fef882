import { violation } from "../plugin/rows.js";
import { norm, type LpRow } from "./cut.js";

/** A cut leaves after this many scans without being violated. */
const MAX_AGE = 60;
const MAX_NONZEROS = 150_000;
const MIN_EFFICACY = 1e-4;

/** Global cuts that are not in the LP but may be needed again. */
export class CutPool {
  /** Oldest first. */
  private readonly cuts = new Map<number, LpRow>();
  private nonzeros = 0;

  add(cut: LpRow): void {
    if (this.cuts.has(cut.id)) return;
    cut.age = 0;
    this.cuts.set(cut.id, cut);
    this.nonzeros += cut.indices.length;
    for (const oldest of this.cuts.values()) {
      if (this.nonzeros <= MAX_NONZEROS) break;
      this.remove(oldest);
    }
  }

  remove(cut: LpRow): void {
    if (this.cuts.delete(cut.id)) this.nonzeros -= cut.indices.length;
  }

  /** The cuts that `x` violates. The others age. */
  violatedAt(x: Readonly<Float64Array>): LpRow[] {
    const found: LpRow[] = [];
    for (const cut of this.cuts.values()) {
      const amount = violation(cut, x);
      if (amount > 0 && amount > MIN_EFFICACY * norm(cut)) found.push(cut);
      else if (++cut.age > MAX_AGE) this.remove(cut);
    }
    return found;
  }
}
