import { OptionError } from "../errors.js";
import type { PluginUse } from "../model/model.js";
import { refuseUnknown } from "../spelling.js";
import type { Plugin } from "./plugin.js";

/** A plugin that takes part in a solve, with its complete options. */
export interface RosterEntry extends PluginUse {
  /** False for a built-in, and for a plugin that stands in for one by taking its name. */
  readonly custom: boolean;
}

/** The built-in plugins that are switched on and the user's own, in order of priority. */
export function roster(
  builtins: readonly Plugin[],
  choices: Readonly<Record<string, unknown>>,
  uses: readonly PluginUse[],
): RosterEntry[] {
  const names = builtins.map(({ name }) => name);
  refuseUnknown(Object.keys(choices), names, "built-in plugin");
  const entries = uses.map(({ plugin, options }) => entry(plugin, options, !names.includes(plugin.name)));
  for (const plugin of builtins) {
    const choice = choices[plugin.name];
    if (choice === false || uses.some((use) => use.plugin.name === plugin.name)) continue;
    entries.push(entry(plugin, choice === true ? undefined : choice, false));
  }
  return entries.sort((a, b) => (b.plugin.priority ?? 0) - (a.plugin.priority ?? 0));
}

function entry(plugin: Plugin, given: unknown, custom: boolean): RosterEntry {
  const defaults = (plugin.defaults ?? (custom ? undefined : {})) as Record<string, unknown> | undefined;
  if (defaults === undefined) return { plugin, options: given, custom };
  if (given !== undefined && (typeof given !== "object" || given === null)) {
    throw new OptionError(`the options of plugin "${plugin.name}" must be an object`);
  }
  const stated = Object.entries(given ?? {}).filter(([, value]) => value !== undefined);
  refuseUnknown(
    stated.map(([key]) => key),
    Object.keys(defaults),
    `option of plugin "${plugin.name}"`,
  );
  for (const [key, value] of stated) {
    const expected = typeof defaults[key];
    if (["number", "boolean"].includes(expected) && (typeof value !== expected || Number.isNaN(value))) {
      throw new OptionError(`option "${key}" of plugin "${plugin.name}" must be a ${expected}, not ${String(value)}`);
    }
  }
  return { plugin, options: { ...defaults, ...Object.fromEntries(stated) }, custom };
}
