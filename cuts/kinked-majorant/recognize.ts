import { columnForm, type Recognizer, type Reformulation } from "../../src/plugin/index.js";
import { envelopeOperator, type SignedAnchors } from "./operator.js";

/** column ≤ ψ(args), over columns. */
export interface EnvelopeTerm {
  readonly anchors: SignedAnchors;
  readonly column: number;
  readonly args: readonly number[];
}

/** Takes the hypograph of every envelope. The other side has no convex level sets, and is left to spatial branching. */
export function recognizeEnvelopes(reformulation: Reformulation): Recognizer<EnvelopeTerm[]> | undefined {
  const { graph } = reformulation;
  if (![...graph.customOperators.values()].includes(envelopeOperator)) return undefined;
  const terms: EnvelopeTerm[] = [];
  return {
    relax(node, side) {
      const { op, args, data } = graph.nodes[node];
      if (side !== "hypograph" || graph.customOperators.get(op) !== envelopeOperator) return undefined;
      const anchors = data as SignedAnchors;
      const { signs } = anchors.space;
      const sides = signs.length > 1 ? "both" : signs[0] > 0 ? "hypograph" : "epigraph";
      const column = reformulation.column(node, "none");
      terms.push({ anchors, column, args: args.map((arg) => reformulation.column(arg, sides)) });
      return columnForm(column);
    },
    finish() {
      if (terms.length === 0) return undefined;
      reformulation.note(terms.length === 1 ? "1 quasiconcave envelope" : `${terms.length} quasiconcave envelopes`);
      return terms;
    },
  };
}
