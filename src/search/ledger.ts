/** What the search has put aside, which the reported bound must still cover. Plain data. */
export interface Ledger {
  /** The least bound of the regions that were closed, some of them only by the gap tolerance. */
  closed: number;
  /** The least bound of the regions that could be neither closed nor split, and why. */
  unresolved: number;
  reason: string;
  /** Whether a ray has proved the model unbounded. */
  unbounded: boolean;
}

export function emptyLedger(): Ledger {
  return { closed: Infinity, unresolved: Infinity, reason: "", unbounded: false };
}

export function recordClosed(ledger: Ledger, bound: number): void {
  ledger.closed = Math.min(ledger.closed, bound);
}

export function recordUnresolved(ledger: Ledger, bound: number, reason: string): void {
  if (bound >= ledger.unresolved) return;
  ledger.unresolved = bound;
  ledger.reason = reason;
}

export function mergeLedger(ledger: Ledger, other: Readonly<Ledger>): void {
  recordClosed(ledger, other.closed);
  recordUnresolved(ledger, other.unresolved, other.reason);
  ledger.unbounded ||= other.unbounded;
}
