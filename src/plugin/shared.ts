/** The `shared` method of an owner: it runs each analysis once, and keeps the result for as long as the owner lives. */
export function sharing<Owner>(owner: () => Owner): <Result>(analysis: (owner: Owner) => Result) => Result {
  const results = new Map<unknown, unknown>();
  return <Result>(analysis: (owner: Owner) => Result) => {
    if (!results.has(analysis)) results.set(analysis, analysis(owner()));
    return results.get(analysis) as Result;
  };
}
