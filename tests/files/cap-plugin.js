import { definePlugin } from "kerf";

/** A constraint that the model does not show: the second variable is at most `most`. */
export const cap = definePlugin({
  name: "cap",
  module: import.meta.url,
  defaults: { most: 1 },
  create: ({ most }) => ({
    check: (x) => x[1] <= most + 1e-6,
    enforce: (node) => void node.addCut({ indices: [1], values: [1], upper: most }),
  }),
});
