/** Lists of weighted links in flat arrays. List k is the entries from starts[k] to starts[k + 1] − 1. */
export interface Adjacency {
  readonly starts: Int32Array;
  readonly targets: Int32Array;
  readonly weights: Float64Array;
}

/** Gathers the links that `forEach` names, in their order. It is called twice. */
export function adjacency(
  lists: number,
  forEach: (link: (from: number, to: number, weight: number) => void) => void,
): Adjacency {
  const starts = new Int32Array(lists + 2);
  forEach((from) => starts[from + 2]++);
  for (let k = 2; k < starts.length; k++) starts[k] += starts[k - 1];
  const targets = new Int32Array(starts[lists + 1]);
  const weights = new Float64Array(targets.length);
  forEach((from, to, weight) => {
    weights[starts[from + 1]] = weight;
    targets[starts[from + 1]++] = to;
  });
  return { starts, targets, weights };
}
