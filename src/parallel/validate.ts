/** Tests for the plain data of a search that comes from outside the process: a checkpoint, or a queue. */
import type { Problem } from "../expression/problem.js";
import { unpackBounds, type PackedBounds } from "../search/domain/packed-bounds.js";
import type { Setup } from "../search/setup.js";
import type { Failure } from "./failure.js";
import type { Outcome, Packet, Snapshot } from "./packet.js";

type Test = (value: unknown) => boolean;

const anything: Test = () => true;
const number: Test = (value) => typeof value === "number" && !Number.isNaN(value);
const finite: Test = Number.isFinite;
const string: Test = (value) => typeof value === "string";
const boolean: Test = (value) => typeof value === "boolean";
const below =
  (end: number): Test =>
  (value) =>
    Number.isInteger(value) && (value as number) >= 0 && (value as number) < end;
const count = below(Infinity);
const oneOf =
  (...values: unknown[]): Test =>
  (value) =>
    values.includes(value);
const optional =
  (test: Test): Test =>
  (value) =>
    value === undefined || test(value);

/** A list whose items pass the tests in rotation. Unlike `every`, the loop does not pass over holes. */
function list(...tests: Test[]): Test {
  return (value) => {
    if (!Array.isArray(value) || value.length % tests.length !== 0) return false;
    for (let k = 0; k < value.length; k++) if (!tests[k % tests.length](value[k])) return false;
    return true;
  };
}

function typed(Type: typeof Float64Array | typeof Int32Array | typeof Uint8Array, item: Test, length?: number): Test {
  return (value) => {
    if (!(value instanceof Type) || value.length !== (length ?? value.length)) return false;
    for (let k = 0; k < value.length; k++) if (!item(value[k])) return false;
    return true;
  };
}

/** An object with these fields, which as a whole also meets `whole`. */
function object<T>(fields: Record<string, Test>, whole: (value: T) => boolean = anything): Test {
  const entries = Object.entries(fields);
  return (value) =>
    typeof value === "object" &&
    value !== null &&
    entries.every(([key, test]) => test((value as Record<string, unknown>)[key])) &&
    whole(value as T);
}

function row(columns: number, more: Record<string, Test> = {}): Test {
  const fields = {
    indices: typed(Int32Array, below(columns)),
    values: typed(Float64Array, finite),
    lower: number,
    upper: number,
  };
  return object<Setup["relaxation"]["rows"][number]>(
    { ...fields, ...more },
    ({ indices, values }) => indices.length === values.length,
  );
}

const leafBounds = object({ closed: number, unresolved: number, reason: string, unbounded: boolean });
const counters = object({
  calls: count,
  seconds: finite,
  cuts: count,
  tightenings: count,
  prunings: count,
  branchings: count,
  solutions: count,
});
const statistics = object({
  nodes: count,
  lps: count,
  iterations: count,
  lpSeconds: finite,
  busySeconds: finite,
  plugins: list(list(string, counters)),
});

/** Holds data against one setup, so that no index or length in it can lead the search astray. */
export class Validator {
  readonly isPacket: (value: unknown) => value is Packet;
  readonly isOutcome: (value: unknown) => value is Outcome;
  readonly isSnapshot: (value: unknown) => value is Snapshot;

  constructor({ original, relaxation: { columns } }: Setup) {
    const bounds = list(below(columns), number, number);
    const packed: Test = (value) => string(value) && bounds(unpackBounds(value as PackedBounds));
    const rows = list(
      row(columns, { id: finite, kind: oneOf("pooled", "transient", "local", "branching"), slot: finite, age: finite }),
    );
    const origin = object({
      column: below(columns),
      up: boolean,
      spatial: boolean,
      distance: anything,
      objective: anything,
    });
    const warm = object({ bounds: packed, cuts: rows, basis: optional(typed(Uint8Array, below(8))) });
    const node = object({
      bound: number,
      depth: count,
      decisions: packed,
      rows,
      data: optional(Array.isArray),
      origin: optional(origin),
      watched: boolean,
      warm: optional(warm),
    });
    const common = {
      nodes: list(node),
      solution: optional(typed(Float64Array, finite, original.variables.length)),
      runnersUp: optional(list(typed(Float64Array, finite, original.variables.length))),
      bounds,
      cuts: rows,
      pseudocosts: list(count, finite, finite),
    };
    const guard = <T>(fields: Record<string, Test>): ((value: unknown) => value is T) =>
      object({ ...common, ...fields }) as (value: unknown) => value is T;
    this.isPacket = guard({
      bound: number,
      seconds: finite,
      nodeLimit: number,
      secondsLeft: number,
      depthFirst: boolean,
      sequence: count,
    });
    this.isOutcome = guard({
      leafBounds,
      value: number,
      worker: string,
      warnings: optional(list(string)),
      sequence: count,
      seconds: finite,
      statistics,
    });
    this.isSnapshot = guard({ leafBounds, processed: count });
  }
}

