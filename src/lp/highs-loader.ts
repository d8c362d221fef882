/** The loader of `highs`. `scripts/highs-loader.js` replaces this module with a copy that need not wait. */
import loader from "highs";

/** Fills `options` with HiGHS's API: before it returns, if the hook hands over its instance at once. */
export const load = loader as unknown as (options: {
  instantiateWasm(imports: WebAssembly.Imports, done: (instance: WebAssembly.Instance) => void): void;
}) => Promise<unknown>;
