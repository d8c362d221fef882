import { complements, definePlugin, dot, ifThenElse, log, Model, piecewiseLinear, sin, sqrt, sum } from "kerf";

/** Allows at most two of the first four items, which the model itself does not say. */
const pickTwo = definePlugin({
  name: "pick-two",
  create: () => ({
    check: (x) => x[0] + x[1] + x[2] + x[3] < 2.5,
    enforce: (node) => void node.addCut({ indices: [0, 1, 2, 3], values: [1, 1, 1, 1], upper: 2 }),
  }),
});

const WEIGHTS = Array.from({ length: 24 }, (_, j) => 200 + ((j * j * 37 + 11 * j) % 397));
const PROFITS = WEIGHTS.map((weight, j) => weight + (j < 4 ? 150 : 50 + (j % 3)));
const CAPACITY = 3001;

/** The models of the checkpoints NAME.v1.ckpt, which release 0.1.0 wrote after a few nodes. */
export const savedModels = {
  waves() {
    const model = new Model();
    const x = model.family("x", 3, "continuous", { lower: 0, upper: 20 });
    model.add(sum(x).le(31));
    return model.maximize(sum(x.map((angle) => angle.times(sin(angle)))));
  },
  /** The same in hertz and euros, as a cost. */
  "waves-in-hertz"() {
    const model = new Model();
    const f = model.family("f", 3, "continuous", { lower: 0, upper: 6e4 });
    model.add(sum(f).le(9.3e4));
    return model.minimize(sum(f.map((tone) => tone.times(sin(tone.dividedBy(3e3))).times(-70))).plus(1e6));
  },
  /** That release ended it as optimal at 1, far from the optimum of 54.25. */
  cube() {
    const model = new Model();
    const x = model.continuous("x", { lower: 0, upper: 3e6 });
    const y = model.continuous("y", { lower: 0, upper: 1 });
    return model.add(y.plus(x.times(1e-6)).le(3.25)).maximize(x.pow(3).times(2e-18).plus(y));
  },
  "pick-two"() {
    const model = new Model();
    const x = model.family("x", WEIGHTS.length, "binary");
    return model.add(dot(WEIGHTS, x).le(CAPACITY)).maximize(dot(PROFITS, x)).use(pickTwo);
  },
};

/** The models of the checkpoints NAME.0.2.0.ckpt, which release 0.2.0 wrote. */
export const secondReleaseModels = {
  tariffs() {
    const model = new Model();
    const x = model.family("x", 6, "continuous");
    const tariff = (j) => [0, 2, 3, 4, 7, 9].map((t, k) => [t, 3 * t + [0, 4, 5, 6, -2, 3 + j][k]]);
    model.add(dot([2, 3, 4, 5, 6, 7], x).eq(101)).add(
      piecewiseLinear(x[0].plus(x[1]), [
        [1, 0],
        [12, 3],
      ]).le(2),
    );
    return model.minimize(sum(x.map((amount, j) => piecewiseLinear(amount, tariff(j)))));
  },
  stocks() {
    const model = new Model();
    const x = model.family("x", 2, "continuous", { lower: -1, upper: 6 });
    const step = (s) => ifThenElse(s.ge(1), sqrt(s.minus(1)), ifThenElse(s.ge(0.25), log(s), s.plus(2)));
    model.add(sum(x).le(5));
    return model.maximize(
      sum(
        x.map((s) =>
          step(step(s))
            .plus(s.times(0.3))
            .plus(ifThenElse(s.le(s), 1, 0)),
        ),
      ),
    );
  },
  /** That release ended it as infeasible. */
  market() {
    const model = new Model();
    const flow = model.grid("flow", [2, 3], "continuous", { lower: 0 });
    const freight = [
      [5, 1, 2],
      [5, 4, 8],
    ];
    const demand = [30, 35, 50];
    flow.forEach((row, i) =>
      row.forEach((x, j) => {
        const margin = sum([...row, flow[0][j], flow[1][j], freight[i][j] - demand[j]]);
        model.add(complements(x.ge(0), margin.ge(0)));
      }),
    );
    return model.maximize(sum(flow.flat()));
  },
};
