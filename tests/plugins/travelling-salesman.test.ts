import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";

test("the travelling-salesman example prints a shortest tour through every city", async () => {
  const { stdout } = await promisify(execFile)(process.execPath, ["dist/examples/travelling-salesman.js"]);
  const [summary, , tour] = stdout.split("\n");
  expect(summary).toMatch(/^optimal: length 8787,/);
  expect(new Set(tour.split(" ")).size).toBe(120);
});
