import type { Portable } from "../../support/portable.js";
import type { CompiledModel } from "../compiled-model.js";
import { builtInOperators, defaultPlugins } from "../default-plugins.js";
import type { SolveOptions } from "../options.js";
import { warnerOf } from "../settings.js";

/** The plugins and functions of a model that are not built in. */
export function usersCode({ plugins, graph }: CompiledModel): Portable[] {
  return [
    ...plugins.filter(({ plugin, custom }) => custom || !defaultPlugins.includes(plugin)).map(({ plugin }) => plugin),
    ...[...graph.customOperators.values()].filter((operator) => !builtInOperators.includes(operator)),
  ];
}

/** Tells a user who has asked for a thread why the solve gets none. */
export function warnOfStay(options: SolveOptions, reason: string): void {
  if (options.ownThread === true) warnerOf(options)(`the solve stays on the calling thread: ${reason}`);
}
