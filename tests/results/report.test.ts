import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { execFileSync } from "node:child_process";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import {
  admittance,
  definePlugin,
  defineSigmoid,
  dot,
  fitEnvelope,
  hill,
  logistic,
  min,
  Model,
  OptionError,
  sqrt,
  sum,
} from "kerf";
import { afterAll, describe, expect, test } from "vitest";
import { launchChromium, openPage, skipBrowser } from "../chromium.js";

const folder = mkdtempSync(join(tmpdir(), "kerf-report-"));
afterAll(() => rmSync(folder, { recursive: true }));

async function report(model, options = {}) {
  const path = join(folder, "report.html");
  const result = await model.solve({ threads: 1, report: path, ...options });
  const html = readFileSync(path, "utf8");
  return { path, html, result, titles: [...html.matchAll(/<h2>(.*?)<\/h2>/g)].map(([, title]) => title) };
}

function plane(objective) {
  const model = new Model();
  const x = model.family("x", 2, "continuous", { lower: 0, upper: 4 });
  return model.add(sum(x).le(5)).maximize(objective(x));
}

const HOSTILE = `</script><img src=x onerror="document.title='run'"><!--&"'`;

function knapsack() {
  const model = new Model();
  const x = [model.binary(HOSTILE), ...model.family("x", 11, "binary")];
  const weights = x.map((_, j) => 20 + ((j * j * 7) % 23));
  const grid = {
    label: HOSTILE,
    x: [0, 1],
    y: [0, 1],
    values: [
      [0, 1],
      [1, NaN],
    ],
  };
  const layers = [
    { kind: "regions", ...grid },
    { kind: "contours", ...grid },
    {
      kind: "polygon",
      label: HOSTILE,
      points: [
        [0, 0],
        [1, 0],
        [0, 1],
      ],
    },
  ];
  const figures = () => [{ title: HOSTILE, xLabel: HOSTILE, yLabel: "y", layers }];
  model.use(definePlugin({ name: HOSTILE, create: () => ({ figures }) }));
  return model.add(dot(weights, x).le(157)).maximize(
    dot(
      weights.map((weight, j) => weight + 10 + j / 7),
      x,
    ),
  );
}

test.each([
  ["sigmoids", /response/i, ([x, y]) => logistic(x.times(3).minus(6)).plus(logistic(y.times(2).minus(5)))],
  [
    "an envelope",
    /envelope/i,
    (x) =>
      fitEnvelope({
        points: [
          [1, 3],
          [3, 1],
          [3, 3],
        ],
        lowerBounds: [2, 1, 3],
        lipschitz: 1,
      }).of(x),
  ],
  [
    "a product",
    /outcome/i,
    ([x, y]) =>
      sqrt(x.plus(1))
        .plus(y)
        .times(x.pow(2).negate().plus(20).plus(sqrt(y))),
  ],
  [
    "a max-min",
    /minimum/i,
    ([x, y]) =>
      min(
        [
          [0, 0],
          [4, 1],
          [1, 4],
        ].map(([a, b]) => x.minus(a).pow(2).plus(y.minus(b).pow(2))),
      ),
  ],
])("%s gets a plot of its own", async (_, title, objective) => {
  expect((await report(plane(objective))).titles[0]).toMatch(title);
});

/** The lines and the markers of a page's first chart, as its script gets them. */
function firstChart(html) {
  const [{ data }] = JSON.parse(/(\[\{"type":"scatter".*\])\)/.exec(html)[1]);
  const [lines, markers] = [true, undefined].map((is) => data.datasets.filter(({ showLine }) => showLine === is));
  return { lines, markers };
}

