import { definePlugin } from "../../src/plugin/index.js";
import { Hypograph } from "./hypograph.js";
import { defaults } from "./options.js";
import { recognize } from "./recognize.js";

/** Cuts for w ≤ f(a·x + d) with f concave and x binary, after Yu and Ahmed. */
const submodular = definePlugin({
  name: "submodular",
  module: import.meta.url,
  priority: 600,
  defaults,
  recognize,
  create(options, problem, structure) {
    const row = new Float64Array(problem.columns);
    const hypographs = structure.map((data) => new Hypograph(data, problem.graph, options, row));
    return {
      separate(node) {
        for (const hypograph of hypographs) if (hypograph.violation(node.x) > 1e-6) node.addCut(hypograph.cut());
      },
      enforce(node) {
        for (const hypograph of hypographs) hypograph.enforce(node);
      },
    };
  },
});

export const plugins = [submodular] as const;
