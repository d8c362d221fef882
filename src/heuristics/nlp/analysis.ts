import {
  CANCELLATION,
  encloseNode,
  interval,
  variableRange,
  type Curvature,
  type Graph,
  type Interval,
  type Monotonicity,
  type Problem,
} from "../../plugin/index.js";
import { magnitudeAt, signedPowerAt, type SignedPower } from "./signed-power.js";

/** The operators that are the largest or the smallest of their pieces. */
export const KINKS: ReadonlySet<string> = new Set(["abs", "max", "min"]);

/** How a curve moves from its argument's least value up and from its greatest down, and how it bends between them. */
interface Trend {
  readonly above: Monotonicity;
  readonly below: Monotonicity;
  readonly curvature: Curvature | undefined;
}

/** What every local solve of a model needs to know of its nodes. */
export class Analysis {
  /** The domain of each function of one argument that the variables' bounds do not keep in it. */
  readonly domains = new Map<number, Interval>();
  /** The nodes in which a kink is smoothed out. */
  readonly signedPowers = new Map<number, SignedPower>();
  /** For each curve with a kink below it. */
  readonly trends = new Map<number, Trend>();

  /** `nodes` are those that the model uses, arguments first. */
  constructor(model: Problem, graph: Graph, nodes: readonly number[]) {
    const ranges = new Array<Interval>(graph.nodes.length);
    const kinked = new Uint8Array(graph.nodes.length);
    for (const node of nodes) {
      const { op, args, weights, constant } = graph.nodes[node];
      const operator = op === "variable" || op === "sum" ? undefined : graph.operator(node);
      const inner = args.map((arg) => ranges[arg]);
      ranges[node] =
        op === "variable" ? variableRange(model.variables[node]) : encloseNode(operator, inner, weights, constant);
      if (op === "variable") continue;
      kinked[node] = Number(KINKS.has(op) || args.some((arg) => kinked[arg]) || magnitudeAt(graph, node) !== undefined);
      const power = kinked[node] && op !== "sum" ? signedPowerAt(graph, node) : undefined;
      if (power !== undefined) this.signedPowers.set(node, power);
      if (operator?.curve === undefined) continue;
      this.findDomain(node, operator.curve.pieces(inner[0]), inner[0]);
      if (!kinked[args[0]] || operator.monotonicity === undefined) continue;
      this.trends.set(node, {
        above: operator.monotonicity([interval.of(inner[0].lower, Infinity)], 0),
        below: operator.monotonicity([interval.of(-Infinity, inner[0].upper)], 0),
        curvature: operator.curvature?.(inner),
      });
    }
  }

  private findDomain(node: number, pieces: readonly Interval[], range: Interval): void {
    if (pieces.length === 0) return;
    const { lower } = pieces[0];
    const { upper } = pieces[pieces.length - 1];
    // Outward rounding alone can put a range a hair outside the domain.
    const [below, above] = [range.lower < lower - CANCELLATION, range.upper > upper + CANCELLATION];
    if (below || above) this.domains.set(node, { lower: below ? lower : -Infinity, upper: above ? upper : Infinity });
  }
}

/** How many of a model's terms are curved, so that an LP can only approach them. */
export function curvedTerms({ objective, constraints }: Problem, graph: Graph): number {
  return graph.subgraph([objective, ...constraints.map(({ node }) => node)]).filter((node) => {
    const { op } = graph.nodes[node];
    return op !== "variable" && op !== "sum" && !KINKS.has(op) && graph.operator(node).piecewise === undefined;
  }).length;
}

/** Whether a model has no discrete choices. */
export function isContinuous({ variables, sets, constraints }: Problem): boolean {
  return (
    sets.length === 0 &&
    variables.every(({ integer, semicontinuous, lower, upper }) => !semicontinuous && (!integer || lower === upper)) &&
    constraints.every(({ indicator }) => indicator === undefined)
  );
}

/** Whether some equality is not linear. */
export function hasCurvedEquality({ constraints }: Problem, graph: Graph): boolean {
  return constraints.some(({ node, lower, upper }) => lower === upper && !graph.linear(node));
}
