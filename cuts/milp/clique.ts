import {
  definePlugin,
  implicationsOf,
  type Consequences,
  type Implications,
  type SolvedNode,
} from "../../src/plugin/index.js";
import { literalOf, valueOf } from "./literals.js";
import { scheduled, type SeparationResult } from "./separator.js";

const LEAST_VIOLATION = 0.02;
const WORK_PER_CALL = 5e5;
const NONE: ReadonlySet<number> = new Set();

/** Of literals that exclude each other in pairs, at most one is true. */
export const clique = definePlugin({
  name: "clique",
  module: import.meta.url,
  stage: "linear-cuts",
  priority: -70,
  defaults: {
    /** The most calls at the root. */
    rounds: 100,
    /** Below the root, the conflicts that it may look at per simplex iteration. */
    effort: 5,
  },
  create: (options, problem) => scheduled(problem, options, () => (node) => separate(node, implicationsOf(problem))),
});

function separate(node: SolvedNode, implications: Implications): SeparationResult {
  const literals = implications.consequences(node);
  const conflicts = conflictGraph(literals);
  const neighbours = (literal: number): ReadonlySet<number> => conflicts.get(literal) ?? NONE;
  const byValue = (a: number, b: number): number => valueOf(b, node.x) - valueOf(a, node.x);
  const covered = new Set<number>();
  let [cuts, work] = [0, 0];
  for (const { columns } of literals.values()) work += columns.length / 4;
  for (const seed of [...conflicts.keys()].sort(byValue)) {
    if (covered.has(seed) || work > WORK_PER_CALL) continue;
    const members = [seed];
    for (let candidates = [...neighbours(seed)].sort(byValue); candidates.length > 0;) {
      const adjacent = neighbours(candidates[0]);
      members.push(candidates[0]);
      work += 2 * candidates.length;
      candidates = candidates.filter((literal) => adjacent.has(literal));
    }
    if (members.reduce((total, literal) => total + valueOf(literal, node.x), 0) < 1 + LEAST_VIOLATION) continue;
    for (const literal of members) covered.add(literal);
    const indices = members.map((literal) => literal >> 1);
    const values = members.map((literal) => (literal & 1 ? 1 : -1));
    if (node.addCut({ indices, values, upper: 1 - values.filter((value) => value < 0).length })) cuts++;
  }
  return { cuts, work };
}

/** The pairs among the given literals, on different columns, that cannot both be true. */
function conflictGraph(literals: ReadonlyMap<number, Consequences>): Map<number, Set<number>> {
  const conflicts = new Map<number, Set<number>>();
  const link = (a: number, b: number): void => void conflicts.set(a, (conflicts.get(a) ?? new Set<number>()).add(b));
  for (const [literal, { columns, lower, upper }] of literals) {
    for (let k = 0; k < columns.length; k++) {
      if (lower[k] !== upper[k] || columns[k] === literal >> 1) continue;
      const excluded = literalOf(columns[k], lower[k] === 0 ? 1 : 0);
      if (!literals.has(excluded)) continue;
      link(literal, excluded);
      link(excluded, literal);
    }
  }
  return conflicts;
}
