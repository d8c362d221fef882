import type { ProblemVariable } from "../../expression/problem.js";
import type { QuadraticForm } from "../../expression/quadratic.js";
import { isBinary, section, type Dialect, type FlatModel, type FlatRow } from "../flat-model.js";
import { startsHeading } from "./sections.js";

const LINE_WIDTH = 100;

/** The CPLEX LP format, as far as SCIP and HiGHS agree on it. */
export const LP: Dialect = {
  title: "LP",
  forbidden: /[^\p{L}\p{M}\p{N}_!"#$%&(),.;?@'{}|~]|[,;]$/gu,
  // HiGHS takes the start of "inflow" or "nanny" for a number.
  isReserved: (word) => /^(?:[\p{N}\p{M}.,;(]|inf|nan|free$|s[12]$)/iu.test(word) || startsHeading(word),
  holdsRange: () => false,
  write(model, notes) {
    const { columns, rows, sets } = model;
    const named = (test: (column: ProblemVariable) => boolean): string[] =>
      wrap(columns.filter(test).map(({ name }) => name));
    const setLines = sets.flatMap(({ name, type, variables }) =>
      wrap([`${name}: S${type}::`, ...variables.map((column, k) => `${columns[column].name}:${k + 1}`)]),
    );
    return [
      notes.map((note) => `\\ ${note}`),
      [model.sense === "maximize" ? "Maximize" : "Minimize"],
      objective(model),
      ["Subject To"],
      rows.flatMap((row) => constraint(row, columns)),
      section("Bounds", columns.flatMap(bounds)),
      section(
        "Generals",
        named((column) => column.integer && !isBinary(column)),
      ),
      section("Binaries", named(isBinary)),
      section(
        "Semi-Continuous",
        named(({ semicontinuous }) => semicontinuous),
      ),
      section("SOS", setLines),
      ["End"],
    ].flat();
  },
};

/** A variable that is in no row is declared here, with the coefficient 0. */
function objective({ objective: { name, body }, rows, columns }: FlatModel): string[] {
  const used = new Uint8Array(columns.length);
  for (const { terms, linear } of [body, ...rows.map((row) => row.body)]) {
    for (const column of linear.indices) used[column] = 1;
    for (const { first, second } of terms) used[first] = used[second] = 1;
  }
  const { constant } = body.linear;
  return wrap([
    `${name}:`,
    ...linearTerms(body, columns),
    ...columns.filter((_, j) => !used[j]).map((column) => term(0, column.name)),
    ...bracket(body, columns, 2),
    ...(constant === 0 ? [] : [`${constant < 0 ? "-" : "+"} ${Math.abs(constant)}`]),
  ]);
}

function constraint({ name, body, lower, upper, indicator }: FlatRow, columns: readonly ProblemVariable[]): string[] {
  const terms = [...linearTerms(body, columns), ...bracket(body, columns, 1)];
  if (terms.length === 0 && columns.length > 0) terms.push(term(0, columns[0].name));
  return wrap([
    indicator ? `${name}: ${columns[indicator.variable].name} = ${indicator.value} ->` : `${name}:`,
    ...terms,
    lower === upper ? `= ${lower}` : lower === -Infinity ? `<= ${upper}` : `>= ${lower}`,
  ]);
}

function term(weight: number, text: string): string {
  return `${weight < 0 ? "-" : "+"} ${Math.abs(weight) === 1 ? "" : `${Math.abs(weight)} `}${text}`;
}

function linearTerms({ linear }: QuadraticForm, columns: readonly ProblemVariable[]): string[] {
  return linear.indices.map((column, k) => term(linear.values[k], columns[column].name));
}

/** The quadratic terms. The objective's are doubled and then divided by 2. */
function bracket({ terms }: QuadraticForm, columns: readonly ProblemVariable[], factor: 1 | 2): string[] {
  const products = terms.map(({ first, second, weight }) =>
    term(factor * weight, `${columns[first].name}${first === second ? "^2" : ` * ${columns[second].name}`}`),
  );
  return products.length === 0 ? [] : ["+ [", ...products, factor === 2 ? "] / 2" : "]"];
}

function bounds(column: ProblemVariable): string[] {
  const { name, lower, upper } = column;
  if (isBinary(column) || (lower === 0 && upper === Infinity)) return [];
  if (lower === upper) return [` ${name} = ${lower}`];
  if (upper === Infinity) return [lower === -Infinity ? ` ${name} free` : ` ${name} >= ${lower}`];
  return [` ${lower === -Infinity ? "-inf" : lower} <= ${name} <= ${upper}`];
}

/** Indented lines, broken between pieces. */
function wrap(pieces: readonly string[]): string[] {
  const lines: string[] = [];
  for (const piece of pieces) {
    const last = lines.length - 1;
    if (last >= 0 && lines[last].length + piece.length < LINE_WIDTH) lines[last] += ` ${piece}`;
    else lines.push(last < 0 ? ` ${piece}` : `   ${piece}`);
  }
  return lines;
}
