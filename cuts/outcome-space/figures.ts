import { finish, type OutcomeSet } from "../../oracles/support/index.js";
import type { Figure, ShapeLayer } from "../../src/plugin/index.js";
import type { OutcomeProblem } from "./structure.js";

type Point = readonly [number, number];

const DIRECTIONS = 9;

/** The outcome set in the plane of the first product: its frontier, the halfspaces that touch it, and the solution. */
export function frontierFigures(problem: OutcomeProblem, set: OutcomeSet, solution: Readonly<Float64Array>): Figure[] {
  const axes = problem.products.find(({ outcomes }) => outcomes.length > 1)?.outcomes;
  if (axes === undefined || axes[0] === axes[1]) return [];
  const [a, b] = axes;
  const { sign } = problem.outcomes[a];
  const reach = 0.1 * set.scales[a] * set.scales[b];
  const frontier: Point[] = [];
  const halfspaces: ShapeLayer[] = [];
  for (let k = 0; k < DIRECTIONS; k++) {
    const angle = (k / (DIRECTIONS - 1)) * (Math.PI / 2);
    const weights = new Float64Array(problem.outcomes.length);
    [weights[a], weights[b]] = [Math.cos(angle) / set.scales[a], Math.sin(angle) / set.scales[b]];
    const y = finish(set.maximize(weights, 0.005)).point?.y;
    if (y === undefined) continue;
    const along = (step: number): Point => [sign * (y[a] - step * weights[b]), sign * (y[b] + step * weights[a])];
    frontier.push(along(0));
    halfspaces.push({ kind: "line", label: "supporting halfspaces", points: [along(-reach), along(reach)] });
  }
  const best: Point = [solution[problem.outcomes[a].column], solution[problem.outcomes[b].column]];
  const layers: ShapeLayer[] = [
    ...halfspaces,
    { kind: "points", label: "attainable frontier", points: frontier },
    { kind: "points", label: "solution", points: [best] },
  ];
  return [{ title: "Outcome space of the first product", xLabel: "first factor", yLabel: "second factor", layers }];
}
