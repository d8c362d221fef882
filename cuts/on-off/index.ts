import { columnForm, definePlugin, spatial, type Sign } from "../../src/plugin/index.js";
import { readOnOffModel, type OnOffModel } from "./recognize.js";
import { OnOffSearch } from "./search.js";

export interface Structure {
  readonly model: OnOffModel;
  /** The objective's column, if it has a dense part. */
  readonly column: number | undefined;
}

/** Solves convex quadratic programs with on/off variables by an interior-point method at each node, in place of LPs. */
const onOff = definePlugin({
  name: "on-off",
  module: import.meta.url,
  stage: "structure",
  priority: -400,
  recognize(reformulation) {
    const model = readOnOffModel(reformulation);
    if (model === undefined) return undefined;
    reformulation.note("a convex quadratic program with on/off variables");
    const { objective } = reformulation.model;
    let column: number | undefined;
    return {
      // The LP only settles nodes where the interior-point method fails or a cut removes its point, so one column with tangents is enough for it.
      relax: (node) =>
        node === objective && model.epigraphs.length === 0
          ? columnForm((column = reformulation.column(node, "none")))
          : undefined,
      finish: (): Structure => ({ model, column }),
    };
  },
  create(_, problem, { model, column }) {
    const search = new OnOffSearch(model, problem.graph.variables);
    const sign: Sign = problem.model.sense === "minimize" ? 1 : -1;
    const terms =
      column === undefined
        ? []
        : [spatial.functionTerm(column, sign, [], () => (sign > 0 ? "convex" : "concave"), problem)];
    const tangents = spatial.hooks(terms, problem);
    return {
      enterNode: () => search.forget(),
      relaxNode: (node) => search.relax(node),
      branch: (node) => search.branch(node),
      enforce: (node) => tangents.enforce?.(node),
    };
  },
});

export const plugins = [onOff] as const;