function isConsistent({ variables, nodes, constraints, sets, objective }: Problem): boolean {
  const isVariable = below(variables.length);
  const isNode = below(nodes.length);
  return (
    nodes.length >= variables.length &&
    nodes.every(({ op, args }, k) => (op === "variable") === k < variables.length && args.every(below(k))) &&
    constraints.every(
      ({ node, indicator }) => isNode(node) && (indicator === undefined || isVariable(indicator.variable)),
    ) &&
    sets.every((set) => set.variables.every(isVariable)) &&
    isNode(objective)
  );
}

const problem = object(
  {
    variables: list(object({ name: string, lower: number, upper: number, integer: boolean, semicontinuous: boolean })),
    nodes: list(object({ op: string, args: list(count), weights: list(finite), constant: finite })),
    constraints: list(
      object({ name: string, lower: number, upper: number, indicator: optional(object({ value: oneOf(0, 1) })) }),
    ),
    sets: list(object({ name: string, type: oneOf(1, 2), variables: list(count) })),
    sense: oneOf("minimize", "maximize"),
  },
  isConsistent,
);

const positive: Test = (value) => finite(value) && (value as number) > 0;

function scaling({ variables: { length } }: Problem, more: Record<string, Test> = {}): Test {
  const [factors, shifts] = [positive, finite].map((item) => typed(Float64Array, item, length));
  return object({ factors, shifts, objective: positive, ...more });
}

function fitsOriginal({ original, scaling: given, plugins }: Setup): boolean {
  const locks = optional(typed(Uint8Array, below(8), original.variables.length));
  if (!plugins.every((plugin) => locks(plugin.locks))) return false;
  const rows = typed(Float64Array, positive, original.constraints.length);
  return scaling(original, { rows, objectiveUnit: positive })(given);
}

const relaxation = object<Setup["relaxation"]>({ model: problem, columns: count, offset: finite }, (value) => {
  const { columns, model } = value;
  return object({
    nodeOf: typed(Int32Array, below(model.nodes.length), columns),
    columnOf: typed(Int32Array, (column) => column === -1 || below(columns)(column), model.nodes.length),
    cost: typed(Float64Array, finite, columns),
    lower: typed(Float64Array, number, columns),
    upper: typed(Float64Array, number, columns),
    units: typed(Float64Array, positive, columns),
    scaling: scaling(model),
    integer: typed(Uint8Array, below(2), columns),
    rows: list(row(columns)),
    tolerances: object({ feasibility: finite, integrality: finite, gap: finite, absoluteGap: number }),
  })(value);
});

const reference = object({ name: string, module: string });
const operators = list(list(string, reference));

/** Whether a value is a well-formed setup. What plugins have put in it is theirs to refuse. */
export const isSetup = object(
  {
    original: problem,
    postsolve: optional(
      object({
        variables: count,
        places: optional(list(count)),
        stages: list(object({ kept: list(count), eliminations: list(object({})), squared: optional(list(count)) })),
      }),
    ),
    relaxation,
    plugins: list(reference),
    operators: object({ original: operators, relaxation: operators }),
    customized: boolean,
    seed: count,
    solutions: optional(count),
    debugSolution: optional(typed(Float64Array, finite)),
  },
  fitsOriginal,
) as (value: unknown) => value is Setup;

/** Whether a value is an error as plain data. */
export const isFailure = object({
  name: string,
  message: string,
  plugin: optional(string),
  cause: optional(object({ message: string, stack: optional(string) })),
}) as (value: unknown) => value is Failure;
