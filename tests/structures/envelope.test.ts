import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { dot, Envelope, fitEnvelope, InputError, Model, ModelError, sqrt } from "kerf";
import { afterAll, describe, expect, test } from "vitest";
import { cobbDouglasSample } from "#bench/families/cobb-douglas.js";
import { family } from "#bench/families/production.js";
import { interpolateByBigM, sortEagerly } from "#bench/families/published-envelope.js";
import { Random } from "#bench/random.js";
import { readSample } from "#src/cli/envelope-tables.js";
import { fitLeastSquares } from "#src/model/envelope/least-squares.js";
import { CsvTable } from "#src/io/csv.js";

const DATA = {
  points: [
    [4, 4],
    [1, 3],
    [3, 1],
    [2, 2],
  ],
  lowerBounds: [5, 3, 3, 0],
  lipschitz: 1,
};
const near = (values) => values.map((value) => expect.closeTo(value, 9));

describe("fitting", () => {
  test("a point between two others takes their level, and a far one falls at the Lipschitz rate", () => {
    const envelope = fitEnvelope(DATA);
    expect(envelope.values).toEqual(near([5, 3, 3, 3]));
    expect(
      envelope.valuesAt([
        [9, 9],
        [3.5, 4],
        [0, 0],
      ]),
    ).toEqual(near([5, 4.5, 1]));
  });

  test.each([
    ["a single point", { points: [[1, 2]], lowerBounds: [7] }, [7]],
    ["duplicates", { points: [[1], [1], [1]], lowerBounds: [2, 5, -Infinity] }, [5, 5, 5]],
    ["ties", { points: [[0], [9], [5]], lowerBounds: [2, 2, 2] }, [2, 2, 2]],
    [
      "a cycle",
      {
        points: [[0], [5], [9]],
        lowerBounds: [0, 1, 8],
        ranking: [
          [0, 1],
          [1, 2],
          [2, 0],
        ],
      },
      [8, 8, 8],
    ],
    ["upper bounds", { points: [[0], [5], [9]], upperBounds: [3, 1, 8], shape: "quasiconvex" }, [1, 1, 5]],
  ])("%s", (_, data, values) => expect(fitEnvelope({ lipschitz: 1, ...data }).values).toEqual(near(values)));

  test.each([
    [{ points: [[1, 2], [3]] }, "points[1] has 1 entry, not 2"],
    [{ points: [[1, NaN]] }, "points[0][1] is NaN, which is not a finite number"],
    [{ points: [] }, "at least one point"],
    [{ lowerBounds: [1, 2, "3", 4] }, 'lowerBounds[2] is "3"'],
    [{ lowerBounds: [1] }, "lowerBounds has 1 entry, not 4"],
    [{ lowerBounds: Array(4).fill(-Infinity) }, "at least one of lowerBounds must be finite"],
    [{ lipschitz: 0 }, "must be a positive, finite number, not 0"],
    [{ ranking: [[0, 4]] }, "ranking[0] names point 4, but the points are 0 to 3"],
    [{ groups: 3 }, "2 coordinates do not form 3 groups"],
    [{ shape: "quasiconvex" }, "takes upperBounds, not lowerBounds"],
    [{ monotone: false }, 'an envelope has no "monotone"'],
  ])("refuses %j", (change, message) => {
    expect(() => fitEnvelope({ ...DATA, ...change })).toThrow(ModelError);
    expect(() => fitEnvelope({ ...DATA, ...change })).toThrow(message);
  });

  test("rounding in a basis whose prices are all zero does not make the LP cycle", () => {
    const points = [
      [-2, -1, 0],
      [-1, 0, 0],
      [0, 0, 0],
    ];
    const envelope = fitEnvelope({ points, lowerBounds: [0, 0, 0], lipschitz: 0.3, monotonicity: "none", groups: 3 });
    expect(
      envelope.valuesAt([
        [1, 0, -1],
        [0, -1, 0],
      ]),
    ).toEqual(near([-0.3, 0]));
  });

  test("the value problem takes at most 6 LPs per point", () => {
    expect(fitEnvelope(cobbDouglasSample(new Random(1), 1024, 5)).lps).toBeLessThanOrEqual(6 * 1024);
  });

  test("progress is reported from the first point to the last, and may end the fit", () => {
    const sample = cobbDouglasSample(new Random(1), 200, 3);
    const reports = [];
    const { lps, values } = fitEnvelope(sample, { onProgress: (progress) => reports.push(progress) });
    expect([reports[0].fitted, reports.at(-1)]).toEqual([
      1,
      { fitted: 200, points: 200, lps, seconds: expect.any(Number) },
    ]);
    expect([sample].map(fitEnvelope)[0].values).toEqual(values);
    const onProgress = () => {
      throw new Error("enough");
    };
    expect(() => fitEnvelope(sample, { onProgress })).toThrow("enough");
    expect(() => fitEnvelope(sample, onProgress)).toThrow(/as in \{ onProgress \}/);
    expect(() => fitEnvelope(sample, { progress: onProgress })).toThrow(/no option "progress"/);
  });

  test("the paper's own methods agree with the default", () => {
    const sample = cobbDouglasSample(new Random(2), 24, 2);
    const [envelope, { anchors, lps }] = [fitEnvelope(sample), sortEagerly(sample)];
    expect([lps, ...anchors.values]).toEqual(near([(24 * 23) / 2, ...envelope.values.toSorted((a, b) => b - a)]));
    expect(interpolateByBigM(anchors, [4, 6], 60)).toBeCloseTo(envelope.value([4, 6]), 5);
  });

  test("least squares in one increasing dimension is isotonic regression", async () => {
    const data = { points: [[1], [2], [3], [4]], observations: [1, 4, 2, 6], lipschitz: 10 };
    const { envelope, status, squaredError } = await fitLeastSquares(data, { threads: 1 });
    expect([status, squaredError]).toEqual(["optimal", expect.closeTo(2, 3)]);
    expect(envelope.values).toEqual([1, 3, 3, 6].map((value) => expect.closeTo(value, 1)));
    expect((await fitLeastSquares(data, { timeLimit: 0 })).squaredError).toBeCloseTo(3, 9);
  });
});

