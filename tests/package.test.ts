import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";

const folder = mkdtempSync(join(tmpdir(), "kerf-package-"));
const installed = join(folder, "node_modules/kerf");
const manifest = JSON.parse(readFileSync("package.json", "utf8"));
const env = { ...process.env, NODE_OPTIONS: "" };
const run = (command, args, cwd = folder) => execFileSync(command, args, { cwd, env, encoding: "utf8", stdio: "pipe" });
const node = (...args) => run(process.execPath, args);
let tarball;

// Unpacks the package beside its declared dependencies alone, without the network.
beforeAll(() => {
  const staged = join(folder, "staged");
  for (const path of [...manifest.files, "README.md", "LICENSE"]) cpSync(path, join(staged, path), { recursive: true });
  // npm would run `prepare` even when told to ignore scripts, and rebuild under the other tests' feet.
  writeFileSync(join(staged, "package.json"), JSON.stringify({ ...manifest, scripts: {} }));
  tarball = join(folder, run("npm", ["pack", "--silent", staged]).trim());
  mkdirSync(installed, { recursive: true });
  run("tar", ["-xzf", tarball, "--strip-components=1", "-C", installed]);
  for (const name of Object.keys(manifest.dependencies))
    symlinkSync(resolve("node_modules", name), join(folder, "node_modules", name), "junction");
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
});
afterAll(() => rmSync(folder, { recursive: true }));

test("the packed package runs a user's own plugin and function on two threads", () => {
  cpSync("tests/fixtures/package", folder, { recursive: true });
  expect(JSON.parse(node("main.js"))).toEqual({ status: "optimal", agrees: true, workerCalls: true });
});

test("its command solves a file and writes a report", () => {
  writeFileSync(join(folder, "model.lp"), "max\n x + y\nst\n [ x^2 + y^2 ] <= 25\ngeneral\n x y\nend\n");
  const printed = node(join(installed, manifest.bin.kerf), "solve", "model.lp", "--json", "--report", "report.html");
  expect(JSON.parse(printed)).toMatchObject({ status: "optimal", objective: 7 });
  expect(readFileSync(join(folder, "report.html"), "utf8")).toContain("Kerf: optimal");
  expect(node(join(installed, manifest.bin.kerf), "-v")).toContain(manifest.version);
});

test.runIf(process.features.require_module)("require works where Node supports it", () => {
  const script =
    'const m = new (require("kerf").Model)(); m.maximize(m.binary("b")).solve().then((r) => console.log(r.objective))';
  expect(node("--input-type=commonjs", "--eval", script)).toBe("1\n");
});

test("publint and are-the-types-wrong find nothing", () => {
  expect(run("npx", ["publint", "run", "--strict", "--level", "warning", tarball], ".")).toContain("All good");
  expect(run("npx", ["attw", tarball, "--profile", "esm-only", "--no-color"], ".")).not.toMatch(
    /node16 \(from ESM\)[^\n]*(❌|💀)/,
  );
});
