import fc from "fast-check";
import { dot, Model } from "kerf";

const small = (min, max) => fc.integer({ min, max });
const coefficient = fc.oneof(
  fc.constantFrom(1, -1, 1, 1),
  small(-9, 9),
  small(-40, 40).map((k) => k / 4),
  fc.constantFrom(30, -30, 100, -100, 0.1, -0.3),
);

const column = (kinds) =>
  fc.record({
    kind: fc.constantFrom(...kinds),
    lower: fc.constantFrom(0, 0, 0, -2, 1),
    width: small(1, 3),
    open: fc.constantFrom("none", "none", "none", "above", "both"),
    place: small(0, 12),
    cost: fc.oneof(small(-9, 9), fc.constant(0)),
  });

const row = fc.record({
  terms: fc.array(fc.tuple(fc.nat(), coefficient), { minLength: 1, maxLength: 7 }),
  unit: fc.constantFrom(false, false, false, true),
  type: fc.constantFrom("le", "le", "ge", "ge", "eq", "range"),
  slack: fc.constantFrom(0, 0, 0.5, 1, 2, 3.25, 7, -1),
});

/** Small mixed-integer linear programs, built around a point so that most are feasible. */
export function linearPrograms(kinds = ["binary", "binary", "integer", "continuous"], size = 7) {
  const columns = fc.array(column(kinds), { minLength: 2, maxLength: size, size: "max" });
  return fc.tuple(columns, fc.array(row, { minLength: 1, maxLength: size, size: "max" })).map(([specs, rows]) => {
    const lower = specs.map((c) => (c.kind === "binary" ? 0 : c.lower));
    const upper = specs.map((c, j) => lower[j] + (c.kind === "binary" ? 1 : c.width));
    const integer = specs.map((c) => Number(c.kind !== "continuous"));
    const point = specs.map((c, j) => lower[j] + (integer[j] ? c.place % (upper[j] - lower[j] + 1) : c.place / 12));
    specs.forEach((c, j) => {
      if (!integer[j] && c.open !== "none") upper[j] = Infinity;
      if (!integer[j] && c.open === "both") lower[j] = -Infinity;
    });
    return { cost: specs.map((c) => c.cost), lower, upper, integer, rows: rows.map((r) => rowThrough(r, point)) };
  });
}

function rowThrough({ terms, unit, type, slack }, point) {
  const entries = new Map(terms.map(([j, a]) => [j % point.length, unit ? Math.sign(a) : a]));
  const activity = [...entries].reduce((total, [j, a]) => total + a * point[j], 0);
  const margin = type === "eq" ? 0 : type === "range" ? Math.abs(slack) : slack;
  const [lower, upper] = [type === "le" ? -Infinity : activity - margin, type === "ge" ? Infinity : activity + margin];
  return { indices: [...entries.keys()], values: [...entries.values()], lower, upper };
}

const list = (item, minLength, maxLength) => fc.array(item, { minLength, maxLength, size: "max" });

/** Conflicts and knapsacks over binaries, whose relaxations are nearly always fractional. */
export function packingPrograms() {
  const pairs = list(fc.uniqueArray(small(0, 7), { minLength: 2, maxLength: 3 }), 0, 10);
  return fc
    .tuple(list(small(-9, -3), 8, 8), pairs, list(list(small(-3, 15), 8, 8), 0, 2))
    .map(([cost, conflicts, knapsacks]) => {
      const rows = [
        ...conflicts.map((indices) => ({ indices, values: indices.map(() => 1), lower: -Infinity, upper: 1 })),
        ...knapsacks.map((values) => ({ indices: [...cost.keys()], values, lower: -Infinity, upper: 19 })),
      ];
      return { cost, lower: cost.map(() => 0), upper: cost.map(() => 1), integer: cost.map(() => 1), rows };
    });
}

