/** Random starts pause once this many solves in a row have found no new local optimum. */
const ENOUGH_REPEATS = 3;
/** Relative: local solves whose objectives differ by less have reached the same optimum. */
const SAME_OPTIMUM = 1e-5;

/** What the local solves with one combination of discrete choices have reached. The time `now` is 0 at the root. */
export class Visits {
  count = 0;

  private readonly reached: number[] = [];
  /** How many solves in a row have ended where an earlier one did. */
  private repeats = 0;
  private last = 0;

  /** Whether a solve from the LP's point is worth its cost: twice at the root, and then ever more rarely. */
  wantsLpStart(now: number): boolean {
    return now === 0 ? this.count < 2 : this.count === 0 || now >= this.last + 2 ** this.repeats;
  }

  wantsRandomStart(now: number): boolean {
    return this.repeats < ENOUGH_REPEATS + Math.log2(1 + now);
  }

  /** Records a solve's objective; Infinity if it found nothing. */
  record(now: number, objective: number): void {
    const known = this.reached.some(
      (old) => old === objective || Math.abs(old - objective) < SAME_OPTIMUM * (1 + Math.abs(old)),
    );
    if (!known) this.reached.push(objective);
    this.repeats = known ? this.repeats + 1 : 0;
    this.last = now;
    this.count++;
  }
}
