import fc from "fast-check";
import { exp, max, min, minOfConvex, Model, sqrt, sum, type MinOfConvexOptions } from "kerf";
import { checkInvariance, checkPlugin } from "kerf/testing";
import { describe, expect, it } from "vitest";
import { formExpression, instances, kinds, start, type Instance, type Kind } from "../models/max-min-models.js";
import { runCount } from "../runs.js";

const ALL = Object.keys(kinds) as Kind[];

const squaredDistance = (x, at) => sum(x.map((variable) => variable.minus(at).pow(2)));

/** The ways in which a minimum can stand in a model. */
const settings: Record<string, (parts: ReturnType<typeof start>, options: MinOfConvexOptions) => void> = {
  objective: ({ model, functions }, options) => model.maximize(minOfConvex(functions, options)),
  "with a cost": ({ model, x, functions }, options) =>
    model.maximize(minOfConvex(functions, options).minus(x[0].times(1.5))),
  constraint: ({ model, x, functions }, options) => model.add(minOfConvex(functions, options).ge(2.5)).minimize(x[0]),
  "with a curved constraint": ({ model, x, functions }, options) =>
    model.add(x[0].times(x[x.length - 1]).le(1)).maximize(minOfConvex(functions, options)),
  "with a quadratic cost": ({ model, x, functions }, options) =>
    model.maximize(minOfConvex(functions, options).minus(squaredDistance(x, 0.3).times(1.5))),
  "with a convex cost and a set-up"({ model, x, functions }, options) {
    const open = model.binary("open");
    model.add(x[0].le(open.times(5).minus(0.5)));
    model.maximize(sum([minOfConvex(functions, options).times(2), exp(sum(x).times(0.7)).negate(), open.negate()]));
  },
  "in a ball": ({ model, x, functions }, options) =>
    model.add(sqrt(squaredDistance(x, -0.5)).le(1.5)).maximize(minOfConvex(functions, options)),
  "in a convex set, and off a ball": ({ model, x, functions }, options) =>
    model
      .add(sum(x.map(exp)).le(4))
      .add(squaredDistance(x, -1).ge(0.5))
      .maximize(minOfConvex(functions, options)),
  "rows with a cost"({ model, x, functions }) {
    const t = model.continuous("t", { lower: -200, upper: 200 });
    for (const f of [...functions, sum(x).plus(6)]) model.add(t.le(f));
    model.maximize(t.minus(squaredDistance(x, 0)));
  },
  "rows with a target"({ model, x, functions }) {
    for (const [k, f] of [...functions, ...functions.map((g) => g.plus(x[0]))].entries()) model.add(f.ge(1 + k / 10));
    model.minimize(squaredDistance(x, 0.2));
  },
  "two minima": ({ model, functions }, options) =>
    model.maximize(minOfConvex(functions, options).plus(minOfConvex(functions.slice(1), options))),
  plain: ({ model, functions }) => model.maximize(min(functions)),
  mirrored: ({ model, functions }) => model.minimize(max(functions.map((f) => f.negate()))),
  rows({ model, functions }) {
    const t = model.continuous("t", { lower: -200, upper: 200 });
    functions.forEach((f, k) => model.add(k % 2 === 0 ? t.times(2).plus(f.times(2)).ge(0) : f.negate().le(t)));
    model.minimize(t);
  },
};

/** The same in five variables for each of the instance's, which are then mixtures of them. */
function spread(instance: Instance, kind: Kind, integers: number): ReturnType<typeof start> {
  const model = new Model();
  const z = Array.from({ length: 5 * instance.lower.length }, (_, j) =>
    j < integers ? model.binary(`z${j}`) : model.continuous(`z${j}`, { lower: 0, upper: 1 }),
  );
  const x = instance.lower.map((low, d) =>
    sum(z.map((variable, j) => variable.times((1 + ((j * (d + 2)) % 7)) / z.length))).plus(low),
  );
  for (const side of instance.sides) model.add(formExpression(side, x).ge(0));
  const functions = instance.functions.map((forms) => {
    const centred = forms.map(([constant, ...weights], r) => [
      constant,
      ...weights.map((w, d) => (d === r % x.length ? w : 0)),
    ]);
    return kinds[kind].expression(centred, x);
  });
  return { model, x, functions };
}