/** Three flows, each with a binary that switches it on, in two balance rows. */
export function fixedChargePrograms() {
  const arc = fc.record({ capacity: small(3, 12), least: small(0, 2), charge: small(1, 30), price: small(-4, 3) });
  const balance = fc.tuple(list(fc.constantFrom(1, 1, -1, 0, 2.5), 3, 3), small(1, 9), fc.constantFrom(0, 2, Infinity));
  return fc.tuple(list(arc, 3, 3), list(balance, 1, 2)).map(([arcs, balances]) => ({
    cost: [...arcs.map(({ price }) => price), ...arcs.map(({ charge }) => charge)],
    lower: [0, 0, 0, 0, 0, 0],
    upper: [...arcs.map(({ capacity }) => capacity), 1, 1, 1],
    integer: [0, 0, 0, 1, 1, 1],
    rows: [
      ...arcs.map(({ capacity }, j) => ({
        indices: [j, j + 3],
        values: [1, -2 * capacity],
        lower: -Infinity,
        upper: 0,
      })),
      ...arcs.map(({ least }, j) => ({ indices: [j, j + 3], values: [1, -least], lower: 0, upper: Infinity })),
      ...balances.map(([values, lower, width]) => ({ indices: [0, 1, 2], values, lower, upper: lower + width })),
    ],
  }));
}

/**
 * Programs in which further binaries, the last `gates` columns, switch rows off through a big M. Each row of `plain`
 * lists as `when` the values of the gates at which it applies. Sides are multiples of 1/4, so that adding M is exact.
 */
export function gatedPrograms(programs) {
  const gates = 2;
  const conditions = fc.uniqueArray(fc.tuple(fc.nat(gates - 1), fc.nat(1)), { maxLength: 2, selector: ([g]) => g });
  const bigM = fc.constantFrom(1e4, 1e6, 1e7, 1e9, 1e11, 3e12, 1e15);
  return fc
    .tuple(programs, list(conditions, 9, 9), list(small(-9, 9), gates, gates), bigM)
    .map(([base, all, costs, M]) => {
      const plain = base.rows.flatMap(({ indices, values, lower, upper }, i) =>
        [
          { indices, values, upper },
          { indices, values: values.map((value) => -value), upper: -lower },
        ]
          .filter((row) => row.upper < Infinity)
          .map((row) => ({
            ...row,
            lower: -Infinity,
            upper: Math.round(4 * row.upper) / 4,
            when: all[i % all.length],
          })),
      );
      const rows = plain.map(({ indices, values, upper, when }) => ({
        indices: [...indices, ...when.map(([gate]) => base.cost.length + gate)],
        values: [...values, ...when.map(([, value]) => (value === 1 ? M : -M))],
        lower: -Infinity,
        upper: upper + M * when.filter(([, value]) => value === 1).length,
      }));
      const padded = (column, value) => [...column, ...costs.map(() => value)];
      return {
        cost: [...base.cost, ...costs],
        lower: padded(base.lower, 0),
        upper: padded(base.upper, 1),
        integer: padded(base.integer, 1),
        rows,
        plain,
        gates,
      };
    });
}

/** Programs with their continuous columns, rows and objective in odd units. `original` is the program as it was. */
export function inOddUnits(programs, units = [1, 1e-6, 1e-3, 1e3, 1e6, 1e9]) {
  const unit = fc.constantFrom(...units);
  return fc.tuple(programs, list(unit, 9, 9), list(unit, 9, 9), unit).map(([original, columns, rows, objective]) => {
    const factors = original.integer.map((flag, j) => (flag ? 1 : columns[j % columns.length]));
    return {
      ...original,
      cost: original.cost.map((cost, j) => (objective * cost) / factors[j]),
      lower: original.lower.map((bound, j) => bound * factors[j]),
      upper: original.upper.map((bound, j) => bound * factors[j]),
      rows: original.rows.map(({ indices, values, lower, upper }, i) => {
        const factor = rows[i % rows.length];
        const scaled = values.map((value, k) => (factor * value) / factors[indices[k]]);
        return { indices, values: scaled, lower: factor * lower, upper: factor * upper };
      }),
      original,
      factors,
      objective,
    };
  });
}

/** The program as a model. */
export function toModel({ cost, lower, upper, integer, rows }) {
  const model = new Model();
  const x = cost.map((_, j) =>
    model[integer[j] ? "integer" : "continuous"](`x${j}`, { lower: lower[j], upper: upper[j] }),
  );
  for (const row of rows)
    model.add(
      dot(
        row.values,
        row.indices.map((j) => x[j]),
      ).between(row.lower, row.upper),
    );
  return model.minimize(dot(cost, x));
}

/** Every integer point of a box. */
export function integerPoints(lower, upper) {
  return lower.reduce(
    (points, from, j) => points.flatMap((p) => Array.from({ length: upper[j] - from + 1 }, (_, k) => [...p, from + k])),
    [[]],
  );
}
