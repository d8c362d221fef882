import { execFile } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { afterAll, describe, expect, test } from "vitest";

const run = promisify(execFile);
const pages = [
  "README.md",
  ...readdirSync("docs")
    .filter((file) => file.endsWith(".md"))
    .map((file) => `docs/${file}`),
];
// Inside the package, so that "kerf" resolves to it.
const scratch = mkdtempSync("dist/samples-");
afterAll(() => rmSync(scratch, { recursive: true }));

describe.each(pages)("%s", (page) => {
  const text = readFileSync(page, "utf8");
  const folder = join(scratch, page);
  mkdirSync(folder, { recursive: true });

  // A sample that opens with a file name is a module for the page's other samples.
  const samples = [...text.matchAll(/^```(?:js|ts)\n(.*?)^```\n(?:\n```output\n(.*?)^```)?/gms)].map(
    ([, code, output], k) => {
      const file = /^\/\/ ([\w.-]+\.js)\n/.exec(code)?.[1] ?? `sample-${k + 1}.js`;
      writeFileSync(join(folder, file), code);
      return { file, code, output };
    },
  );

  for (const { file, code, output } of samples) {
    test.concurrent(`${file} runs, and prints what it says`, async () => {
      const { stdout } = await run(process.execPath, [file], {
        cwd: folder,
        env: { ...process.env, NODE_OPTIONS: "" },
      });
      const claims = [...code.matchAll(/^console\.log\(.*\); \/\/ (.*)$/gm)].map(([, claim]) => claim);
      for (const claim of claims) expect(stdout).toContain(claim);
      if (output !== undefined) expect(stdout).toBe(output);
    });
  }

  test("links only to files that exist", () => {
    const targets = [...text.matchAll(/\]\((?!https?:)([^)#]+)[^)]*\)/g)].map(([, target]) =>
      join(dirname(page), target),
    );
    expect(targets.filter((target) => !existsSync(target))).toEqual([]);
  });
});
