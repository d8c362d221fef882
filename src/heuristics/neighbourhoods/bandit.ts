/** What each arm is taken to have gained before its first pull, so that none starves. */
const PRIOR = 0.3;
/** After as many pulls as this times the number of arms, a record has faded to 1/e of itself. */
const MEMORY = 20;

/** Shares work among some choices in proportion to what each has gained lately. */
export class Bandit<Arm> {
  private readonly records: { arm: Arm; gain: number; work: number }[];

  constructor(arms: readonly Arm[]) {
    this.records = arms.map((arm) => ({ arm, gain: PRIOR, work: 0 }));
  }

  /** The arm with the most gain for its work. Those that were never pulled go first, in their order. */
  choose(): Arm {
    return this.records.reduce((best, other) => (other.gain / other.work > best.gain / best.work ? other : best)).arm;
  }

  record(arm: Arm, gain: number, work: number): void {
    const kept = 1 - 1 / (MEMORY * this.records.length);
    for (const record of this.records) {
      record.gain = PRIOR + kept * (record.gain - PRIOR) + (record.arm === arm ? gain : 0);
      record.work = kept * record.work + (record.arm === arm ? work : 0);
    }
  }
}
