/** Finds the largest of a fixed number of changing keys. */
export class Tournament {
  private readonly keys: Float64Array;
  /** A binary tree whose leaves are the entrants, and whose every other vertex holds the winner below it. */
  private readonly winners: Int32Array;

  /** All keys start at −∞. */
  constructor(private readonly size: number) {
    this.keys = new Float64Array(size).fill(-Infinity);
    this.winners = new Int32Array(2 * size).map((_, vertex) => Math.max(vertex - size, 0));
    for (let vertex = size - 1; vertex > 0; vertex--) this.winners[vertex] = this.winners[2 * vertex];
  }

  /** An entrant with the largest key. */
  get winner(): number {
    return this.winners[1];
  }

  set(entrant: number, key: number): void {
    const { keys, winners } = this;
    keys[entrant] = key;
    for (let vertex = (entrant + this.size) >> 1; vertex > 0; vertex >>= 1) {
      const left = winners[2 * vertex];
      const right = winners[2 * vertex + 1];
      const winner = keys[left] >= keys[right] ? left : right;
      if (winner === winners[vertex] && winner !== entrant) return;
      winners[vertex] = winner;
    }
  }
}
