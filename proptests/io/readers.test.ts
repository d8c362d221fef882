import fc from "fast-check";
import { InputError, ModelError, parseModel } from "kerf";
import { expect, test } from "vitest";
import { binaryNl, SAMPLES } from "../../tests/files/index.js";
import { runCount } from "../runs.js";

const WORDS = [
  ..."0 -1 2 7 1e999 -inf inf nan 1e308 2147483648 0.5 __proto__ : :: <= = -> [ ] / ^ * \\ # $ 'MARKER'".split(" "),
  ..."End SOS S2 Bounds free Max RHS RANGES ENDATA QCMATRIX OBJNAME IF SC N o3 o5 o43 o11 o54 n0 v5 f0 V5 r b".split(
    " ",
  ),
  ...["\n", " ", "\0", "\xff"],
];

/** Changes a list of bytes, words or lines at one place. */
const edit = fc.record({
  unit: fc.constantFrom(/[^]/g, /\s+|\S+/g, /[^\n]*\n?/g),
  kind: fc.constantFrom("delete", "repeat", "swap", "replace", "insert"),
  at: fc.noBias(fc.nat()),
  other: fc.noBias(fc.nat()),
  word: fc.constantFrom(...WORDS),
});

function mutate(text, { unit, kind, at, other, word }) {
  const parts = text.match(unit) ?? [""];
  const [i, j] = [at % parts.length, other % parts.length];
  if (kind === "swap") [parts[i], parts[j]] = [parts[j], parts[i]];
  else parts[i] = { delete: "", repeat: parts[i] + parts[j], replace: word, insert: word + parts[i] }[kind];
  return parts.join("");
}

test.each([
  ["LP", "lp", SAMPLES.lp],
  ["MPS", "mps", SAMPLES.mps],
  ["text .nl", "nl", SAMPLES.nl],
  ["binary .nl", "nl", binaryNl(SAMPLES.nl).toString("latin1")],
])("a mutated %s file gives a model or a clear refusal", async (_, format, text) => {
  const outcomes = { read: 0, refused: 0 };
  const property = fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 3 }), async (edits) => {
    let model;
    try {
      model = await parseModel(Buffer.from(edits.reduce(mutate, text), "latin1"), {
        format,
        onWarning: () => undefined,
      });
      const { variables, constraints, nodes } = model.compile().problem;
      for (const { lower, upper } of [...variables, ...constraints])
        expect(lower < Infinity && upper > -Infinity).toBe(true);
      expect(nodes.flatMap(({ weights, constant }) => [...weights, constant]).every(Number.isFinite)).toBe(true);
      outcomes.read++;
    } catch (error) {
      // Constants fold only as the model is compiled, which is where log(0) shows.
      if (!(error instanceof (model === undefined ? InputError : ModelError))) throw error;
      expect(error.message).not.toMatch(/undefined|\[object|\n/);
      outcomes.refused++;
    }
  });
  await fc.assert(property, { seed: 1, numRuns: Number(process.env.KERF_FUZZ_RUNS ?? runCount(1000)) });
  expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(20);
});
