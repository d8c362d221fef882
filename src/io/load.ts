import type { Model } from "../model/model.js";
import { InputError, OptionError } from "../support/errors.js";
import { MAX_BYTES, tooLarge } from "../support/input-limits.js";
import type { NlFile, NlNames } from "./nl/read.js";
import { FileLocation } from "./location.js";
import { decodeText } from "./text.js";

/** AMPL's .nl (text or binary), the CPLEX LP format, or MPS (free or fixed). */
export type ModelFormat = "nl" | "lp" | "mps";

/** The options of `readModel` and `parseModel`. */
export interface ReadOptions {
  /** By default the file's extension tells, or else its content. */
  readonly format?: ModelFormat;
  /** Called where the file is ambiguous, with the interpretation that Kerf chose. The default is `console.warn`. */
  readonly onWarning?: (message: string) => void;
}

/** A model, with the header and start of an .nl file. */
type ModelFile = Partial<NlFile> & { readonly model: Model };

/** Ends the reading of a large file, by throwing a `KerfError`, once the time is up. */
export interface ReadLimit {
  poll(): void;
  /** Runs work that never polls. */
  run<T>(work: () => T): T;
}

/** Content of up to this length takes a moment to read, so no limit keeps it from being checked and solved. */
const SHORT = 1 << 20;

const EXTENSION = /\.(nl|lp|mps|qps)(?:\.gz)?$/i;

/** Reads a model from a path. An .nl file takes its names from the .col and .row files beside it. */
export async function loadFile(path: string, options: ReadOptions, limit?: ReadLimit): Promise<ModelFile> {
  if (typeof path !== "string") throw new OptionError("readModel takes a path; for content, use parseModel");
  const { readBytes, readBytesIfPresent } = await import("../support/platform/files.js");
  const listed = (extension: string): string[] | undefined => {
    const bytes = EXTENSION.test(path) ? readBytesIfPresent(path.replace(EXTENSION, extension)) : undefined;
    return bytes && (decodeText(bytes).match(/\S(?:[^\n]*\S)?/g) ?? undefined);
  };
  const names = (): NlNames => ({ variables: listed(".col"), constraints: listed(".row") });
  return loadContent(readBytes(path), options, path === "-" ? "standard input" : path, names, limit);
}

/** Reads a model from memory. Only the reader that it needs is loaded. */
export async function loadContent(
  given: Uint8Array | string,
  options: ReadOptions,
  file?: string,
  names = (): NlNames => ({}),
  limit?: ReadLimit,
): Promise<ModelFile> {
  checkOptions(options);
  const content = await unpack(given, file, limit);
  const location = new FileLocation(file, options.onWarning);
  const format = options.format ?? formatByName(file) ?? formatByContent(content, location);
  const read = await readerOf(format, names);
  return limit && content.length > SHORT ? limit.run(() => read(content, location)) : read(content, location);
}

async function readerOf(
  format: ModelFormat,
  names: () => NlNames,
): Promise<(content: Uint8Array | string, location: FileLocation) => ModelFile> {
  if (format === "nl") {
    const { readNl } = await import("./nl/read.js");
    return (content, location) => readNl(content, names(), location);
  }
  const read = format === "lp" ? (await import("./lp/read.js")).readLp : (await import("./mps/read.js")).readMps;
  return (content, location) => ({ model: read(decodeText(content), location) });
}

/** The content, unpacked if it is gzip data, and within the limit. */
async function unpack(
  given: Uint8Array | string,
  file: string | undefined,
  limit?: ReadLimit,
): Promise<Uint8Array | string> {
  if (given.length > MAX_BYTES) throw tooLarge(file);
  const packed = typeof given !== "string" && given[0] === 0x1f && given[1] === 0x8b;
  const content = packed
    ? await (await import("../support/platform/files.js")).gunzip(given, file, () => limit?.poll())
    : given;
  if (content.length === 0) throw new InputError("the file is empty", file);
  return content;
}

/** Refuses options that are unknown or of the wrong type. */
export function checkOptions({ format, onWarning, ...unknown }: ReadOptions): void {
  for (const key of Object.keys(unknown)) throw new OptionError(`unknown option "${key}"; use format or onWarning`);
  if (format !== undefined && !["nl", "lp", "mps"].includes(format)) {
    throw new OptionError(`unknown format "${format}"; use nl, lp or mps`);
  }
  if (onWarning !== undefined && typeof onWarning !== "function") throw new OptionError("onWarning must be a function");
}

/** The format that a path's extension tells, if any. */
export function formatByName(file = ""): ModelFormat | undefined {
  const extension = EXTENSION.exec(file)?.[1].toLowerCase();
  return extension === "qps" ? "mps" : (extension as ModelFormat | undefined);
}

function formatByContent(content: Uint8Array | string, location: FileLocation): ModelFormat {
  const head = decodeText(content.slice(0, 1 << 16)).trimStart();
  if (/^[gb] *\d/i.test(head)) return "nl";
  if (/^(?:\\|min|max)/i.test(head)) return "lp";
  if (/^(?:\*|name|rows|objsens)/i.test(head)) return "mps";
  return location.fail("the content is not in the .nl, LP or MPS format");
}
