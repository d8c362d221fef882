import { trustedSetup } from "#src/cluster/trust.js";
import { PacketRunner } from "#src/parallel/packet-runner.js";
import { deserialize, serialize } from "#src/parallel/serialize.js";
import { Validator } from "#src/parallel/validate.js";
import { version } from "#src/support/platform/version.js";
import { importDefinition } from "#src/support/definitions.js";
import fc from "fast-check";
import { dot, KerfError, Model } from "kerf";
import { arbitrary, bruteForce } from "kerf/testing";
import { expect, test } from "vitest";
import { scratch } from "../../tests/files/index.js";
import { BARE } from "../../tests/files/market-split.js";

const SETTINGS = { engine: "tree", threads: 1, presolve: false, plugins: BARE, nodeLimit: 2000 };
/** Most random models close at the root, so some that do not are mixed in. */
const subsetSums = fc.array(fc.integer({ min: 10, max: 99 }), { minLength: 7, maxLength: 7 }).map((weights) => {
  const model = new Model();
  const load = dot(weights, model.family("x", weights.length, "binary"));
  return model.add(load.le(200.5)).maximize(load);
});
const models = fc.oneof(arbitrary.milp({ disjunctions: true }), arbitrary.minlp({ disjunctions: true }), subsetSums);

/** The bound must cover the best point that brute force finds, and an optimum must be as good. */
function expectSound(model, { status, objective, bound }) {
  const reference = bruteForce(model).objective;
  if (reference === null) return;
  const sign = model.compile().problem.sense === "minimize" ? 1 : -1;
  const slack = 2e-4 * (1 + Math.abs(reference));
  expect(status).not.toBe("infeasible");
  if (bound !== null) expect(sign * bound).toBeLessThan(sign * reference + slack);
  if (status === "optimal") expect(sign * objective).toBeLessThan(sign * reference + slack);
}

test("a solve that is saved and resumed after every few nodes stays sound", async () => {
  let resumed = 0;
  const property = fc.asyncProperty(models, fc.integer({ min: 1, max: 3 }), async (model, step) => {
    const checkpoint = scratch()("run.ckpt");
    const options = { ...SETTINGS, checkpoint, onWarning: expect.unreachable };
    let result = await model.solve({ ...options, nodeLimit: 1 });
    for (let leg = 0; result.status === "node-limit" && leg < 4; leg++, resumed++) {
      result = await model.solve({
        ...options,
        resume: checkpoint,
        ...(leg < 3 && { nodeLimit: result.nodes + step }),
      });
    }
    expectSound(model, result);
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
  expect(resumed).toBeGreaterThan(10);
});

test("all that a cluster sends passes validation, and running each packet twice does no harm", async () => {
  let packets = 0;
  const travel = (value) => deserialize(serialize(value));
  async function connect(given) {
    const setup = trustedSetup(travel({ version, setup: given }));
    const validator = new Validator(setup);
    const runner = await PacketRunner.create(setup, importDefinition, {
      value: Infinity,
      stop: false,
      needsWork: true,
    });
    async function run(packet) {
      if (!validator.isPacket(travel(packet))) throw new KerfError("a packet failed validation");
      const [first] = [runner.run(travel(packet)), runner.run(travel(packet))].map(travel);
      if (!validator.isOutcome(first)) throw new KerfError("an outcome failed validation");
      packets++;
      return first;
    }
    return { slots: 1, sliceSeconds: 0, run, signal: () => undefined, close: async () => runner.dispose() };
  }
  const property = fc.asyncProperty(models, async (model) =>
    expectSound(model, await model.solve({ ...SETTINGS, cluster: { connect } })),
  );
  await fc.assert(property, { seed: 1, numRuns: 30 });
  expect(packets).toBeGreaterThan(10);
});

test("a search stays provable when the outcomes that bring new solutions are lost", async () => {
  let lost = 0;
  async function connect(setup) {
    const runner = await PacketRunner.create(setup, importDefinition, {
      value: Infinity,
      stop: false,
      needsWork: true,
    });
    let best = Infinity;
    async function run(packet) {
      const outcome = runner.run(structuredClone(packet));
      if (!(outcome.value < best)) return outcome;
      best = outcome.value;
      lost++;
      throw new Error("the outcome is lost");
    }
    return { slots: 1, sliceSeconds: 0, run, signal: () => undefined, close: async () => runner.dispose() };
  }
  const property = fc.asyncProperty(subsetSums, async (model) => {
    const result = await model.solve({ ...SETTINGS, cluster: { kind: "lossy", connect } });
    expect(result.status).toBe("optimal");
    expectSound(model, result);
  });
  await fc.assert(property, { seed: 1, numRuns: 20 });
  expect(lost).toBeGreaterThan(10);
});
