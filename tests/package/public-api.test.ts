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
  await expect(text.join("\n")).toMatchFileSnapshot("../fixtures/public-api.txt");
});

test("every public name has editor help", () => {
  const bare = surface.flatMap(([, symbols]) =>
    symbols.filter(([, symbol]) => symbol.getDocumentationComment(checker).length === 0),
  );
  expect(bare.map(([name]) => name)).toEqual([]);
});

// The declarations of release 0.1.0. Unlike the snapshot above, this file is never updated.
const released = readFileSync("tests/fixtures/released-api.txt", "utf8")
  .split(/^\/\/ /m)
  .slice(1)
  .map((block) => {
    const [, entry, name, text] = /^(\S+): (\S+)\n(.*)$/s.exec(block);
    return [entry, name, ts.createSourceFile("released.d.ts", text, ts.ScriptTarget.Latest, true).statements];
  });

const isStatic = (member) => (ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Static) !== 0;
const membersOf = (node) => (node.members ?? node.type?.members ?? []).filter(({ name }) => name !== undefined);

test.each(released)("%s still exports %s with all its members", async (entry, name, declarations) => {
  const symbol = new Map(new Map(surface).get(entry)).get(name);
  expect(symbol).toBeDefined();
  const value = name.split(".").reduce((holder, key) => holder?.[key], await import(entry));
  for (const node of declarations) {
    const isType = ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node);
    const isClass = ts.isClassDeclaration(node);
    if (isType || isClass) expect(symbol.flags & ts.SymbolFlags.Type).not.toBe(0);
    if (!isType)
      expect([symbol.flags & ts.SymbolFlags.Value, value]).toEqual([expect.toSatisfy(Boolean), expect.anything()]);
    if (isClass || ts.isFunctionDeclaration(node)) expect(value).toBeTypeOf("function");
    if (!isType && !isClass) continue;

    const type = checker.getDeclaredTypeOfSymbol(symbol);
    for (const member of membersOf(node)) {
      const key = member.name.getText();
      const properties = (isStatic(member) ? checker.getTypeOfSymbol(symbol) : type).getProperties();
      expect(properties.map((property) => checker.symbolToString(property))).toContain(key);
      // Fields exist only on instances, so the prototype can show methods and accessors alone.
      if (isClass && ts.isIdentifier(member.name) && (isStatic(member) || !ts.isPropertyDeclaration(member)))
        expect(key in (isStatic(member) ? value : value.prototype), key).toBe(true);
    }
    const literals = (node.type?.types ?? []).filter(ts.isLiteralTypeNode).map(({ literal }) => literal.text);
    expect(type.types?.map((each) => each.value) ?? []).toEqual(expect.arrayContaining(literals));
  }
});
