import { definePlugin, spatial } from "../../src/plugin/index.js";
import { EnvelopeCuts } from "./cuts.js";
import { envelopeFigure } from "./figure.js";
import { isWorthListing, onLattice } from "./lattice.js";
import { recognizeEnvelopes } from "./recognize.js";

/** Relaxes w ≤ ψ(x) for a quasiconcave envelope ψ: planes within a range of levels, and branching between ranges. */
const kinkedMajorant = definePlugin({
  name: "kinked-majorant",
  module: import.meta.url,
  stage: "structure",
  defaults: {},
  recognize: recognizeEnvelopes,
  create(_options, problem, terms) {
    const envelopes = terms.map((term) => new EnvelopeCuts(term));
    const separators = [...envelopes];
    return {
      *separate(node) {
        for (const [k, term] of terms.entries()) {
          if (separators[k] === envelopes[k] && isWorthListing(term, problem, node))
            separators[k] = new EnvelopeCuts(yield* onLattice(term, node));
          // At an integral point, `enforce` has already offered the envelope's own plane.
          if (node.fractional.length > 0 || separators[k] !== envelopes[k]) separators[k].cut(node);
        }
      },
      branch(node) {
        if (node.fractional.length === 0) return undefined;
        const splits = separators.flatMap((envelope) => envelope.levelSplit(node) ?? []);
        const worst = spatial.aheadOfIntegers(node, problem, splits);
        if (worst === undefined) return undefined;
        const { column, point } = worst;
        return [{ bounds: [{ column, lower: point }] }, { bounds: [{ column, upper: point }] }];
      },
      enforce(node) {
        for (const envelope of envelopes) envelope.enforce(node);
      },
      figures: (solution) => terms.slice(0, 4).map((term) => envelopeFigure(term, problem, solution)),
    };
  },
});

export const plugins = [kinkedMajorant] as const;
