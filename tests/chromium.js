import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const executablePath = (process.env.PATH ?? "")
  .split(delimiter)
  .flatMap((folder) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)))
  .find(existsSync);

/** Tests that need a browser are skipped where there is none, but never in CI. */
export const skipBrowser = executablePath === undefined && !process.env.CI;
if (skipBrowser) console.warn("Skipping the browser tests: chromium is not on PATH.");

/** Starts headless Chromium. */
export function launchChromium() {
  if (executablePath === undefined) throw new Error("CI is set, but chromium is not on PATH");
  return chromium.launch({ executablePath });
}

/** Opens a page, and lists its errors and requests as they come. */
export async function openPage(browser, url) {
  const page = await browser.newPage();
  const errors = [];
  const requests = [];
  page.on("pageerror", (error) => errors.push(String(error)));
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("request", (request) => requests.push(request.url()));
  await page.goto(url);
  return { page, errors, requests };
}
