import { evaluate } from "../model/evaluate.js";
import type { Candidate, SolveOptions } from "../options.js";
import { hashRow, readRow, violation } from "./rows.js";
import type { Cut } from "./node.js";
import type { Plugin } from "./plugin.js";
import type { Row } from "./relaxation.js";

/** The `lazy` and `cuts` closures as plugins. They name no module, so they keep a solve on one thread. */
export function callbackPlugins({ lazy, cuts }: SolveOptions): Plugin[] {
  const plugins: Plugin[] = [];
  if (lazy) plugins.push(lazyPlugin(lazy));
  if (cuts) plugins.push({ name: "cuts", create: () => ({ separate: (node) => cuts(node) }) });
  return plugins;
}

/** Remembers every row that the closure has stated, so that it need not state one twice. */
function lazyPlugin(lazy: (candidate: Candidate) => void): Plugin {
  return {
    name: "lazy",
    create(_options, { model, tolerances }) {
      const known = new Map<number, Row>();
      const violatedAt = (x: Readonly<Float64Array>): Cut[] =>
        [...known.values()].filter((row) => violation(row, x) > tolerances.feasibility);
      const ask = (x: Readonly<Float64Array>): Cut[] => {
        const violated = violatedAt(x);
        if (violated.length > 0) return violated;
        const returned: unknown = lazy({
          x,
          value: (expression) => evaluate(expression, x, ({ index }) => index < x.length),
          addCut(cut) {
            const row = readRow(cut, x.length);
            known.set(hashRow(row), row);
            return violation(row, x) > tolerances.feasibility && violated.push(row) > 0;
          },
        });
        if (returned instanceof Promise)
          throw new TypeError("it must not be async, since the search cannot wait for it");
        return violated;
      };
      return {
        check: (x) => ask(x).length === 0,
        separate(node) {
          for (const row of violatedAt(node.x)) node.addCut(row);
        },
        enforce(node) {
          const x = node.x.slice(0, model.variables.length);
          model.variables.forEach(({ integer }, j) => integer && (x[j] = Math.round(x[j]) + 0));
          for (const row of ask(x)) node.addCut(row);
        },
      };
    },
  };
}
