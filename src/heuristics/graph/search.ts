import { mixHash, type Box, type Node } from "../../plugin/index.js";
import { Annealer, type Subject } from "./annealer.js";

/** What the search needs of a node. */
export type Host = Pick<Node, "incumbent" | "cutoff" | "target" | "submit">;

/** The share of uphill moves that a run accepts at its start, by turns, and at its end. */
const UPHILL = { starts: [0.01, 0.5, 0.04], end: 0.001 };
/** The temperatures in one run. */
const LEVELS = 20;
/** For each entry of the model: the work of the first run, and of checking a solution. */
const ENTRY_WORK = { run: 400, check: 30 };
/** The work of a user's check is unknown. It counts as this, and as more while the checks keep failing. */
const CHECK_WORK = { least: 5e4, growth: 0.1 };
/** A user's code may be slow. If the search calls any, it pauses after this much work. */
const USER_STRETCH = 5e3;
/** The most work between two offers of the best point, and for each entry of a large model. */
const SLICE = { least: 2e6, entry: 100 };

/** Seeks a feasible point, and then anneals from the best solution known, in runs that each last twice the one before. */
export class GraphSearch {
  /** The runs that have ended, and those of them that improved the incumbent by more than the gap tolerance. */
  runs = 0;
  successes = 0;

  private readonly annealer: Annealer;
  private readonly steps = this.search();
  private readonly entries: number;
  private readonly stretch: number;
  private isWithinSlice = false;
  /** The objective of the last point that this run has submitted. */
  private offered = Infinity;
  private hasImproved = false;
  /** The hashes of the points refused since the last solution. */
  private readonly refused = new Set<number>();

  /** Where constraints are `hidden`, each better point is submitted at once, and the search keeps off those refused. */
  constructor(
    private readonly subject: Subject,
    box: Box,
    private host: Host,
    random: () => number,
    hidden = false,
  ) {
    this.annealer = new Annealer(subject, box, random);
    this.entries = entriesOf(subject);
    this.stretch = hidden || subject.graph.customOperators.size > 0 ? USER_STRETCH : Infinity;
    if (hidden) this.annealer.accepts = (objective, point) => objective >= this.host.cutoff || this.ask(point());
  }

  get work(): number {
    return this.annealer.work;
  }

  /** Whether any variable is free to move. */
  get canMove(): boolean {
    return this.annealer.circuit.free.length > 0;
  }

  /** Whether random moves are likely to reach a feasible point. */
  get canSeek(): boolean {
    return this.canMove && !this.annealer.circuit.hasCurvedEquation;
  }

  /** Searches for a moment, and submits the best point if it is new. */
  step(host: Host): void {
    this.host = host;
    this.steps.next();
    if (this.isWithinSlice) return;
    const { best } = this.annealer;
    if (best < Math.min(host.cutoff, this.offered)) this.submit(this.annealer.solution);
    this.offered = best;
  }

  /** Submits a point, unless it has been refused before. */
  private ask(x: Float64Array): boolean {
    const key = x.reduce(mixHash, 0);
    this.annealer.charge(this.entries);
    if (this.refused.has(key)) return false;
    if (this.submit(x)) return true;
    this.refused.add(key);
    return false;
  }

  private submit(x: Float64Array): boolean {
    const { target } = this.host;
    const isAccepted = this.host.submit(x);
    // Continuous variables can gain a little for ever.
    this.hasImproved ||= this.host.cutoff < target;
    if (isAccepted) this.refused.clear();
    this.annealer.charge(
      ENTRY_WORK.check * this.entries + CHECK_WORK.least * (1 + CHECK_WORK.growth * this.refused.size),
    );
    return isAccepted;
  }

  private *search(): Generator<void> {
    const { annealer } = this;
    const { thermostat } = annealer;
    const isSeeking = (): boolean => annealer.best === Infinity && this.host.incumbent === undefined;
    if (isSeeking()) annealer.restart(new Float64Array(this.subject.graph.variables));
    for (let length = ENTRY_WORK.run * (this.entries + 500); ; length *= 2) {
      const wasSeeking = isSeeking();
      for (let level = 0; level < LEVELS && isSeeking(); level++) yield* this.hold(Infinity, length / LEVELS);
      if (this.host.incumbent !== undefined) annealer.restart(this.host.incumbent);
      this.offered = wasSeeking ? annealer.best : Infinity;
      const start = UPHILL.starts[this.runs % UPHILL.starts.length];
      for (let level = 0; level < LEVELS && !isSeeking(); level++) {
        const share = start * (UPHILL.end / start) ** (level / (LEVELS - 1));
        yield* this.hold(thermostat.temperatureFor(share), length / LEVELS);
      }
      this.runs++;
      this.successes += Number(this.hasImproved);
      this.hasImproved = false;
    }
  }

  private *hold(temperature: number, work: number): Generator<void> {
    const slice = Math.max(SLICE.least, SLICE.entry * this.entries);
    for (let left = work; left > 0; left -= slice) {
      this.isWithinSlice = true;
      yield* this.annealer.run(temperature, Math.min(left, slice), this.stretch);
      this.isWithinSlice = false;
      yield;
    }
  }
}

/** The size of a model: its nodes, and their arguments. */
export function entriesOf({ model }: Subject): number {
  return model.nodes.reduce((total, { args }) => total + 1 + args.length, 0);
}
