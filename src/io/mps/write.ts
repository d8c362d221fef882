import type { ProblemVariable } from "../../expression/problem.js";
import type { QuadraticTerm } from "../../expression/quadratic.js";
import { isBinary, section, type Dialect, type FlatModel, type FlatRow } from "../flat-model.js";
import { isSection } from "./read.js";

/** Words that some reader acts on, besides Kerf's own sections. */
const KEYWORDS = /^(?:[$*]|(?:'?marker'?|s[12]|max|min|sets|csection|delayedrows|modelcuts|gencons|pwl...)$)/i;

/** Free MPS. Fields keep to the fixed columns where they fit, since SCIP guesses the form from each line's gaps. */
export const MPS: Dialect = {
  title: "MPS",
  forbidden: /[\s\p{C}]/gu,
  isReserved: (word) => KEYWORDS.test(word) || isSection(word),
  // A reader adds the range to one side, or subtracts it from the other, and that may round.
  holdsRange: (lower, upper) => lower < upper && (risesExactly(lower, upper) || upper - (upper - lower) === lower),
  write(model, notes) {
    const { columns, rows, objective } = model;
    // Some readers tell whether a line names its vector by looking the word up.
    const [sides, ranges] = ["SIDE", "RANGE"].map((wish) => model.rowNames.fresh(wish));
    const boundVector = model.columnNames.fresh("BND");
    const constant = { name: objective.name, side: -objective.body.linear.constant };
    const sideLines = [constant, ...rows.map((row) => ({ name: row.name, side: sideOf(row) }))]
      .filter(({ side }) => side !== 0)
      .map(({ name, side }) => line("", sides, name, side));
    const rangeLines = rows
      .filter(({ lower, upper }) => lower < upper && Number.isFinite(upper - lower))
      .map(({ name, lower, upper }) => line("", ranges, name, upper - lower));
    const boundLines = columns.flatMap((column) =>
      bounds(column).map(([type, ...value]) => line(type, boundVector, column.name, ...value)),
    );
    const setLines = model.sets.flatMap(({ name, type, variables }) => [
      line(`S${type}`, name),
      ...variables.map((column, k) => line("", columns[column].name, k + 1)),
    ]);
    const indicatorLines = rows.flatMap(({ name, indicator }) =>
      indicator ? [line("IF", name, columns[indicator.variable].name, indicator.value)] : [],
    );
    return [
      notes.map((note) => `* ${note}`),
      ["NAME          model", ...(model.sense === "maximize" ? ["OBJSENSE", "    MAX"] : [])],
      ["ROWS", line("N", objective.name), ...rows.map((row) => line(typeOf(row), row.name))],
      ["COLUMNS", ...columnLines(model)],
      ["RHS", ...sideLines],
      section("RANGES", rangeLines),
      section("BOUNDS", boundLines),
      section("SOS", setLines),
      section("QUADOBJ", triangle(objective.body.terms, columns)),
      rows.flatMap(({ name, body }) => section(`QCMATRIX      ${name}`, fullMatrix(body.terms, columns))),
      section("INDICATORS", indicatorLines),
      ["ENDATA"],
    ].flat();
  },
};

function risesExactly(lower: number, upper: number): boolean {
  return lower + (upper - lower) === upper;
}

function typeOf({ lower, upper }: FlatRow): "E" | "G" | "L" {
  return lower === upper ? "E" : upper === Infinity || risesExactly(lower, upper) ? "G" : "L";
}

function sideOf(row: FlatRow): number {
  return typeOf(row) === "L" ? row.upper : row.lower;
}

function line(type: string, ...fields: (string | number)[]): string {
  return ` ${type.padEnd(2)} ${fields.map((field) => String(field).padEnd(8)).join("  ")}`.trimEnd();
}

/** A column that has no linear entry is declared with the cost 0. */
function columnLines({ columns, rows, objective }: FlatModel): string[] {
  const entries = columns.map((): string[] => []);
  for (const { name, body } of [objective, ...rows]) {
    const { indices, values } = body.linear;
    indices.forEach((j, k) => entries[j].push(line("", columns[j].name, name, values[k])));
  }
  const marker = (kind: string): string => `${line("", "MARKER", "'MARKER'").padEnd(39)}'${kind}'`;
  return columns.flatMap(({ name, integer }, j) => [
    ...(integer && !columns[j - 1]?.integer ? [marker("INTORG")] : []),
    ...(entries[j].length > 0 ? entries[j] : [line("", name, objective.name, 0)]),
    ...(integer && !columns[j + 1]?.integer ? [marker("INTEND")] : []),
  ]);
}

/** Readers differ on what an integer column or a negative upper bound implies, so neither is left to a default. */
function bounds(column: ProblemVariable): [string, ...number[]][] {
  const { lower, upper, integer, semicontinuous } = column;
  if (isBinary(column)) return [["BV"]];
  if (semicontinuous) {
    return [
      ["LO", lower],
      [integer ? "SI" : "SC", Math.min(upper, 1e30)],
    ];
  }
  if (lower === upper) return [["FX", lower]];
  if (lower === -Infinity) return upper === Infinity ? [["FR"]] : [["MI"], ["UP", upper]];
  const lines: [string, ...number[]][] = upper < Infinity ? [["UP", upper]] : integer ? [["PL"]] : [];
  return lower !== 0 || upper < 0 ? [["LO", lower], ...lines] : lines;
}

/** The terms as ½·xᵀQx, by the upper triangle of Q. */
function triangle(terms: readonly QuadraticTerm[], columns: readonly ProblemVariable[]): string[] {
  return terms.map(({ first, second, weight }) =>
    line("", columns[first].name, columns[second].name, first === second ? 2 * weight : weight),
  );
}

/** The terms as xᵀQx, by all of a symmetric Q. */
function fullMatrix(terms: readonly QuadraticTerm[], columns: readonly ProblemVariable[]): string[] {
  return terms.flatMap(({ first, second, weight }) => {
    const [a, b] = [columns[first].name, columns[second].name];
    return first === second ? [line("", a, a, weight)] : [line("", a, b, weight / 2), line("", b, a, weight / 2)];
  });
}
