import { looksNumeric } from "../io/csv-numbers.js";
import { CsvTable, type CsvDialect } from "../io/csv.js";
import { quote } from "../io/text.js";
import { readBytes } from "../support/platform/files.js";

/** Points from a CSV file. */
export interface PointTable {
  readonly points: number[][];
  /** The coordinates' names, if the file has a header. */
  readonly columns?: readonly string[];
  /** The points' names, if a column holds them. */
  readonly labels?: readonly string[];
}

/** Which columns of the sample to use, by their names in the header. */
export interface ColumnChoice {
  readonly value?: string;
  readonly columns?: readonly string[];
}

const LABEL_HEADER = /^(?:|#|id|no\.?|name|label|index|row|point)$/i;
/** Matches a number with a unit or a currency. Such a column must not be skipped as text. */
const AMOUNT = /^\P{L}*\d|\d[.,]\d/u;
const SUMMARY_LABEL = /^(?:(?:grand |sub)?totals?|sum|average|mean):?$/i;

const sameName = (a: string, b: string): boolean => a.normalize().toLowerCase() === b.trim().normalize().toLowerCase();

/** Points, and one value for each, which may be `absent`. By default the value is in the last column of numbers. */
export function readSample(table: CsvTable, choice: ColumnChoice, absent?: number): PointTable & { values: number[] } {
  const { numeric, labels } = classify(table);
  const value = choice.value === undefined ? (numeric.at(-1) ?? 0) : columnNamed(table, choice.value);
  const columns = choice.columns?.map((name) => columnNamed(table, name)) ?? numeric.filter((c) => c !== value);
  if (columns.length === 0) table.fail("a sample needs a column for each coordinate, and one for the value");
  if (columns.includes(value))
    table.fail(`column ${table.columnName(value)} cannot be both a coordinate and the value`);
  const rows = finiteNumbers(table, [...columns, value], absent);
  return {
    points: rows.map((row) => row.slice(0, -1)),
    values: rows.map((row) => row[columns.length]),
    columns: table.header && columns.map((column) => table.header?.[column] ?? ""),
    labels,
  };
}

/** Points to evaluate. If both files have a header, columns are matched by name, and otherwise by position. */
export function readQueries(
  path: string,
  dialect: CsvDialect,
  names: readonly string[] | undefined,
  dimension: number,
): PointTable {
  const table = new CsvTable(readBytes(path), path, dialect);
  const { numeric, labels } = classify(table);
  const columns = names && table.header ? names.map((name) => columnNamed(table, name)) : numeric;
  if (columns.length !== dimension) {
    table.fail(`a query has ${columns.length} coordinates, but the envelope has ${dimension}`, table.rows[0].line);
  }
  return {
    points: finiteNumbers(table, columns),
    columns: table.header && columns.map((c) => table.header?.[c] ?? ""),
    labels,
  };
}

/** Zero-based pairs from rows "better, worse", which name points by their labels, or else count them from 1. */
export function readRanking(path: string, dialect: CsvDialect, { points, labels }: PointTable): number[][] {
  const indices = new Map<string, number[]>();
  (labels ?? points.map((_, j) => String(j + 1))).forEach((label, j) =>
    indices.set(label, [...(indices.get(label) ?? []), j]),
  );
  const table = new CsvTable(readBytes(path), path, dialect, (cell) => indices.has(cell) || looksNumeric(cell));
  if (table.width !== 2)
    table.fail(`a ranking has 2 columns, the higher point and the lower, not ${table.width}`, table.rows[0].line);
  const known = labels ? "the label of any point" : `a point's number, from 1 to ${points.length}`;
  return table.rows.map(({ cells, line }) =>
    cells.map((cell) => {
      const found = indices.get(cell) ?? indices.get(cell.replace(/[.,]0+$/, ""));
      if (found === undefined) return table.fail(`${quote(cell)} is not ${known}`, line);
      return found.length === 1 ? found[0] : table.fail(`${found.length} points have the label ${quote(cell)}`, line);
    }),
  );
}

/** The columns of numbers, and the labels: a first column whose header says so, or else the first column of text. */
function classify(table: CsvTable): { numeric: number[]; labels: string[] | undefined } {
  const all = [...table.rows[0].cells.keys()];
  const named = table.width > 1 && table.header !== undefined && LABEL_HEADER.test(table.header[0]);
  const isText = (column: number): boolean =>
    table.rows.every(({ cells }) => !looksNumeric(cells[column]) && !AMOUNT.test(cells[column]));
  const text = all.filter((column) => (column === 0 && named) || isText(column));
  const numeric = all.filter((column) => !text.includes(column));
  if (text.length === 0) return { numeric, labels: undefined };
  const summary = table.rows.find(({ cells }) => SUMMARY_LABEL.test(cells[text[0]]));
  if (summary)
    table.fail(`the row ${quote(summary.cells[text[0]])} looks like a summary; delete or rename it`, summary.line);
  return { numeric, labels: table.rows.map(({ cells }) => cells[text[0]]) };
}

function columnNamed(table: CsvTable, name: string): number {
  const { header } = table;
  if (header === undefined) return table.fail(`there is no header in which to find the column ${quote(name)}`);
  const found = [...header.keys()].filter((column) => sameName(header[column], name));
  if (found.length === 1) return found[0];
  return table.fail(
    `${found.length || "no"} columns are named ${quote(name)}; the header is ${header.map(quote).join(", ")}`,
  );
}

/** The last column may also contain the marker `absent`. */
function finiteNumbers(table: CsvTable, columns: readonly number[], absent?: number): number[][] {
  const rows = table.numbers(columns);
  rows.forEach((row, r) => {
    const k = row.findIndex(
      (value, place) => !Number.isFinite(value) && !(place === row.length - 1 && value === absent),
    );
    if (k >= 0)
      table.fail(`column ${table.columnName(columns[k])} holds ${row[k]}, which is not finite`, table.rows[r].line);
  });
  return rows;
}
