import { readFileSync } from "node:fs";
import ts from "typescript";
import { expect, test } from "vitest";

const { exports } = JSON.parse(readFileSync("package.json", "utf8"));
const entries = Object.entries(exports).flatMap(([path, { types }]) =>
  types ? [[`kerf${path.slice(1)}`, types]] : [],
);
const program = ts.createProgram(
  entries.map(([, types]) => types),
  { module: ts.ModuleKind.NodeNext, noLib: true, types: [] },
);
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });

function exportsOf(module) {
  return checker
    .getExportsOfModule(module)
    .map((symbol) => [symbol.name, symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol])
    .flatMap(([name, symbol]) =>
      symbol.flags & ts.SymbolFlags.ValueModule
        ? exportsOf(symbol).map(([inner, member]) => [`${name}.${inner}`, member])
        : [[name, symbol]],
    )
    .sort(([a], [b]) => (a < b ? -1 : 1));
}

const surface = entries.map(([entry, types]) => [
  entry,
  exportsOf(checker.getSymbolAtLocation(program.getSourceFile(types))),
]);

// Every name here is kept in later releases. Update the snapshot, with `vitest -u`, only for additions.
test("the public API is as recorded", async () => {
  const print = (node) =>
    printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()).replace(/^\s*private .*\n/gm, "");
  const text = surface.flatMap(([entry, symbols]) =>
    symbols.map(([name, symbol]) => `// ${entry}: ${name}\n${symbol.declarations.map(print).join("\n")}\n`),
  );
  await expect(text.join("\n")).toMatchFileSnapshot("fixtures/public-api.txt");
});

test("every public name has editor help", () => {
  const bare = surface.flatMap(([, symbols]) =>
    symbols.filter(([, symbol]) => symbol.getDocumentationComment(checker).length === 0),
  );
  expect(bare.map(([name]) => name)).toEqual([]);
});