function spreadModels(): fc.Arbitrary<Model> {
  const kind = fc.constantFrom<Kind>("quadratic", "exponentials", "ridges");
  const setting = fc.constantFrom("objective", "with a cost", "constraint", "in a ball", "two minima", "rows");
  return fc
    .tuple(instances(2, 6), fc.noBias(kind), fc.noBias(setting), fc.noBias(fc.constantFrom(0, 0, 2)))
    .map(([instance, kind, name, integers]) => {
      const parts = spread(instance, kind, integers);
      settings[name](parts, {});
      return parts.model;
    });
}

function models(allowed: Kind[], options: MinOfConvexOptions): fc.Arbitrary<Model> {
  const setting = fc.constantFrom(...Object.keys(settings));
  return fc
    .tuple(
      instances(3, 10),
      fc.noBias(fc.constantFrom(...allowed)),
      fc.noBias(setting),
      fc.noBias(fc.constantFrom(0, 0, 0, 1, 2)),
    )
    .map(([instance, kind, name, integers]) => {
      const parts = start(instance, kind, integers);
      settings[name](parts, options);
      return parts.model;
    });
}

describe("every cut, bound and split keeps the solutions of its node", () => {
  it("under the default method", async () => {
    const claims = await checkPlugin("tangent-plane", { models: models(ALL, {}), runs: runCount(90), seed: 1 });
    expect(Math.min(claims.cuts, claims.tightenings, claims.bounds, claims.branchings)).toBeGreaterThan(10);
  });

  it("under G2B2", async () => {
    const options = { method: "g2b2" } as const;
    const claims = await checkPlugin("tangent-plane", {
      models: models(ALL, options),
      options,
      runs: runCount(30),
      seed: 1,
      solve: { nodeLimit: 40 },
    });
    expect(Math.min(claims.cuts, claims.branchings)).toBeGreaterThan(10);
  });

  it("under G2B2 along few directions", async () => {
    const claims = await checkPlugin("tangent-plane", {
      models: spreadModels(),
      runs: runCount(30),
      seed: 1,
      solve: { nodeLimit: 40 },
    });
    expect(Math.min(claims.cuts, claims.branchings)).toBeGreaterThan(runCount(10));
  });

  it("under GB2", async () => {
    const options = { method: "gb2" } as const;
    const claims = await checkPlugin("tangent-plane", {
      models: models(["linear pieces", "1-norm"], options),
      options,
      runs: runCount(40),
      seed: 1,
    });
    expect(claims.branchings).toBeGreaterThan(runCount(10));
  });
});

it("other units keep the answer, wherever the minimum stands", async () => {
  await checkInvariance({
    models: fc.oneof(models(ALL, {}), models(ALL, {}), spreadModels()),
    changes: "all",
    runs: runCount(30),
    seed: 1,
  });
});

/** The best over all choices of one piece per function, each of which leaves a linear program. */
async function byEnumeration(instance: Instance): Promise<number | null> {
  const choices = instance.functions.reduce<number[][][]>(
    (partial, forms) => partial.flatMap((chosen) => forms.map((form) => [...chosen, form])),
    [[]],
  );
  let best: number | null = null;
  for (const chosen of choices) {
    const { model, x } = start(instance, "linear pieces");
    const t = model.continuous("t", { lower: -Infinity });
    for (const form of chosen) model.add(t.le(formExpression(form, x)));
    const { objective } = await model.maximize(t).solve();
    if (objective !== null) best = Math.max(best ?? -Infinity, objective);
  }
  return best;
}

it("GB2 and the vertex hull equal the enumeration of the pieces", async () => {
  const property = fc.asyncProperty(instances(4, 3), async (instance) => {
    const expected = await byEnumeration(instance);
    for (const method of ["gb2", "vertex-hull"] as const) {
      const { model, functions } = start(instance, "linear pieces");
      const result = await model.maximize(minOfConvex(functions, { method })).solve({ gap: 1e-7, threads: 1 });
      expect(result.status).toBe(expected === null ? "infeasible" : "optimal");
      if (expected !== null) expect(result.objective).toBeCloseTo(expected, 5);
    }
  });
  await fc.assert(property, { numRuns: runCount(25), seed: 1 });
});
