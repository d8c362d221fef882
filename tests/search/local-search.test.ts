import { abs, dot, exp, log, max, min, Model, sqrt, sum } from "kerf";
import { describe, expect, test } from "vitest";
import { chooseDisjuncts } from "#src/heuristics/nlp/choices.js";
import { LocalSolver } from "#src/heuristics/nlp/local-solver.js";
import { Tape, variableRange } from "#src/plugin/index.js";

/** The minimised objective that one local solve reaches, after a check that its point is feasible to 1e-7. */
function descend(model, start, fixed = {}) {
  const { problem, graph } = model.compile();
  const end = (side) => Float64Array.from(problem.variables, (v) => fixed[v.name] ?? variableRange(v)[side]);
  const box = { lower: end("lower"), upper: end("upper") };
  chooseDisjuncts(problem, start, box);
  const steps = new LocalSolver(problem, graph, 1e-6).solve({ box, start, cutoff: Infinity, operations: Infinity });
  let step = steps.next();
  while (!step.done) step = steps.next();
  for (const { node, lower, upper, indicator } of step.value ? problem.constraints : []) {
    if (indicator && step.value.x[indicator.variable] !== indicator.value) continue;
    const value = new Tape(graph, [node]).evaluate(step.value.x);
    expect(Math.max(lower - value, value - upper)).toBeLessThan(1e-7);
  }
  return step.value?.objective;
}

function over(count, range, state) {
  const model = new Model();
  state(model, ...model.family("x", count, "continuous", range));
  return model;
}

const squares = (xs) => sum(xs.map((x) => x.pow(2)));

describe("a local solve", () => {
  test.each([
    ["q·|q|", (q) => q.times(abs(q)), 2],
    ["r·q·|2q|^0.852", (q) => q.times(2 ** -0.852).times(abs(q.times(2)).pow(0.852)), 1.852],
    ["q·√(q²)", (q) => q.times(sqrt(q.pow(2))), 2],
    ["q/√|q|", (q) => q.dividedBy(sqrt(abs(q))), 0.5],
  ])("reverses a flow whose loss is %s", (_, loss, exponent) => {
    // Two parallel pipes, of which the second has three times the resistance, carry 2 against their direction.
    const model = over(2, { lower: -5, upper: 5 }, (m, p, q) =>
      m
        .add(p.plus(q).eq(-2))
        .add(loss(p).eq(loss(q).times(3)))
        .minimize(q),
    );
    expect(descend(model, [1, 2])).toBeCloseTo(-2 / (1 + 3 ** (1 / exponent)), 6);
  });

  test("moves the argument of an abs in an equality across 0, or onto it", () => {
    const valley = (slope) =>
      over(2, { lower: -5, upper: 5 }, (m, x, y) => m.add(y.eq(abs(x))).minimize(y.plus(x.times(slope))));
    expect(descend(valley(2), [3, 3])).toBeCloseTo(-5, 5);
    expect(descend(valley(0.5), [3, 3])).toBeCloseTo(0, 5);
  });

  test.each([
    ["a power", (x) => abs(x).pow(1.5), -Math.SQRT2],
    ["a rising curve", (x) => exp(abs(x)).times(1.5 * Math.SQRT2 * Math.exp(-2)), -1.5 * Math.SQRT2],
  ])("crosses a kink inside %s", (_, f, optimum) => {
    const model = over(1, { lower: -5, upper: 5 }, (m, x) => m.minimize(f(x).plus(x.times(1.5 * Math.SQRT2))));
    expect(descend(model, [3])).toBeCloseTo(optimum, 5);
  });

  test.each([
    [
      "Hock and Schittkowski's problem 71",
      over(4, { lower: 1, upper: 5 }, (m, a, b, c, d) => {
        m.add(a.times(b).times(c).times(d).ge(25)).add(squares([a, b, c, d]).eq(40));
        m.minimize(
          a
            .times(d)
            .times(sum([a, b, c]))
            .plus(c),
        );
      }),
      [1, 5, 5, 1],
      17.0140173,
    ],
    [
      "Rosenbrock's valley",
      over(2, {}, (m, x, y) => m.minimize(squares([y.minus(x.pow(2)).times(10), x.minus(1)]))),
      [-1.2, 1],
      0,
    ],
    [
      "a repeated equality",
      over(2, {}, (m, x, y) =>
        m
          .add(squares([x, y]).eq(2))
          .add(squares([x, y]).times(3).eq(6))
          .minimize(x.plus(y)),
      ),
      [2, -1],
      -2,
    ],
    [
      "a row with no finite side",
      over(1, {}, (m, x) => m.add(exp(x).between(-Infinity, Infinity)).minimize(x.minus(1).pow(2))),
      [0],
      0,
    ],
    [
      "a row that is nearly flat at the start",
      over(1000, { lower: 0, upper: 3 }, (m, ...x) => m.add(squares(x).eq(4000)).maximize(sum(x).times(1e-3))),
      Array(1000).fill(0),
      -2,
    ],
    [
      "a start off the domain",
      over(2, { lower: -9, upper: 9 }, (m, x, y) => m.add(x.plus(y).le(3)).maximize(log(x.minus(y)).minus(x))),
      [-5, 5],
      -8,
    ],
    [
      "an optimum on the domain's edge",
      over(2, { lower: -1, upper: 1 }, (m, x, y) => m.minimize(x.minus(y).pow(1.5).plus(x).minus(y))),
      [1, 0],
      0,
    ],
    [
      "a kink pressed down",
      over(2, {}, (m, x, y) => m.minimize(max(x.pow(2), y.pow(2)).plus(abs(x.plus(y).minus(2)).times(5)))),
      [5, -7],
      1,
    ],
    [
      "a kink pressed up",
      over(2, { lower: -1, upper: 3 }, (m, x, y) => m.add(abs(x).eq(y)).minimize(min(x, y.times(2)).minus(exp(y)))),
      [2, 2],
      3 - Math.exp(3),
    ],
    [
      "scales far apart",
      over(2, { lower: 0 }, (m, x, y) => m.add(x.times(y).ge(4e2)).minimize(dot([1e-5, 1e3], [x, y]))),
      [1, 1],
      4,
    ],
    [
      "a wide argument",
      over(2000, { lower: 0, upper: 1 }, (m, ...x) =>
        m.minimize(squares(x).minus(sqrt(sum(x)).times(Math.sqrt(2000) / 2))),
      ),
      Array(2000).fill(0),
      -375,
    ],
  ])("handles %s", (_, model, start, optimum) => expect(descend(model, start)).toBeCloseTo(optimum, 4));

  test("finds nothing where there is nothing", () => {
    expect(
      descend(
        over(2, {}, (m, x, y) => m.add(squares([x, y]).le(1)).add(x.times(y).ge(1))),
        [1, 2],
      ),
    ).toBeUndefined();
  });

  test("keeps to indicators, ordered sets and semicontinuous ranges", () => {
    const model = new Model();
    const [a, b] = model.family("x", 2, "continuous", { lower: 0, upper: 9 });
    const c = model.continuous("c", { lower: 3, upper: 9, semicontinuous: true });
    model.sos1([a, b]).add(b.pow(2).le(1).onlyIf(model.binary("on")));
    model.minimize(squares([a, b, c].map((x) => x.minus(2))));
    expect(descend(model, [1, 5, 4, 1], { on: 1 })).toBeCloseTo(4 + 1 + 1, 5);
    expect(descend(model, [1, 5, 0.5, 0], { on: 0 })).toBeCloseTo(4 + 0 + 4, 5);
  });
});

