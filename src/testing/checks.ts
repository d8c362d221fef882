import fc from "fast-check";
import { defaultPlugins } from "../default-plugins.js";
import { KerfError, OptionError } from "../errors.js";
import type { CompiledModel, PluginUse } from "../model/model.js";
import type { SolveOptions } from "../options.js";
import type { Plugin } from "../plugin/plugin.js";
import type { Result } from "../result.js";
import { solve } from "../solve.js";
import { Audit } from "./audit.js";
import { explore } from "./brute-force.js";
import { milp, minlp } from "./models.js";
import { noClaims, type Claims } from "./plugin-audit.js";
import { Fault, forAllModels, type CheckOptions } from "./property.js";
import { Region } from "./region.js";
import { exactSolution, resultFault } from "./verdict.js";

/** What `checkPlugin` takes. */
export interface PluginCheckOptions<Options> extends CheckOptions {
  /** The plugin's options, for models that do not `use` it themselves. */
  readonly options?: Partial<Options>;
}

/** Built-in plugins below this priority only speed a solve up: general cuts and heuristics. */
const LEAST_ESSENTIAL_PRIORITY = -199;

/**
 * Solves random models, and holds every cut, bound, pruning and branching of every plugin, and the result, against
 * feasible points found by brute force. Throws a `CounterexampleError` if one is lost.
 */
export async function checkSolver(options: CheckOptions = {}): Promise<void> {
  await forAllModels(modelsOf(options), fc.boolean(), options, async (model, assisted) => {
    await auditedSolve(model.compile(), options, assisted);
  });
}

/**
 * `checkSolver` with a plugin added, or with the name of a built-in one. It also compares the solves with and without
 * the plugin, and fails if the plugin never acts. Returns how much of its work was checked.
 */
export async function checkPlugin<Options, Structure>(
  pluginOrName: Plugin<Options, Structure> | string,
  options: PluginCheckOptions<Options> = {},
): Promise<Claims> {
  const plugin = typeof pluginOrName === "string" ? builtin(pluginOrName) : (pluginOrName as Plugin);
  const total = noClaims();
  let created = false;
  await forAllModels(modelsOf(options), fc.boolean(), options, async (model, assisted) => {
    const compiled = model.compile();
    const own = compiled.plugins.find((use) => use.plugin.name === plugin.name);
    const others = compiled.plugins.filter((use) => use !== own);
    const plugins = [...others, { plugin, options: own?.options ?? options.options }];
    const { audit } = await auditedSolve({ ...compiled, plugins }, options, assisted);
    const claims = audit.claims(plugin.name);
    if (claims === undefined) return;
    created = true;
    for (const key of Object.keys(total) as (keyof Claims)[]) total[key] += claims[key];
  });
  if (!Object.values(total).some((count) => count > 0) && !(created && plugin.recognize)) {
    throw new KerfError(`plugin "${plugin.name}" never acted, so nothing was checked; pass models that it applies to`);
  }
  return total;
}

function builtin(name: string): Plugin {
  const plugin = defaultPlugins.find((candidate) => candidate.name === name);
  if (plugin !== undefined) return plugin;
  throw new OptionError(`no built-in plugin is named "${name}"; use ${defaultPlugins.map((p) => p.name).join(", ")}`);
}

function modelsOf({ models }: CheckOptions): NonNullable<CheckOptions["models"]> {
  return models ?? fc.oneof(milp(), minlp());
}

/** Unassisted, a solve has no presolve, general cuts or heuristics, so that even a tiny model grows a tree. */
async function auditedSolve(
  compiled: CompiledModel,
  options: CheckOptions,
  assisted: boolean,
): Promise<{ audit: Audit; result: Result }> {
  const settings: SolveOptions = { engine: "tree", nodeLimit: 500, presolve: assisted, ...options.solve, threads: 1 };
  const chosen: Record<string, unknown> = { ...settings.plugins };
  const uses: PluginUse[] = [...compiled.plugins];
  for (const plugin of defaultPlugins) {
    const choice = chosen[plugin.name];
    if (choice === false || uses.some((use) => use.plugin.name === plugin.name)) continue;
    if (!assisted && !choice && (plugin.priority ?? 0) < LEAST_ESSENTIAL_PRIORITY) chosen[plugin.name] = false;
    else uses.push({ plugin, options: choice === true ? undefined : choice });
  }
  const audit = new Audit();
  const plugins = uses.map((use) => ({
    plugin: audit.wrap(use.plugin),
    options: use.options ?? chosen[use.plugin.name],
  }));
  const result = await solve({ ...compiled, plugins }, { ...settings, plugins: chosen });
  const region = new Region(compiled.problem, compiled.graph, audit.accepts);
  const points = [...explore(region).points.slice(0, 1), ...exactSolution(region, result)];
  const fault = audit.failure() ?? resultFault(region, result, points, settings) ?? statusFault(result, options);
  if (fault === undefined) return { audit, result };
  throw new Fault(assisted ? fault : `${fault}\n  (solved without presolve, general cuts and heuristics)`);
}

function statusFault({ status, message }: Result, { allowUnproven = false }: CheckOptions): string | undefined {
  if (allowUnproven || (status !== "unproven" && status !== "unbounded")) return undefined;
  return `The solve ended ${status}${message === null ? "" : `: ${message}`}.`;
}
