const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][+-]?\d+)?$/i;
const INFINITY = /^[+-]?inf(?:inity)?$/i;
const BLOCK = 1 << 16;

/**
 * A file's text with "\n" for every line end. The bytes may be UTF-8 or UTF-16, with or without a byte-order mark;
 * anything else is taken as Windows-1252.
 */
export function decodeText(content: Uint8Array | string): string {
  const text = typeof content === "string" ? content : decodeBytes(content);
  const start = text.startsWith("\uFEFF") ? 1 : 0;
  // DOS tools end a file with Ctrl-Z.
  const body = text.slice(start, text.endsWith("\x1A") ? -1 : undefined);
  return body.includes("\r") ? unifyLineEnds(body) : body;
}

/** Works in blocks, since `replace` holds all its matches at once, and V8 ends the process if they are too many. */
function unifyLineEnds(text: string): string {
  const blocks: string[] = [];
  const blockEnd = /[^\r]/g;
  for (let start = 0; start < text.length;) {
    blockEnd.lastIndex = start + BLOCK;
    const stop = blockEnd.test(text) ? blockEnd.lastIndex : text.length;
    blocks.push(
      text.slice(start, stop).replace(/\r*\n|\r+/g, (end) => (end.endsWith("\n") ? "\n" : "\n".repeat(end.length))),
    );
    start = stop;
  }
  return blocks.join("");
}

function decodeBytes(bytes: Uint8Array): string {
  const [first, second] = bytes;
  // Without a mark, UTF-16 shows in the zero byte of a first character that is ASCII.
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0))
    return new TextDecoder("utf-16le").decode(bytes);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0))
    return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/** A decimal number, with an E or D exponent, or "inf" or "infinity". NaN for anything else, such as "", "0x1" or "1,5". */
export function parseNumber(text: string): number {
  if (DECIMAL.test(text)) {
    const value = Number(text);
    return Number.isNaN(value) ? Number(text.replace(/d/i, "e")) : value;
  }
  if (INFINITY.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  return NaN;
}

/** A piece of a file, made safe and short enough for a message. */
export function quote(text: string): string {
  const shown = JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
  return shown.replace(/\p{C}/gu, (hidden) => `\\u{${hidden.codePointAt(0)?.toString(16)}}`);
}

/** Calls `visit` with each line and its one-based number. */
export function forEachLine(text: string, visit: (line: string, number: number) => void): void {
  for (let start = 0, number = 1; start < text.length; number++) {
    const found = text.indexOf("\n", start);
    const end = found < 0 ? text.length : found;
    visit(text.slice(start, end), number);
    start = end + 1;
  }
}
