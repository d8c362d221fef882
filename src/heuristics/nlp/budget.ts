/** The terms on which one way of searching gets its operations. */
export interface Allowance {
  /** What it may spend before the tree has done anything. */
  readonly initial: number;
  /** Its share of what the tree spends. */
  readonly share: number;
}

/** After this many failures in a row, the share has halved. */
const PATIENCE = 10;
const LEAST_TRUST = 0.15;

/** Rations the work of one way of searching: successes raise its allowance, and failures lower it. */
export class Budget {
  private spent = 0;
  private successes = 0;
  private failures = 0;

  constructor(private readonly allowance: Allowance) {}

  /** Whether anything is left of `urgency` times the allowance, once the tree has spent `treeOperations`. */
  allows(treeOperations: number, urgency: number): boolean {
    const { initial, share } = this.allowance;
    const trust = Math.min(1 + this.successes / 2, 3) * Math.max(PATIENCE / (PATIENCE + this.failures), LEAST_TRUST);
    return this.spent < (initial + share * treeOperations) * trust * urgency;
  }

  record(operations: number, improved: boolean): void {
    this.spent += operations;
    this.successes += Number(improved);
    this.failures = improved ? 0 : this.failures + 1;
  }
}
