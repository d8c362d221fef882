import type { FileLocation } from "../location.js";
import { quote } from "../text.js";

/** A word of the LP format. Comparisons come as "<=", ">=" or "=", however they were spelt. */
interface Token {
  readonly kind: "number" | "name" | "symbol" | "end";
  readonly text: string;
  readonly line: number;
  readonly startsLine: boolean;
}

const SPACE = /[^\S\n]+|\\[^\n]*/y;
const NUMBER = /(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?/iy;
const SYMBOL = /<->|->|<=|=<|>=|=>|==|::|[-+*/^[\]:<>=]/y;
/** A comma or semicolon that starts no name and no decimals. */
const SEPARATOR = /[,;](?![^\s\\])/y;
const NAME_START = /[\p{L}\p{S}\p{Pc}!"#%&()?@'{};]/uy;
const NAME_PART = /[^\s\\\-+*^[\]:<>=\p{Cc}−≤≥]+|\[[^\s\\[\]*^]*\]/uy;
const SPELLINGS = new Map(Object.entries({ "<": "<=", "=<": "<=", ">": ">=", "=>": ">=", "==": "=" }));

/** Splits LP text into tokens, on demand. Whichever token is looked at first sets the location's line. */
export class Tokens {
  private readonly ahead: Token[] = [];
  private position = 0;
  private line = 1;
  private lastLine = 0;

  constructor(
    private readonly text: string,
    private readonly location: FileLocation,
  ) {}

  /** The token `offset` places ahead. */
  peek(offset = 0): Token {
    while (this.ahead.length <= offset) this.ahead.push(this.scan());
    return this.ahead[offset];
  }

  /** Consumes a token. */
  next(): Token {
    const token = this.peek();
    this.ahead.shift();
    this.location.line = token.line;
    return token;
  }

  /** Whether the token `offset` places ahead is this symbol. */
  sees(symbol: string, offset = 0): boolean {
    const { kind, text } = this.peek(offset);
    return kind === "symbol" && text === symbol;
  }

  /** Whether the token `offset` places ahead is a comparison. */
  seesComparison(offset = 0): boolean {
    return ["<=", ">=", "="].some((symbol) => this.sees(symbol, offset));
  }

  /** Consumes the symbol, if it comes next. */
  accept(symbol: string): boolean {
    const found = this.sees(symbol);
    if (found) this.next();
    return found;
  }

  /** Refuses the next token. */
  unexpected(expected: string): never {
    const { kind, text } = this.next();
    if (kind === "end") return this.location.fail(`the file stops short of "End", so it seems to be truncated`);
    return this.location.fail(`expected ${expected}, but found ${quote(text)}`);
  }

  private scan(): Token {
    for (; ; this.position++, this.line++) {
      while (this.match(SPACE));
      if (this.text[this.position] !== "\n") break;
    }
    const start = this.position;
    const kind = this.advance();
    const text = this.text.slice(start, this.position);
    const startsLine = this.line > this.lastLine;
    if (kind !== "end") this.lastLine = this.line;
    return {
      kind,
      text: kind === "symbol" ? (SPELLINGS.get(text) ?? text) : text,
      line: Math.max(this.lastLine, 1),
      startsLine,
    };
  }

  private advance(): Token["kind"] {
    if (this.position === this.text.length) return "end";
    if (this.match(SYMBOL) || this.match(SEPARATOR)) return "symbol";
    if (this.match(NUMBER)) return "number";
    const start = this.position;
    NAME_START.lastIndex = start;
    if (NAME_START.test(this.text)) while (this.match(NAME_PART));
    if (this.position > start) return "name";
    this.location.line = this.line;
    const character = String.fromCodePoint(this.text.codePointAt(start) as number);
    return this.location.fail(
      `unexpected character ${quote(character)}${character === "," ? "; decimals take a point" : ""}`,
    );
  }

  private match(pattern: RegExp): boolean {
    pattern.lastIndex = this.position;
    if (!pattern.test(this.text)) return false;
    this.position = pattern.lastIndex;
    return true;
  }
}
