import { Bench } from "tinybench";
import { dot, exp, formatNl, Model, parseModel, sum } from "../../src/index.js";
import type { SuiteOptions, Table } from "../harness/suite.js";
import { Random } from "../random.js";

const SIZES = [2_000, 20_000, 200_000];
const ROW_LENGTH = 5;

/** As many rows as columns. Each row lists its columns. */
function sparseRows(size: number, seed: number): number[][] {
  const random = new Random(seed);
  return Array.from({ length: size }, () => [...new Set(Array.from({ length: ROW_LENGTH }, () => random.index(size)))]);
}

function build(rows: readonly number[][]): Model {
  const model = new Model();
  const x = model.family("x", rows.length, "continuous", { lower: 0, upper: 1 });
  for (const row of rows)
    model.add(
      dot(
        row.map(() => 1.5),
        row.map((j) => x[j]),
      ).le(4),
    );
  return model.minimize(sum(x.map((variable) => exp(variable))));
}

function lpText(rows: readonly number[][]): string {
  const constraints = rows.map((row, i) => ` r${i}: ${row.map((j) => `+ 1.5 x${j}`).join(" ")} <= 4`);
  return ["Maximize", rows.map((_, j) => `+ x${j}`).join(" "), "Subject To", ...constraints, "End"].join("\n");
}

function mpsText(rows: readonly number[][]): string {
  const entries = rows.flatMap((column, j) => [` x${j} cost -1`, ...column.map((i) => ` x${j} r${i} 1.5`)]);
  const sides = rows.map((_, i) => ` rhs r${i} 4`);
  return ["ROWS", " N cost", ...rows.map((_, i) => ` L r${i}`), "COLUMNS", ...entries, "RHS", ...sides, "ENDATA"].join(
    "\n",
  );
}

/** Reading, building and writing models of three sizes. A growth near 10 means that the cost is linear. */
export async function run({ seed }: SuiteOptions): Promise<Table> {
  const table: Table = [];
  const previous = new Map<string, number>();
  for (const size of SIZES) {
    const rows = sparseRows(size, seed);
    const model = build(rows);
    const texts = { nl: (await formatNl(model)).nl, lp: lpText(rows), mps: mpsText(rows) };
    const bench = new Bench({ time: 500, iterations: 2, warmup: size === SIZES[0], throws: true });
    bench.add("build through the API", () => build(rows).compile());
    for (const [format, text] of Object.entries(texts))
      bench.add(`read ${format}`, async () => (await parseModel(text)).compile());
    bench.add("write nl", async () => formatNl(model));
    for (const { name, result } of await bench.run()) {
      const milliseconds = result.state === "completed" ? result.latency.p50 : NaN;
      const before = previous.get(name);
      table.push({
        task: name,
        rows: size,
        ms: Math.round(milliseconds),
        growth: before ? (milliseconds / before).toFixed(1) : "",
      });
      previous.set(name, milliseconds);
    }
  }
  return table;
}
