/** One draw of the long run: a model and some variants of it, all of which follow from one seed. */
import fc from "fast-check";
import { CrossCheck, formatCall } from "#src/testing/cross-check.js";
import { Fault } from "#src/testing/property.js";
import { variant } from "#src/testing/variants.js";
import { seededRandom } from "#src/support/random.js";
import { featureFamilies } from "./models/feature-models.js";
import { compareRoutes } from "./feature-routes.js";
import { families, singularFamilies, unauditedFamilies } from "./models/families.js";

/** The variants of each model, which share the cost of its brute force. */
const VARIANTS = 7;
/** One draw in so many has its steps audited, and one in so many a solve on two threads. Both are slow. */
const AUDITED = 10;
const THREADED = 150;
const OPTIONS = { allowUnproven: true, solve: { nodeLimit: 200 } };

const all = { ...families, ...unauditedFamilies, ...singularFamilies };
/** Each family once, and more often those that are written in odd units from the start or combine features. */
const lottery = [
  ...Object.keys(all),
  ...Array(4).fill("engineering models"),
  ...Object.keys(featureFamilies).flatMap((name) => [name, name, name]),
];
const variants = fc.array(variant(), { minLength: VARIANTS, maxLength: VARIANTS });

export const familyNames = [...new Set(lottery)];
export const familyOf = (seed) => lottery[seed % lottery.length];

const parametersOf = (random) => ({ seed: Math.floor(2 ** 31 * random()), numRuns: 1, unbiased: true });

/** The model and the variants of a seed. */
export function draw(seed) {
  const random = seededRandom(seed);
  const family = familyOf(seed);
  const [[model, chosen]] = fc.sample(fc.tuple(all[family], variants), parametersOf(random));
  if (random() * THREADED < 1) chosen[0] = { ...chosen[0], presolve: false, threads: 2 };
  const audited = random() * AUDITED < 1 && !(family in unauditedFamilies);
  return { family, model: model.compile(), variants: chosen, audited, aided: random() < 0.5 };
}

const changesOf = (variant) => Object.keys(variant).filter((key) => variant[key] !== undefined);

/** The fault of one variant beside the original, if it has one. */
async function faultOf(model, variant) {
  const check = new CrossCheck(model, OPTIONS);
  try {
    await check.solveOriginal(false);
    await check.solveVariant(variant);
  } catch (error) {
    return error;
  }
}

/** Leaves out each change that a fault does not need. */
async function shrink(model, variant, error) {
  for (const key of changesOf(variant)) {
    const simpler = { ...variant, [key]: undefined };
    const fault = await faultOf(model, simpler);
    if (fault !== undefined) [variant, error] = [simpler, fault];
  }
  return { variant, error };
}

/**
 * Solves a draw up to its first fault. `onSolve` is told before each solve how to describe it, for the case that it
 * never ends. Returns how the solves ended, and the fault.
 */
export async function run(seed, { shrinks = true, onSolve = () => undefined } = {}) {
  const features = featureFamilies[familyOf(seed)];
  if (features) return compareRoutes(fc.sample(features, parametersOf(seededRandom(seed)))[0], onSolve);
  const { model, variants, audited, aided } = draw(seed);
  const check = new CrossCheck(model, OPTIONS);
  const original = () => formatCall(model, { engine: "tree", threads: 1, ...OPTIONS.solve });
  const endings = [];
  let current = {};
  const note = ({ status, message }, describe) =>
    endings.push({ status, ...(status === "unproven" && { message, model: describe() }) });
  try {
    onSolve(original);
    note(await check.solveOriginal(false), original);
    if (audited) await new CrossCheck(model, OPTIONS, aided).solveAudited();
    for (current of variants) {
      const describe = () => {
        const { restated, settings } = check.pose(current);
        return formatCall(restated.model, settings);
      };
      onSolve(describe);
      note(await check.solveVariant(current), describe);
    }
    return { endings };
  } catch (thrown) {
    const { variant, error } = shrinks ? await shrink(model, current, thrown) : { variant: current, error: thrown };
    const reason = error instanceof Fault ? error.message : `The solve threw ${error.stack}`;
    const report = [reason, original(), error.cause?.stack].filter(Boolean).join("\n\n");
    return { endings, fault: { report, changes: changesOf(variant) } };
  }
}
