import { InvalidArgumentError, Option } from "commander";
import { numeric } from "./search-flags.js";

function oneCharacter(text: string): string {
  const character = text === "tab" || text === "\\t" ? "\t" : text;
  if (character.length === 1 && !'"\r\n'.includes(character)) return character;
  throw new InvalidArgumentError('Give one character, or "tab".');
}

/** The options behind `EnvelopeFlags`. */
export function envelopeOptions(): Option[] {
  const groups = {
    "Fit:": [
      numeric("--lipschitz <l>", "the most that the value changes when no coordinate changes by more than 1"),
      new Option("--ranking <file>", "a CSV of pairs: a point, and one whose value is no higher"),
      new Option("--shape <shape>", "quasiconvex takes the values as upper bounds").choices([
        "quasiconcave",
        "quasiconvex",
      ]),
      new Option("--monotonicity <way>", "the default is increasing").choices(["increasing", "decreasing", "none"]),
      numeric("--groups <n>", "the coordinates form n equal groups, whose order does not matter", 1, true),
      new Option("--least-squares", "take the values as noisy observations, not as bounds"),
      numeric("--time-limit <seconds>", "stop a least-squares fit after this time"),
    ],
    "Input:": [
      new Option("--value <name>", "the column of the values (default: the last)"),
      new Option("--columns <names>", "the coordinates' columns, with commas between (default: the rest)").argParser(
        (text) => text.split(","),
      ),
      new Option("--delimiter <character>", "what separates cells, if it is not detected").argParser(oneCharacter),
      new Option("--decimal <mark>", "the decimal mark, if the numbers leave a doubt").choices(["point", "comma"]),
    ],
    "Output:": [
      new Option("--queries <file>", "a CSV of points at which to print the envelope"),
      new Option("--save <file>", "write the fitted envelope as JSON"),
      new Option("--json", "print the values as one JSON object"),
    ],
  };
  return Object.entries(groups).flatMap(([title, options]) => options.map((option) => option.helpGroup(title)));
}
