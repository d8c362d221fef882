import { expect, test } from "vitest";
import { CutPool } from "./cut-pool.js";
import { lpRow } from "./cut.js";

const atMost = (indices, values, upper) =>
  lpRow({ indices: Int32Array.from(indices), values: Float64Array.from(values), lower: -Infinity, upper }, "pooled");

test("of the violated cuts on the same columns, the deepest comes first and the others wait", () => {
  const [shallow, deep, slack] = [atMost([0, 1], [10, 10], 15), atMost([0, 1], [1, 2], 1), atMost([0, 1], [1, 1], 5)];
  const elsewhere = atMost([1, 2], [1, 1], 1.9);
  const pool = new CutPool(new Float64Array(4).fill(1));
  for (const cut of [shallow, deep, slack, elsewhere]) pool.add(cut);
  const x = Float64Array.of(1, 1, 1);
  expect(pool.violatedAt(x)).toEqual([deep, elsewhere]);
  pool.remove(deep);
  expect(pool.violatedAt(x)).toEqual([shallow, elsewhere]);
});

test("a cut that is never taken ages out", () => {
  const pool = new CutPool(new Float64Array(4).fill(1));
  pool.add(atMost([0], [1], 0));
  const found = Array.from({ length: 100 }, () => pool.violatedAt(Float64Array.of(1)).length);
  expect([found[0], found[99]]).toEqual([1, 0]);
});

test("cuts stay whole and in order while most of them come and go", () => {
  const pool = new CutPool(new Float64Array(60).fill(1));
  const x = new Float64Array(60).fill(1);
  const cuts = Array.from({ length: 50 }, (_, j) => {
    const columns = Array.from({ length: 1 + (j % 7) }, (_, k) => j + k);
    return atMost(columns, new Array(columns.length).fill(2), 2 * columns.length - (j % 2));
  });
  const kept = [];
  cuts.forEach((cut, j) => {
    pool.add(cut);
    kept.push(cut);
    if (j % 10 === 9) for (const gone of kept.splice(1, kept.length - 3)) pool.remove(gone);
    expect(pool.violatedAt(x)).toEqual(kept.filter(({ upper }) => upper % 2 === 1));
  });
});
