import { readFile } from "node:fs/promises";
import { extname } from "node:path";
import { InputError, readModel, type Result } from "kerf";
import type { Built, Family } from "./families/family.js";

/** The content of a family file: a `.json` with a `family` field, or the text of a `.tsp`. */
export interface FamilyData {
  readonly family: string;
  readonly data: unknown;
}

/** The family files' content; undefined for any other format. */
export async function readFamily(path: string): Promise<FamilyData | undefined> {
  if (![".json", ".tsp"].includes(extname(path))) return undefined;
  try {
    const text = await readFile(path, "utf8");
    if (extname(path) === ".tsp") return { family: "tsp", data: text };
    const data = JSON.parse(text) as { family?: unknown };
    if (typeof data.family !== "string" || !/^[a-z]+$/.test(data.family)) throw new Error('it has no "family"');
    return { family: data.family, data };
  } catch (error) {
    throw new InputError((error as Error).message, path);
  }
}

/** The builder and generator of a family. */
export async function loadFamily(name: string): Promise<Family<unknown>> {
  const module = (await import(`./families/${name}.js`).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "ERR_MODULE_NOT_FOUND") throw error;
  })) as { family?: Family<unknown> } | undefined;
  if (module?.family === undefined) throw new InputError(`there is no family "${name}"`);
  return module.family;
}

/** Builds a family file through the public API, or reads a model file. */
export async function buildInstance(path: string, content: FamilyData | undefined): Promise<Built> {
  if (content !== undefined) return (await loadFamily(content.family)).build(content.data);
  const model = await readModel(path);
  return { model, decision: (result: Result) => model.variables.map((variable) => result.value(variable)) };
}
