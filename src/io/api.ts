import { OptionError } from "../errors.js";
import type { Model } from "../model/model.js";

/** AMPL's .nl (text or binary), the CPLEX LP format, or MPS (free or fixed). */
export type ModelFormat = "nl" | "lp" | "mps";

/** The options of `readModel` and `parseModel`. */
export interface ReadOptions {
  /** By default the file's extension tells, or else its content. */
  readonly format?: ModelFormat;
  /** Called where the file is open to two readings, with the one that Kerf took. */
  readonly onWarning?: (message: string) => void;
}

/** Reads a model from a file, which may be gzipped. A bad file is an `InputError` that names the line and the cause. */
export async function readModel(path: string, options: ReadOptions = {}): Promise<Model> {
  const { loadFile } = await import("./load.js");
  return (await loadFile(path, options)).model;
}

/** Reads a model from the text or the bytes of a file. It needs no file system, so it also works in a browser. */
export async function parseModel(
  content: string | Uint8Array | ArrayBuffer,
  options: ReadOptions = {},
): Promise<Model> {
  const given = content instanceof ArrayBuffer ? new Uint8Array(content) : content;
  if (typeof given !== "string" && !ArrayBuffer.isView(given)) throw new OptionError("parseModel takes text or bytes");
  const { loadContent } = await import("./load.js");
  return (await loadContent(given, options)).model;
}

/** A model as AMPL's three text files. */
export interface NlText {
  /** The model. */
  readonly nl: string;
  /** The variables' names, one a line, in the order that the format gives them. */
  readonly col: string;
  /** The constraints' names, and last the objective's. */
  readonly row: string;
}

/** A model in the .nl format, which most nonlinear solvers read. A function that exists only as code is a `ModelError`. */
export async function formatNl(model: Model): Promise<NlText> {
  const { writeNlText } = await import("./nl/write.js");
  return writeNlText(model);
}

/** Writes a model to an .nl file, and its names to the .col and .row files beside it. */
export async function writeNl(model: Model, path: string): Promise<void> {
  if (typeof path !== "string" || !/\.nl$/i.test(path))
    throw new OptionError(`writeNl takes a path that ends in ".nl"`);
  const [{ nl, col, row }, { writeText }] = await Promise.all([formatNl(model), import("./files.js")]);
  await writeText(path, nl);
  await writeText(`${path.slice(0, -3)}.col`, col);
  await writeText(`${path.slice(0, -3)}.row`, row);
}
