import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["{src,cuts,oracles,bench,proptests,tests}/**/*.test.ts"],
    // Worker threads load the built files natively, so the tests must share those module instances.
    server: { deps: { external: [/\/dist\//] } },
    isolate: false,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
