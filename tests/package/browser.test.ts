import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build, preview } from "vite";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { launchChromium, openPage, skipBrowser } from "../chromium.js";

const repository = fileURLToPath(new URL("../..", import.meta.url));

describe.skipIf(skipBrowser)("in a browser", () => {
  let root, server, browser;
  const modules = [];

  beforeAll(async () => {
    root = mkdtempSync(join(tmpdir(), "kerf-browser-"));
    cpSync(join(repository, "examples/browser"), root, { recursive: true });
    cpSync(join(repository, "tests/fixtures/browser"), join(root, "abort"), { recursive: true });
    mkdirSync(join(root, "node_modules"), { recursive: true });
    symlinkSync(repository, join(root, "node_modules/kerf"), "junction");
    const recorder = { name: "recorder", moduleParsed: ({ id }) => void modules.push(id) };
    const input = [join(root, "index.html"), join(root, "abort/index.html")];
    await build({
      root,
      logLevel: "silent",
      worker: { plugins: () => [recorder] },
      build: { rolldownOptions: { input } },
    });
    server = await preview({ root, logLevel: "silent", preview: { host: "127.0.0.1", port: 0 } });
    browser = await launchChromium();
  });

  afterAll(async () => {
    await browser?.close();
    await server?.close();
    rmSync(root, { recursive: true });
  });

  test("the bundle holds no Node module and one copy of HiGHS", () => {
    expect(modules.some((id) => id.endsWith("platform/browser.js"))).toBe(true);
    const own = modules.filter((id) => id.includes("/dist/") && !id.includes("/node_modules/"));
    expect(own.filter((id) => readFileSync(id, "utf8").includes('"node:'))).toEqual([]);
    expect(modules.filter((id) => /piscina|bullmq|ioredis|commander|chart\.js|fast-check/.test(id))).toEqual([]);
    expect(readdirSync(join(root, "dist/assets")).filter((name) => name.endsWith(".wasm"))).toHaveLength(1);
  });

  test("the allocator solves, and solves again when a slider moves", async () => {
    const { page, errors } = await openPage(browser, server.resolvedUrls.local[0]);
    const spend = async () => {
      await page.locator("#status", { hasText: "optimal" }).waitFor({ timeout: 60_000 });
      return (await page.locator(".spend").allTextContents()).map(Number);
    };
    expect((await spend()).reduce((a, b) => a + b)).toBeCloseTo(100, 0);
    await page.locator("#limit").fill("1");
    expect(await spend()).toEqual([100, 0, 0, 0, 0, 0]);
    // Television alone, at a spend of 100.
    expect(await page.locator("#status").textContent()).toContain(
      `reach ${(180 / (1 + Math.exp(-3.6)) - 180 / (1 + Math.exp(5.4))).toFixed(1)}`,
    );
    expect(errors).toEqual([]);
  });

  test("a solve in a worker reports progress, stops on a message, and refuses what needs Node", async () => {
    const { page, errors } = await openPage(browser, `${server.resolvedUrls.local[0]}abort/index.html`);
    const { status, objective, bound, threads, report } = await page.evaluate("outcome");
    expect(status).toBe("interrupted");
    expect(objective).toBeGreaterThan(bound);
    expect(threads).toMatch(/^OptionError: .* one thread/);
    expect(report).toMatch(/^OptionError: .* cannot write a file/);
    expect(errors).toEqual([]);
  });
});
