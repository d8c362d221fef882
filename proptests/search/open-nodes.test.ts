import fc from "fast-check";
import { expect, test } from "vitest";
import { makeRow } from "#src/lp/row.js";
import { lpRow } from "#src/search/cuts/cut.js";
import { NodeQueue } from "#src/search/tree/node-queue.js";
import { rootNode, rowBytes, withDecisions } from "#src/search/tree/open-node.js";
import { packBounds, unpackBounds } from "#src/search/domain/packed-bounds.js";

const side = fc
  .oneof(fc.integer({ min: -2, max: 17 }), fc.constantFrom(-Infinity, Infinity), fc.double({ noNaN: true }))
  .map((value) => value + 0);
const column = fc.oneof(fc.nat(300), fc.nat(2 ** 31 - 1));
const triples = fc.array(fc.tuple(column, side, side)).map((list) => list.flat());

test("packing bounds loses nothing", () => {
  const property = fc.property(triples, (list) => void expect(unpackBounds(packBounds(list))).toEqual(list));
  const long = Array.from({ length: 5000 }, (_, j) => [j, j / 7, j / 3]).flat();
  fc.assert(property, { seed: 1, numRuns: 500, examples: [[long]] });
});

test("packed bounds that are cut short never pass for other bounds", () => {
  const property = fc.property(triples, fc.nat(), (list, at) => {
    const packed = packBounds(list);
    const rest = unpackBounds(packed.slice(0, at % (packed.length + 1)));
    if (!rest.includes(NaN)) expect(rest).toEqual(list.slice(0, rest.length));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("a branching on a binary takes three bytes at most", () => {
  expect(packBounds([10_000, 1, Infinity, 5, -Infinity, 0]).length).toBe(5);
});

test("the queue counts a cut once however many warm starts hold it, and keeps none past its budget", () => {
  const cut = (k) => lpRow(makeRow([0, 1], [1, k], 0, 1), "pooled");
  const holding = (cuts) => ({ ...rootNode(), warm: { bounds: packBounds([]), cuts, basis: undefined } });
  const filled = (cuts, budget = Infinity) => {
    const queue = new NodeQueue(budget);
    for (const each of cuts) queue.push(holding([each]));
    return queue;
  };
  const [a, b] = [cut(1), cut(2)];
  const queue = filled([a, b]);
  expect(queue.bytes - filled([a, a]).bytes).toBe(rowBytes(b));
  while (queue.pop());
  expect(queue.bytes).toBe(0);
  expect(filled([a, b], rowBytes(a)).nodes.map(({ warm }) => warm?.cuts)).toEqual([[a], undefined]);
});

test("merged decisions hold each column once, with the intersection of its bounds", () => {
  const triples = fc.array(fc.tuple(fc.nat(5), fc.constantFrom(-Infinity, 0, 0.5), fc.constantFrom(1, 2.5, Infinity)));
  fc.assert(
    fc.property(fc.array(triples), (steps) => {
      const merged = steps.reduce((decisions, more) => withDecisions(decisions, more.flat()), packBounds([]));
      const expected = [...new Set(steps.flat().map(([column]) => column))].flatMap((column) => {
        const own = steps.flat().filter(([j]) => j === column);
        return [column, Math.max(...own.map((triple) => triple[1])), Math.min(...own.map((triple) => triple[2]))];
      });
      expect(unpackBounds(merged)).toEqual(expected);
    }),
    { seed: 1 },
  );
});
