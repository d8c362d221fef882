import { norm, type LpRow } from "./cut.js";
import { PAIRS, RowTape, SIZE } from "./row-tape.js";

/** A cut leaves after this many scans without being taken into the LP. */
const MAX_AGE = 60;
const MAX_NONZEROS = 150_000;
const MIN_EFFICACY = 1e-4;

/** What the tape holds of each cut. */
const [LOWER, UPPER, NORM, SUPPORT, AGE] = [0, 1, 2, 3, 4];

/** Global cuts that are not in the LP but may be needed again. */
export class CutPool {
  private readonly cuts = new RowTape<number, LpRow>();

  constructor(private readonly units: Readonly<Float64Array>) {}

  add(cut: LpRow): void {
    const { cuts } = this;
    if (cuts.has(cut.id)) return;
    cuts.add(cut.id, cut, [cut.lower, cut.upper, norm(cut, this.units), supportOf(cut), 0]);
    while (cuts.nonzeros > MAX_NONZEROS) this.remove(cuts.oldest as LpRow);
  }

  remove(cut: LpRow): void {
    this.cuts.remove(cut.id);
  }

  /**
   * The cuts that `x` violates, but of those on the same columns only the deepest: a point beyond a curve violates most
   * of its old tangents. The others age.
   */
  violatedAt(x: Readonly<Float64Array>): LpRow[] {
    const { cells, records } = this.cuts.tidy();
    const deepest = new Map<number, { cut: LpRow; efficacy: number }>();
    for (let i = 0, at = 0; i < records.length; i++, at += Math.abs(cells[at + SIZE] | 0)) {
      const end = at + (cells[at + SIZE] | 0);
      if (end < at) continue;
      let value = 0;
      for (let k = at + PAIRS; k < end; k += 2) value += cells[k + 1] * x[cells[k] | 0];
      const efficacy = Math.max(cells[at + LOWER] - value, value - cells[at + UPPER]) / cells[at + NORM];
      const support = cells[at + SUPPORT] | 0;
      if (efficacy > MIN_EFFICACY && efficacy > (deepest.get(support)?.efficacy ?? 0))
        deepest.set(support, { cut: records[i].row, efficacy });
      if (++cells[at + AGE] > MAX_AGE) this.remove(records[i].row);
    }
    return Array.from(deepest.values(), ({ cut }) => cut);
  }
}

/** A hash of a cut's columns. A collision only leaves a cut for the next round. */
function supportOf({ indices }: LpRow): number {
  let hash = 0;
  for (let k = 0; k < indices.length; k++) hash = Math.imul(hash + indices[k] + 1, 0x9e3779b1);
  return hash;
}
