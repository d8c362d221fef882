import { Envelope, fitEnvelope, type EnvelopeAssumptions } from "../../cuts/kinked-majorant/api.js";
import { CsvTable, type CsvDialect } from "../io/csv.js";
import { decodeText } from "../io/text.js";
import { InputError, OptionError } from "../support/errors.js";
import { readBytes, writeText } from "../support/platform/files.js";
import { readQueries, readRanking, readSample, type ColumnChoice, type PointTable } from "./envelope-tables.js";
import { complain, shortNumber, table } from "./terminal.js";

/** The flags that say how to fit. */
interface FitFlags extends Partial<EnvelopeAssumptions>, ColumnChoice {
  readonly ranking?: string;
  readonly leastSquares?: boolean;
  readonly timeLimit?: number;
}

/** The flags of `kerf envelope`. */
export interface EnvelopeFlags extends FitFlags, CsvDialect {
  readonly queries?: string;
  readonly save?: string;
  readonly json?: boolean;
}

interface Fit {
  readonly envelope: Envelope;
  readonly sample: PointTable;
  /** What a least-squares fit adds to the JSON. */
  readonly quality?: object;
}

/** `kerf envelope`. */
export async function runEnvelope(file: string, flags: EnvelopeFlags): Promise<void> {
  const { queries: queryFile, save, json, delimiter, decimal, ...fitFlags } = flags;
  const dialect = { delimiter, decimal };
  const text = decodeText(readBytes(file));
  const name = file === "-" ? "standard input" : file;
  const { envelope, sample, quality } = text.trimStart().startsWith("{")
    ? load(text, name, fitFlags)
    : await fit(new CsvTable(text, name, dialect), dialect, fitFlags);
  if (save !== undefined) await writeText(save, `${JSON.stringify(envelope)}\n`);
  const queries =
    queryFile === undefined ? undefined : readQueries(queryFile, dialect, sample.columns, sample.points[0].length);
  const atQueries = queries && envelope.valuesAt(queries.points);
  const lines = json
    ? [JSON.stringify({ ...quality, lps: envelope.lps, atPoints: envelope.values, atQueries })]
    : valueTable(queries ?? sample, atQueries ?? envelope.values);
  process.stdout.write(`${lines.join("\n")}\n`);
}

function load(text: string, file: string, flags: FitFlags): Fit {
  for (const key of Object.keys(flags)) {
    const flag = key.replace(/[A-Z]/, (capital) => `-${capital.toLowerCase()}`);
    throw new OptionError(`--${flag} is for fitting, but ${file} holds an envelope that is already fitted`);
  }
  try {
    const envelope = Envelope.fromJSON(text);
    return { envelope, sample: { points: envelope.points.map((point) => [...point]) } };
  } catch (error) {
    throw error instanceof InputError ? new InputError(error.reason, file) : error;
  }
}

async function fit(csv: CsvTable, dialect: CsvDialect, flags: FitFlags): Promise<Fit> {
  const { lipschitz, shape, monotonicity, groups, leastSquares, timeLimit } = flags;
  if (lipschitz === undefined) throw new OptionError("fitting needs --lipschitz, the steepest slope to allow");
  if (timeLimit !== undefined && !leastSquares) throw new OptionError("--time-limit is only for --least-squares");
  const convex = shape === "quasiconvex";
  const sample = readSample(csv, flags, leastSquares ? undefined : convex ? Infinity : -Infinity);
  const ranking = flags.ranking === undefined ? [] : readRanking(flags.ranking, dialect, sample);
  const data = { points: sample.points, ranking, lipschitz, shape, monotonicity, groups };
  if (!leastSquares)
    return { envelope: fitEnvelope({ ...data, [convex ? "upperBounds" : "lowerBounds"]: sample.values }), sample };
  const { fitLeastSquares } = await import("../model/envelope/least-squares.js");
  const { envelope, ...quality } = await fitLeastSquares({ ...data, observations: sample.values }, { timeLimit });
  if (quality.status !== "optimal") {
    const errors = `its squared error is ${shortNumber(quality.squaredError)}, and the least is at least ${shortNumber(quality.bound)}`;
    complain("warning", `the fit is not proven best (${quality.status}): ${errors}`);
  }
  return { envelope, sample, quality };
}

function valueTable({ points, columns, labels }: PointTable, values: readonly number[]): string[] {
  const header = ["point", ...(columns ?? points[0].map((_, i) => `x${i + 1}`)), "envelope"];
  return table([
    header,
    ...points.map((point, j) => [labels?.[j] ?? j + 1, ...[...point, values[j]].map(shortNumber)]),
  ]);
}
