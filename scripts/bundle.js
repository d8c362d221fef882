/**
 * Joins the compiled modules into a few files, which is what Node loads: every thread starts several times faster.
 * Bundlers, and tests that reach into the modules (under the "kerf-modules" condition), use the modules themselves.
 */
import { copyFileSync, rmSync } from "node:fs";
import { build } from "esbuild";

const outdir = "dist/bundle";
rmSync(outdir, { recursive: true, force: true });
await build({
  entryPoints: {
    index: "dist/src/index.js",
    plugin: "dist/src/plugin/index.js",
    testing: "dist/src/testing/index.js",
    cluster: "dist/src/cluster/index.js",
    cli: "dist/src/cli/main.js",
    worker: "dist/src/parallel/worker.js",
  },
  outdir,
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  packages: "external",
});
// The thread pool looks for this file beside itself, and the file for worker.js.
copyFileSync("dist/src/parallel/worker-entry.cjs", `${outdir}/worker-entry.cjs`);
