import type { Relaxation, SolvedNode } from "../../plugin/index.js";
import type { ModelGraph } from "./model-graph.js";

/** Rows of this many entries or more tie their variables equally loosely. */
const LONG_ROW = 30;
const MOST_SEEDS = 3;

/** What a neighbourhood is drawn from. */
export interface Scene {
  readonly problem: Relaxation;
  readonly graph: ModelGraph;
  readonly node: SolvedNode;
  /** The solution to improve, over all columns. */
  readonly centre: Readonly<Float64Array>;
  /** Some solutions before it. */
  readonly former: readonly Readonly<Float64Array>[];
  /** The variables that may be fixed. */
  readonly candidates: readonly number[];
}

type Rank = (variable: number) => number;

/** A kind of neighbourhood. It ranks the variables, and those of least rank stay free. Undefined if it does not apply. */
export type Ranking = (scene: Scene) => Rank | undefined;

const connected: Ranking = (scene) => near(someSeeds(scene), scene);

const agreement: Ranking = (scene) => differing(scene.node.x, scene);

const crossover: Ranking = (scene) =>
  scene.former.length > 0 ? differing(pick(scene.former, scene), scene) : undefined;

const random: Ranking = () => () => 0;

/** Around a term of the objective, drawn in proportion to what it costs more than in the LP. */
const costly: Ranking = (scene) => {
  const { problem, centre, node } = scene;
  let [drawn, total] = [-1, 0];
  problem.cost.forEach((cost, j) => {
    const excess = cost * (centre[j] - node.x[j]);
    if (excess > 0 && node.random() * (total += excess) < excess) drawn = j;
  });
  return drawn < 0 ? undefined : near([problem.nodeOf[drawn], ...someSeeds(scene).slice(1)], scene);
};

/** The variables of whole rows. */
const rows: Ranking = ({ graph, node }) => {
  const keys = graph.neighbours.map(() => node.random());
  return (j) => graph.leastAround(j, keys);
};

/** The variables of the rows with the least slack. */
const tight: Ranking = ({ graph, centre, node }) => {
  const slacks = graph.slacks(centre);
  return (j) => node.random() * graph.leastAround(j, slacks);
};

/** The choices between continuous variables of like value, such as the order of the tasks in a span of time. */
const window: Ranking = (scene) => {
  const { graph, centre, candidates } = scene;
  const linked = candidates.filter((j) => graph.partners[j].length > 0);
  if (linked.length === 0) return undefined;
  const middle = centre[pick(graph.partners[pick(linked, scene)], scene)];
  return (j) => graph.partners[j].reduce((most, k) => Math.max(most, Math.abs(centre[k] - middle)), -1);
};

/** The variables that the LP has moved, and then those that it would move most cheaply. */
const cheap: Ranking = (scene) => {
  const { reducedCosts } = scene.node.lp;
  return (j) => (differs(j, scene.node.x, scene) ? -1 : Math.abs(reducedCosts[j]));
};

/** In the order of their first trials. */
export const RANKINGS = [connected, agreement, costly, rows, tight, window, random, crossover, cheap];

function pick<Item>(items: readonly Item[], { node }: Scene): Item {
  return items[Math.floor(node.random() * items.length)];
}

function someSeeds(scene: Scene): number[] {
  return Array.from({ length: 1 + Math.floor(MOST_SEEDS * scene.node.random()) }, () => pick(scene.candidates, scene));
}

/** Ranks by the distance from some vertices. A long row ties its variables loosely, so it counts as a long way. */
function near(seeds: readonly number[], { graph, node, problem }: Scene): Rank {
  const length = (vertex: number): number => Math.min(graph.neighbours[vertex].length, LONG_ROW);
  const distances = graph.distances(seeds, (vertex) =>
    vertex < problem.graph.variables ? 0 : 1 + Math.floor(node.random() * length(vertex) ** 2),
  );
  return (j) => distances[j];
}

function differs(j: number, other: Readonly<Float64Array>, { centre, problem }: Scene): boolean {
  return Math.abs(other[j] - centre[j]) > problem.tolerances.integrality * problem.units[j];
}

/** The variables on which the centre and another point differ, from one of them outwards, and then their neighbours. */
function differing(other: Readonly<Float64Array>, scene: Scene): Rank | undefined {
  const seeds = scene.candidates.filter((j) => differs(j, other, scene));
  if (seeds.length === 0) return undefined;
  const [fromAll, fromOne] = [near(seeds, scene), near([pick(seeds, scene)], scene)];
  return (j) => (differs(j, other, scene) ? -1 / (1 + fromOne(j)) : fromAll(j));
}
