import { parseNumber } from "./text.js";

/** The character before a number's fraction. */
export type DecimalMark = "point" | "comma";

const GROUPED: Readonly<Record<DecimalMark, RegExp>> = {
  point: /^[+-]?[1-9]\d{0,2}([,'’\s])\d{3}(?:\1\d{3})*(?:\.\d*)?$/,
  comma: /^[+-]?[1-9]\d{0,2}([.'’\s])\d{3}(?:\1\d{3})*(?:,\d*)?$/,
};

/** A cell's number, with or without separators of thousands; NaN if it is none under this decimal mark. */
export function cellNumber(cell: string, mark: DecimalMark): number {
  const text = cell.replace("−", "-");
  const separator = GROUPED[mark].exec(text)?.[1];
  const plain = separator === undefined ? text : text.replaceAll(separator, "");
  if (mark === "point") return parseNumber(plain);
  return plain.includes(".") ? NaN : parseNumber(plain.replace(",", "."));
}

/** Whether a cell is meant as a number: it is one, or it is what programs write for a missing one. */
export function looksNumeric(cell: string): boolean {
  return (
    /^(?:nan|n\/?a|#[a-z/0]+[!?]?)$/i.test(cell) ||
    !Number.isNaN(cellNumber(cell, "point")) ||
    !Number.isNaN(cellNumber(cell, "comma"))
  );
}