describe("the plugin", () => {
  const curved = () => {
    const model = new Model();
    const [x, y, z] = model.family("x", 3, "continuous", { lower: 0.1, upper: 5 });
    model.add(x.times(y).times(z).eq(2)).add(
      squares([x, y, z])
        .minus(exp(x.minus(y)))
        .eq(7),
    );
    return model.minimize(dot([1, 2, 3], [x, y, z]));
  };

  test("meets nonlinear equalities at the root, where the LP alone does not", async () => {
    const result = await curved().solve({ threads: 1, nodeLimit: 1 });
    expect(result.statistics.plugins["local-search"].solutions).toBeGreaterThan(0);
    const without = await curved().solve({ threads: 1, nodeLimit: 1, plugins: { "local-search": { effort: 0 } } });
    expect(without.objective).toBeNull();
  });

  test("refuses a negative effort", async () => {
    await expect(curved().solve({ plugins: { "local-search": { effort: -1 } } })).rejects.toThrow("at least 0");
  });
});

test("dives size the pipes of a ring at the root, where the flows' directions are not known", async () => {
  const [count, demand] = [6, 0.5];
  const sizes = [1, 2, 3, 4];
  const model = new Model();
  const flow = model.family("q", count, "continuous", { lower: -3, upper: 3 });
  const head = model.family("h", count, "continuous", (i) => ({ lower: i === 0 ? 10 : 0, upper: 10 }));
  const chosen = model.grid("y", [count, sizes.length], "binary");
  const resistances = sizes.map((size) => 60 / size ** 4.87);
  chosen.forEach((row, i) => {
    const next = (i + 1) % count;
    const loss = dot(resistances, row).times(flow[i]).times(abs(flow[i]).pow(0.852));
    model.add(sum(row).eq(1)).add(head[i].minus(head[next]).eq(loss));
    if (next > 0) model.add(flow[i].minus(flow[next]).eq(demand));
  });
  model.minimize(sum(chosen.map((row, i) => dot(sizes, row).times(1 + i / 10))));

  // Every sizing in turn, with the flow in the first pipe by bisection.
  let best = Infinity;
  for (let code = 0; code < sizes.length ** count; code++) {
    const picks = chosen.map((_, i) => (code >> (2 * i)) & 3);
    const drops = (q) => {
      let total = 0;
      return picks.map((k, i) => (total += resistances[k] * (q - i * demand) * Math.abs(q - i * demand) ** 0.852));
    };
    let [low, high] = [0, 3];
    while (high - low > 1e-6) {
      const middle = (low + high) / 2;
      if (drops(middle).at(-1) > 0) high = middle;
      else low = middle;
    }
    const cost = picks.reduce((total, k, i) => total + sizes[k] * (1 + i / 10), 0);
    if (Math.max(...drops(low)) <= 10) best = Math.min(best, cost);
  }
  const { objective } = await model.solve({ threads: 1, nodeLimit: 1, plugins: { "local-search": { effort: 100 } } });
  expect(objective / best).toBeGreaterThan(1 - 1e-6);
  expect(objective / best).toBeLessThan(1.1);
});