describe("saved envelopes", () => {
  const text = readFileSync("tests/files/envelope-v1.json", "utf8");

  test("version 1 still loads", () => {
    expect(
      Envelope.fromJSON(text).valuesAt([
        [3.5, 4],
        [2, 2],
        [0, 0],
      ]),
    ).toEqual(near([4.5, 3, 1]));
  });

  test.each([
    [{ version: 2 }, "format version 2"],
    [{ format: "other" }, "not a saved envelope"],
    [{ values: [1] }, "damaged: values has 1 entry"],
    [{ anchors: [1, 0] }, "the best value first"],
  ])("refuses %j", (change, message) => {
    expect(() => Envelope.fromJSON({ ...JSON.parse(text), ...change })).toThrow(InputError);
    expect(() => Envelope.fromJSON({ ...JSON.parse(text), ...change })).toThrow(message);
  });
});

describe("in a model", () => {
  test("workers reach the optimum of one thread", async () => {
    const { model } = await family.build(family.generate(1)["production-j64-n3"]);
    const alone = await model.solve({ threads: 1, gap: 0 });
    const shared = await model.solve({ threads: 2, gap: 0, eagerWorkers: true });
    expect([alone.status, shared.status]).toEqual(["optimal", "optimal"]);
    expect(shared.objective).toBeCloseTo(alone.objective, 5);
  });

  test("operands may be nonlinear, constant or unbounded", async () => {
    const model = new Model();
    const [x, y] = [model.continuous("x", { lower: 0 }), model.continuous("y")];
    const envelope = fitEnvelope(DATA);
    model.add(envelope.of([sqrt(x), 4]).ge(4.5)).add(envelope.of([y, y]).ge(2));
    const result = await model.minimize(dot([1, 1], [x, y])).solve({ threads: 1 });
    expect([result.status, result.objective]).toEqual(["optimal", expect.closeTo(3.5 ** 2 + 1, 2)]);
  });
});