describe("a response curve is the term as it was written, with the solution on it", () => {
  /** Each of `terms` is a label, the term as a function of its argument, and that argument as an expression. */
  async function expectCurves(model, terms, options = {}) {
    const { html, result } = await report(model, { nodeLimit: 20, ...options });
    const { lines, markers } = firstChart(html);
    expect(lines.map(({ label }) => label)).toEqual(terms.map(([label]) => label));
    for (const [k, [label, f, argument]] of terms.entries()) {
      const { data } = lines[k];
      const size = Math.max(...data.map(({ y }) => Math.abs(y)));
      for (const { x, y } of data) if (y !== null) expect(y / size, `${label} at ${x}`).toBeCloseTo(f(x) / size, 5);
      expect(markers[k].data[0].x).toBe(Number(result.value(argument).toPrecision(8)));
      expect(data).toContainEqual(markers[k].data[0]);
    }
    return lines.map(({ data }) => data);
  }
  const shape = { halfSaturation: 3, exponent: 2.5 };
  const hillAt = (t) => t ** 2.5 / (3 ** 2.5 + t ** 2.5);
  const logisticAt = (t) => 1 / (1 + Math.exp(-t));
  function budget(count, bounds = { lower: 0, upper: 10 }) {
    const model = new Model();
    const x = model.family("x", count, "continuous", bounds);
    return { model: model.add(sum(x).le(2 * count)), x };
  }

  test.each([
    ["the objective", 1, (model, total) => model.maximize(total.plus(100))],
    ["a negated objective", -0.5, (model, total) => model.minimize(total.negate().dividedBy(2))],
    ["a constraint", 1, (model, total, x) => model.add(total.ge(20)).minimize(sum(x))],
    ["the right side of a constraint", 1, (model, total, x) => model.add(sum(x).le(total)).maximize(x[0])],
  ])("twelve Hill curves that differ in weight, in %s", async (_, factor, use) => {
    const { model, x } = budget(12);
    use(
      model,
      x.map((v, j) => hill(v, shape).times(j + 1)).reduce((a, b) => a.plus(b)),
      x,
    );
    const lines = await expectCurves(
      model,
      x.map((v, j) => [v.name, (t) => factor * (j + 1) * hillAt(t), v]),
    );
    expect([lines[0][0].x, lines[0].at(-1).x]).toEqual([0, 10]);
  });

  test("on a thread of its own, with no upper bounds, and inside a product", async () => {
    const { model, x } = budget(2, { lower: 0 });
    const on = model.binary("on");
    const gate = admittance(x[1], { threshold: 1, width: 2 }).times(7);
    model.maximize(sum([hill(x[0], shape).times(4).plus(1), on.times(gate), logistic(x[0].minus(2)), on.negate()]));
    const terms = [
      ["x[0] (1)", (t) => 4 * hillAt(t) + 1, x[0]],
      ["x[1]", (t) => 7 * Math.min(1, Math.max(0, (t - 1) / 2)), x[1]],
      ["x[0] (2)", (t) => logisticAt(t - 2), x[0]],
    ];
    const [line] = await expectCurves(model, terms, { ownThread: true });
    expect(line.at(-1).x).toBeCloseTo(4, 6);
  });

  test("in odd units, and of a weighted sum", async () => {
    const model = new Model();
    const f = model.continuous("f", { lower: 1e9, upper: 5e9 });
    const [u, v] = ["u", "v"].map((name) => model.continuous(name, { lower: 0, upper: 4 }));
    const s = f.times(1e-9);
    const profit = s.times(logistic(s.times(-2).plus(6))).times(1e7);
    model.maximize(sum([profit, logistic(dot([-1, 2], [u, v]).minus(3)).times(1e6), u.pow(2)]));
    await expectCurves(model, [
      ["f", (t) => 1e-2 * t * logisticAt(6 - 2e-9 * t), f],
      ["0.5*u - v", (t) => 1e6 * logisticAt(-2 * t - 3), dot([0.5, -1], [u, v])],
    ]);
  });

  test("with a gap where the user's function has no value", async () => {
    const partial = defineSigmoid({
      name: "partial",
      value: (t) => (t > 6 ? NaN : logisticAt(t - 2)),
      derivative: (t) => logisticAt(t - 2) * logisticAt(2 - t),
      inflections: [2],
      domain: { upper: 6 },
    });
    const { model, x } = budget(1);
    const [line] = await expectCurves(model.maximize(partial(x[0])), [["x[0]", (t) => logisticAt(t - 2), x[0]]]);
    expect(line.map(({ y }) => y === null)).toEqual(line.map(({ x }) => x > 6));
  });
});

test("an envelope of one operand is drawn in the user's units, with the solution on it", async () => {
  const model = new Model();
  const f = model.continuous("f", { lower: 1e6, upper: 2.5e6 });
  const envelope = fitEnvelope({ points: [[1e6], [2e6], [3e6]], lowerBounds: [10, 30, 35], lipschitz: 1e-4 });
  const { html, result } = await report(model.maximize(envelope.of([f])));
  const { lines, markers } = firstChart(html);
  for (const { x, y } of lines[0].data) expect(y).toBeCloseTo(envelope.value([x]), 4);
  const [x, y] = [result.value(f), result.objective].map((value) => expect.closeTo(value, 0));
  expect(markers.at(-1).data).toEqual([{ x, y }]);
});

test("a model that HiGHS solves, and an infeasible one, get a page too", async () => {
  expect((await report(plane(sum))).titles).toContain("Solution");
  const infeasible = plane(sum);
  const { html, titles } = await report(infeasible.add(sum(infeasible.variables).ge(9)), { engine: "tree" });
  expect(html).toContain("<h1>Kerf: infeasible</h1>");
  expect(titles).not.toContain("Solution");
});

test("a path that cannot be written is an option error", async () => {
  await expect(plane(sum).solve({ report: join(folder, "missing", "report.html") })).rejects.toThrow(OptionError);
});

test("importing the solver loads no charting code", () => {
  const refuse = `export function resolve(name, context, next) {
    if (/chart\\.js|d3-|\\/report\\//.test(name)) throw new Error(name);
    return next(name, context);
  }`;
  const program = `(await import("node:module")).register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(refuse)}`)});
    console.log((await new (await import("kerf")).Model().solve()).status);`;
  expect(execFileSync(process.execPath, ["--input-type=module", "-e", program], { encoding: "utf8" })).toBe(
    "optimal\n",
  );
});

describe.skipIf(skipBrowser)("in a browser", () => {
  test("the page draws every chart from itself alone, and names stay text", async () => {
    const { path, titles } = await report(knapsack(), {
      plugins: { gomory: false, mir: false, "knapsack-cover": false },
    });
    expect(titles.slice(1, 3)).toEqual(["Bound and incumbent", "Tree"]);
    expect(titles.slice(-4)).toEqual(["Time per plugin", "Worker activity", "Plugins", "Solution"]);
    const browser = await launchChromium();
    try {
      const { page, errors, requests } = await openPage(browser, pathToFileURL(path).href);
      const drawn = await page
        .locator("canvas")
        .evaluateAll((canvases) => canvases.map((canvas) => Chart.getChart(canvas).getDatasetMeta(0).data.length > 0));
      expect(drawn).toEqual(titles.slice(2).map(() => true));
      expect(await page.locator("h2").first().textContent()).toBe(HOSTILE);
      expect(await page.locator("section:last-child tbody th").first().textContent()).toBe(HOSTILE);
      expect([await page.locator("img").count(), await page.title()]).toEqual([0, "Kerf: optimal"]);
      expect([errors, requests.length]).toEqual([[], 1]);
    } finally {
      await browser.close();
    }
  });
});
