import { execFileSync } from "node:child_process";
import { truncateSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { gunzip as gunzipInBrowser } from "#src/support/platform/files.browser.js";
import { MAX_BYTES, MAX_COUNT, MAX_DEPTH } from "#src/support/input-limits.js";
import { decodeText } from "#src/io/text.js";
import { InputError, parseModel, readModel } from "kerf";
import { describe, expect, test } from "vitest";
import { binaryNl, SAMPLES, scratch, show } from "../files/index.js";

const read = async (content, format?) => show(await parseModel(content, { format }));
const COMMENT = { lp: "\\ é", mps: "* é", nl: "# é" };

describe.each(Object.entries(SAMPLES))("a saved %s file", (format, text) => {
  test.each(
    Object.entries({
      "a byte-order mark": Buffer.from(`\uFEFF${text}`),
      "UTF-16": Buffer.from(`\uFEFF${text}`, "utf16le"),
      "big-endian UTF-16": Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
      "UTF-16 without a mark": Buffer.from(text, "utf16le"),
      CRLF: text.replaceAll("\n", "\r\n"),
      CR: text.replaceAll("\n", "\r"),
      tabs: text.replace(/ +/g, "\t"),
      "spaces and blank lines": text.replaceAll("\n", "  \n\n"),
      comments: text.replaceAll("\n", `\n${COMMENT[format]}\n`),
      "no last newline": text.trimEnd(),
      "a closing Ctrl-Z": `${text}\x1A`,
      gzip: gzipSync(text),
    }),
  )("reads the same with %s", async (_, content) => {
    expect(await read(content)).toBe(await read(text));
  });

  test("is refused wherever it is cut short", async () => {
    // Only a cut inside the last number of a text .nl file leaves a file that is whole.
    const whole = format === "nl" ? text.lastIndexOf(" ") + 2 : text.trimEnd().length;
    for (let length = 0; length < whole; length++) {
      await expect(read(text.slice(0, length), format), `at ${length}`).rejects.toThrow(InputError);
    }
    await expect(read(gzipSync(text).subarray(0, -5), format)).rejects.toThrow(/damaged or truncated/);
  });
});

test("a binary .nl file is refused wherever it is cut short", async () => {
  const bytes = binaryNl(SAMPLES.nl);
  for (let length = 0; length < bytes.length; length++)
    await expect(read(bytes.subarray(0, length))).rejects.toThrow(InputError);
});

describe.each(["lp", "mps"])("names in an %s file", (format) => {
  const text = SAMPLES[format];

  test("keep their case, while keywords have none", async () => {
    expect(await read(text.toLowerCase())).toBe(await read(text));
    expect((await read(text.toUpperCase())).toLowerCase()).toBe(await read(text));
  });

  test.each([
    ["chaises_à_bébé", "utf8"],
    ["chaises_à_bébé", "latin1"],
    ["椅子", "utf8"],
    ["__proto__", "utf8"],
    ["constructor", "utf8"],
  ])("may be %s in %s", async (name, encoding) => {
    const expected = (await read(text)).replace(/chairs|wood/g, name);
    expect(await read(Buffer.from(text.replace(/chairs|wood/g, name), encoding))).toBe(expected);
  });
});

describe("limits", () => {
  test("a file past the size limit is refused unread", async () => {
    const path = scratch()("huge.mps", "");
    truncateSync(path, MAX_BYTES + 1);
    await expect(readModel(path)).rejects.toThrow(/huge.mps: the content exceeds the limit of 500 MB/);
  });

  test("gzip data that unpacks past the limit is refused without being held", async () => {
    const member = gzipSync(Buffer.alloc(MAX_BYTES / 100, " "));
    const before = process.resourceUsage().maxRSS;
    await expect(parseModel(Buffer.concat(Array(1000).fill(member)))).rejects.toThrow(/exceeds the limit/);
    expect((process.resourceUsage().maxRSS - before) * 1024).toBeLessThan(MAX_BYTES / 2);
  });

  test("declared counts are held against the limit and the file's size", async () => {
    const declaring = (count) => read(SAMPLES.nl.replace(" 5 2 1", ` ${count} 2 1`));
    await expect(declaring(MAX_COUNT + 1)).rejects.toThrow(/line 2: .*beyond the limit/);
    await expect(declaring(MAX_COUNT)).rejects.toThrow(/line 2: .*more than the file can hold/);
    await expect(read(SAMPLES.nl.replace("o54\n3", "o54\n2000000000"))).rejects.toThrow(InputError);
    await expect(read(SAMPLES.nl.replace("J0 2", "J0 2000000000"))).rejects.toThrow(InputError);
  });

  test("deep formulas are read without recursion, up to the limit", async () => {
    const nested = (depth) => SAMPLES.nl.replace("C1\nn0", `C1\n${"o16\n".repeat(depth)}n0`);
    expect(await read(nested(50_000))).toBe(await read(SAMPLES.nl));
    await expect(read(nested(MAX_DEPTH + 1))).rejects.toThrow(/nested beyond the limit/);
  });
});

test("a line end counts the same wherever it falls in a long text", () => {
  for (let shift = 0; shift < 9; shift++) {
    const start = " ".repeat(shift);
    expect(decodeText(start + "a\r\r\nb\r\rc\n".repeat(20_000)) === start + "a\nb\n\nc\n".repeat(20_000)).toBe(true);
  }
});

test("millions of CRLF line ends take little more memory than their text", () => {
  const program = `import { decodeText } from "#src/io/text.js"; console.log(decodeText(Buffer.alloc(12e6, "a\\r\\n")).length);`;
  const flags = ["--max-old-space-size=64", "--input-type=module", "-e", program];
  expect(Number(execFileSync(process.execPath, flags))).toBe(8e6);
});

test("a browser unpacks gzip data too", async () => {
  const packed = new Uint8Array(gzipSync(SAMPLES.lp));
  expect(Buffer.from(await gunzipInBrowser(packed)).toString()).toBe(SAMPLES.lp);
  await expect(gunzipInBrowser(packed.subarray(0, 40))).rejects.toThrow(InputError);
});
