import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

const tests = ["**/*.test.ts", "tests/**", "proptests/**"];

/** Forbids, in `files`, every import whose path matches `regex`. */
function importRule(files, regex, message, ignores = []) {
  return {
    files,
    ignores: [...tests, ...ignores],
    rules: { "no-restricted-imports": ["error", { patterns: [{ regex, message }] }] },
  };
}

export default defineConfig(
  { ignores: ["**/dist/", "bench/results/"] },
  js.configs.recommended,
  typescript.configs.strict,
  typescript.configs.stylistic,
  {
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
    rules: {
      eqeqeq: "error",
      // Indexed loops over typed arrays are several times faster than iterators.
      "@typescript-eslint/prefer-for-of": "off",
      "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_", varsIgnorePattern: "^_" }],
    },
  },
  {
    files: ["**/*.{ts,cts}"],
    ignores: tests,
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  importRule(["src/**"], "^highs(/|$)", "Only src/lp imports highs.", ["src/lp/**"]),
  importRule(
    ["src/{search,reformulate,parallel,plugin}/**"],
    "^highs(/|$)|/cuts/|/heuristics/",
    "The driver knows no plugin by name; src/default-plugins.ts lists them.",
  ),
  importRule(
    ["cuts/**"],
    "^(highs|piscina|kerf|node:|#)|/src/(?!plugin/index\\.js$|model/index\\.js$)",
    "A plugin imports only src/plugin/index.js, src/model/index.js and oracles/.",
  ),
  importRule(
    ["oracles/**"],
    "^(highs|piscina|kerf|node:|#)|/cuts/|/src/(?!lp/|model/index\\.js$)",
    "An oracle imports only src/lp and src/model/index.js.",
  ),
  importRule(["examples/**"], "^(highs|#)|/(src|cuts|oracles)/", "Examples use the public API alone."),
);