describe("CSV", () => {
  const read = (content, dialect = {}) => readSample(new CsvTable(content, "f.csv", dialect), {}, -Infinity);

  test.each([
    ["no header", "1.5,2000,3\n4,5,0.25"],
    ["a byte-order mark and CRLF", "\uFEFFa,b,v\r\n1.5,2000,3\r\n4,5,0.25\r\n"],
    ["UTF-16 with tabs", Buffer.from("\uFEFFa\tb\tv\n1.5\t2000\t3\n4\t5\t0.25\n", "utf16le")],
    ["semicolons and decimal commas", "a;b;v\n1,5;2.000;3\n4;5;0,25\n"],
    ["quoted decimal commas", 'a,b,v\n"1,5",2000,3\n4,5,"0,25"\n'],
    ["a title, and empty rows and columns", "Plants, 2024 survey\n,,,,\n,a,b,v,\n\n,1.5,2000,3,\n,,,,\n,4,5,0.25,\n"],
    ["a declared delimiter", "sep=:\n1.5:2000:3\n4:5:0.25\n"],
    ["labels", 'plant,a,b,v\nNorth,1.5,"2,000",3\nSouth, 4, 5, 2.5e-1\n'],
    ["text in later columns", "a,plant,b,v,remarks\n1.5,North,2000,3,checked\n4,South,5,0.25,\n"],
    ["a numbered index", ",a,b,v\n0,1.5,2000,3\n1,4,5,0.25\n"],
  ])("reads %s", (_, content) => {
    expect(read(content)).toMatchObject({
      points: [
        [1.5, 2000],
        [4, 5],
      ],
      values: [3, 0.25],
    });
  });

  test.each([
    ["a,b,v\n1,2,3\n4,5\n", "f.csv:3: this row has 2 cells, but line 1 has 3"],
    ["a,v\n1,5,2,5\n", "decimal commas need quotes or semicolons"],
    ["a,v\nNaN,NaN\n1,2\n", 'f.csv:2: column "a" holds "NaN", which is not a number'],
    ["a,v\n1,2\n3,\n", 'f.csv:3: column "v" is empty'],
    ["a,b,v\n$1,2,3\n$4,5,6\n", 'column "a" holds "$1"'],
    ["a,v\ninf,2\n", "not finite"],
    ["a;v\n1,234;2\n", '"1,234" may be 1234 or 1.234; give --decimal'],
    ["a;v\n1,5;2.5\n", "not a number with a decimal comma"],
    ["n,a,v\nA,1,2\nTotal,1,2\n", "looks like a summary"],
    ['a,v\n"1,2\n', "never closed"],
    ["\n\n", "the file is empty"],
  ])("refuses %j", (content, message) => expect(() => read(content)).toThrow(message));

  test("a stated decimal mark settles a doubt", () => {
    expect(read("a;v\n1,234;2\n", { decimal: "comma" }).points).toEqual([[1.234]]);
  });
});

describe("kerf envelope", () => {
  const folder = mkdtempSync(join(tmpdir(), "kerf-envelope-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, "plants.csv"), "plant;capital;labour;output\nA;4;4;5\nB;1;3;3\nC;3;1;-inf\nD;2;2;0,5\n");
  writeFileSync(join(folder, "pairs.csv"), "higher,lower\nC,B\n");
  writeFileSync(join(folder, "plans.csv"), "labour,capital\n4,3.5\n");
  const kerf = (line) =>
    spawnSync(process.execPath, [resolve("dist/src/cli/main.js"), "envelope", ...line.split(" ")], {
      cwd: folder,
      encoding: "utf8",
    });

  test("fits, queries, saves and loads", () => {
    const fitted = kerf("plants.csv --lipschitz 1 --ranking pairs.csv --queries plans.csv --save fit.json --json");
    expect(JSON.parse(fitted.stdout)).toMatchObject({ atPoints: near([5, 3, 3, 3]), atQueries: near([4.5]) });
    expect(kerf("fit.json --queries plans.csv").stdout).toMatch(/^point +labour +capital +envelope\n1 +4 +3.5 +4.5\n$/);
  });

  test("a bad constant is a usage error", () => {
    expect(kerf("plants.csv --lipschitz 0")).toMatchObject({ status: 2, stderr: expect.stringContaining("positive") });
  });
});
