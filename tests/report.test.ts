import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { execFileSync } from "node:child_process";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { definePlugin, dot, fitEnvelope, logistic, min, Model, OptionError, sqrt, sum } from "kerf";
import { afterAll, describe, expect, test } from "vitest";
import { launchChromium, openPage, skipBrowser } from "./chromium.js";

const folder = mkdtempSync(join(tmpdir(), "kerf-report-"));
afterAll(() => rmSync(folder, { recursive: true }));

async function report(model, options = {}) {
  const path = join(folder, "report.html");
  await model.solve({ threads: 1, report: path, ...options });
  const html = readFileSync(path, "utf8");
  return { path, html, titles: [...html.matchAll(/<h2>(.*?)<\/h2>/g)].map(([, title]) => title) };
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
