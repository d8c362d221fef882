import { OptionError } from "./errors.js";

/** Throws on the first name that is not known, suggesting the one that was probably meant. */
export function refuseUnknown(names: readonly string[], known: readonly string[], what: string): void {
  const stranger = names.find((name) => !known.includes(name));
  if (stranger === undefined) return;
  const ranked = known.map((name) => ({ name, score: similarity(name, stranger) })).sort((a, b) => b.score - a.score);
  const hint =
    known.length === 0
      ? "there are none"
      : ranked[0].score >= 0.5
        ? `did you mean "${ranked[0].name}"?`
        : `use one of ${known.join(", ")}`;
  throw new OptionError(`"${stranger}" is not a known ${what}; ${hint}`);
}

/** The known name that this one is probably a slip for. `checkPair` and `_check` are taken for helpers of `check`. */
export function misspelling(name: string, known: readonly string[]): string | undefined {
  const letters = (word: string): string => [...word].sort().join("");
  const isHelperOf = (word: string): boolean => name.startsWith(word) && /[A-Z_\d]/.test(name.charAt(word.length));
  if (name.startsWith("_")) return undefined;
  return known
    .filter((word) => !isHelperOf(word) && (similarity(word, name) >= 0.6 || letters(word) === letters(name)))
    .sort((a, b) => similarity(b, name) - similarity(a, name))[0];
}

/** Dice's coefficient over pairs of neighbouring letters. */
export function similarity(a: string, b: string): number {
  const [left, right] = [a, b].map((word) => {
    const letters = ` ${word.toLowerCase().replace(/[-_]/g, "")} `;
    return Array.from(letters.slice(1), (_, k) => letters.slice(k, k + 2));
  });
  return (2 * left.filter((pair) => right.includes(pair)).length) / (left.length + right.length);
}
