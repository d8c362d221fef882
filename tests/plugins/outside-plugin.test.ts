import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { expect, test } from "vitest";
import { installedProject } from "../installed.js";

const { folder, run } = installedProject(["@types/node"]);

/** Copies a source file and all that it imports from `cuts` and `oracles`. The door into `src` becomes `kerf/plugin`. */
function copyWithImports(file, copied = new Set()) {
  if (copied.has(file)) return copied;
  copied.add(file);
  expect(file).toMatch(/^(cuts\/(submodular|on-off)|oracles)\//);
  const text = readFileSync(file, "utf8").replaceAll(/"(\.\.\/)+src\/plugin\/index\.js"/g, '"kerf/plugin"');
  mkdirSync(join(folder, dirname(file)), { recursive: true });
  writeFileSync(join(folder, file), text);
  for (const [, path] of text.matchAll(/from "(\.[^"]+)\.js"/g))
    copyWithImports(join(dirname(file), `${path}.ts`), copied);
  return copied;
}

/** Builds one folder of `cuts` in the outside project. */
function buildOutside(name) {
  const files = [...copyWithImports(`cuts/${name}/index.ts`)];
  expect(files.some((file) => file.startsWith("oracles/"))).toBe(true);
  const compilerOptions = { strict: true, target: "ES2023", module: "NodeNext", types: ["node"], outDir: "built" };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions, files }));
  run(process.execPath, [resolve("node_modules/typescript/bin/tsc")]);
  cpSync("tests/fixtures/outside", folder, { recursive: true });
}

test("the on-off plugin, built outside against the public entries, solves with no LP on two threads", () => {
  buildOutside("on-off");
  const { status, error, branchings, lps } = JSON.parse(run(process.execPath, ["regress.js"]));
  expect([status, lps]).toEqual(["optimal", 0]);
  expect(error).toBeLessThan(1e-5);
  expect(branchings).toBeGreaterThan(0);
});

test("the submodular plugin, built outside against the public entries, solves on two threads", () => {
  buildOutside("submodular");
  const { status, error, cuts } = JSON.parse(run(process.execPath, ["solve.js"]));
  expect(status).toBe("optimal");
  expect(error).toBeLessThan(1e-6);
  expect(cuts).toBeGreaterThan(0);
  expect(readFileSync(join(folder, "workers.log"), "utf8")).toContain("separated");
});
