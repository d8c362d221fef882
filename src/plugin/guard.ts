import { ModelError, OptionError, PluginError } from "../support/errors.js";

/** The error to reject a solve with when a plugin's code has thrown. A complaint about the input stays as it is. */
export function blame(plugin: string, hook: string, error: unknown): Error {
  if (error instanceof PluginError || error instanceof ModelError || error instanceof OptionError) return error;
  const reason = error instanceof Error ? error.message : String(error);
  return new PluginError(plugin, `${hook} threw: ${reason}`, { cause: error });
}

/** Throws if a hook or closure has returned a promise or an async generator. */
export function refuseAsync(returned: unknown): void {
  if (returned instanceof Promise) returned.catch(() => undefined);
  else if (typeof returned !== "object" || returned === null || !(Symbol.asyncIterator in returned)) return;
  throw new TypeError("it must not be async, since the search cannot wait for it");
}

/** Runs a plugin's code, so that whatever it throws names the plugin. */
export function guard<T>(plugin: string, hook: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw blame(plugin, hook, error);
  }
}
