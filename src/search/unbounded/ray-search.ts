import type { Relaxation } from "../../plugin/relaxation.js";
import type { Incumbent } from "../incumbent/incumbent.js";
import { modelDirections, withoutMinorEntries } from "./directions.js";
import { RayProof, type Start } from "./ray-proof.js";

/** The graph nodes that may be visited at once, and then for each further call. */
const FIRST_ALLOWANCE = 200_000;
const ALLOWANCE_PER_CALL = 200;

/** Looks for a proof that the model is unbounded, along the directions in which LPs and incumbents run off. */
export class RaySearch {
  private readonly proof: RayProof;
  private readonly untried: Iterator<readonly number[]>;
  private allowance = FIRST_ALLOWANCE;
  private triedOrigin = false;
  private lastIncumbent: Float64Array | undefined;

  constructor(
    private readonly relaxation: Relaxation,
    private readonly incumbent: Incumbent,
  ) {
    this.proof = new RayProof(relaxation.model, relaxation.graph);
    this.untried = modelDirections(relaxation.model, relaxation.graph);
  }

  /** `point` is a node's point, and `ray` its LP's ray if it has one. A proof needs an incumbent. */
  succeeds(point: ArrayLike<number>, ray: ArrayLike<number> | undefined): boolean {
    if (this.incumbent.lifted === undefined && !this.triedOrigin) {
      // An LP's points may all lie where a term overflows.
      this.triedOrigin = true;
      this.incumbent.submit(
        this.relaxation.model.variables.map(({ lower, upper }) => Math.min(Math.max(0, lower), upper)),
      );
    }
    const { lifted } = this.incumbent;
    this.allowance += ALLOWANCE_PER_CALL;
    if (lifted === undefined || (this.allowance < 0 && ray === undefined)) return false;
    const { model, graph } = this.relaxation;
    const [best, here] = [lifted, point].map((x) => model.variables.map((_, j) => x[j]));
    const starts = this.starts(best, here);
    const proves = (direction: readonly number[]): boolean => {
      this.allowance -= graph.nodes.length;
      return this.proof.holds(starts, direction);
    };
    const guesses = ray ? [model.variables.map((_, j) => ray[j])] : [];
    if (this.allowance >= 0) guesses.push(here, ...(lifted === this.lastIncumbent ? [] : [best]));
    this.lastIncumbent = lifted;
    if (guesses.some((guess) => [...withoutMinorEntries(guess)].some(proves))) return true;
    while (this.allowance >= 0) {
      const next = this.untried.next();
      if (next.done) break;
      if (proves(next.value)) return true;
    }
    return false;
  }

  private starts(best: readonly number[], here: readonly number[]): Start[] {
    const { variables, sets } = this.relaxation.model;
    const starts: Start[] = [{ x: best, feasible: true }];
    // Locks tell only of moves from the incumbent, so with hidden constraints no other solution may serve.
    const { anchor, lifted } = this.incumbent;
    if (this.relaxation.complete && anchor !== undefined && anchor.lifted !== lifted)
      starts.push({ x: variables.map((_, j) => anchor.lifted[j]), feasible: true });
    if (sets.length > 0) return starts;
    // The integers come from a solution, the other variables from the origin and from the node's point.
    for (const source of [here.map(() => 0), here]) {
      const x = variables.map(({ integer, semicontinuous, lower, upper }, j) =>
        integer || semicontinuous ? best[j] : Math.min(Math.max(source[j], lower), upper),
      );
      starts.push({ x, feasible: this.incumbent.isFeasible(Float64Array.from(x)) });
    }
    return starts;
  }
}
