import { Command, Option } from "commander";
import type { CheckFlags } from "./check.js";
import { collect, searchOptions, toleranceOptions } from "./search-flags.js";
import type { SolveFlags } from "./solve.js";
import { version } from "./version.js";

const examples = (...lines: string[]): string => `\nExamples:\n${lines.map((line) => `  ${line}`).join("\n")}`;

const formatOption = (): Option =>
  new Option("--format <format>", "the model's format, if not told by its name or content").choices([
    "nl",
    "lp",
    "mps",
  ]);

/** The commands and their flags. Each command's code is loaded only when it runs. */
export function createProgram(): Command {
  const program = new Command("kerf")
    .description("Global optima of mixed-integer nonlinear models, with proven bounds.")
    .version(`Kerf ${version}`, "-v, --version")
    .exitOverride()
    .addHelpText(
      "after",
      examples(
        "kerf solve model.lp",
        "kerf check model.lp best.sol",
        "kerf model.nl -AMPL time_limit=60    (as AMPL, Pyomo and JuMP call it)",
        "kerf help solve",
      ),
    );
  addSolve(program);
  addCheck(program);
  return program;
}

function addSolve(program: Command): void {
  const command = program
    .command("solve")
    .description("solve a model from an .nl, LP or MPS file, which may be gzipped")
    .argument("<file>", "the model, or - for standard input");
  for (const option of searchOptions()) command.addOption(option);
  command
    .optionsGroup("Input:")
    .addOption(formatOption())
    .option("--use <module>", "add the plugins that a JavaScript module exports (repeatable)", collect)
    .option("--start <file>", "a solution to start from, which may be partial")
    .option("--debug-solution <file>", "a known solution; the first step that loses it is an error")
    .optionsGroup("Output:")
    .option("--json", "print the result as one JSON object")
    .option("--solution <file>", "write the best solution to a file")
    .option("--statistics", "print where the work went, by plugin and by thread")
    .option("-q, --quiet", "print no progress")
    .addHelpText(
      "after",
      examples(
        "kerf solve model.nl --time-limit 60 --gap 0.01",
        "kerf solve model.mps.gz --json > result.json",
        "kerf solve model.lp --solution best.sol --statistics",
        "kerf solve model.lp --use ./my-cuts.js --plugin my-cuts.rounds=5",
      ),
    )
    .action(async (file: string, flags: SolveFlags) => (await import("./solve.js")).runSolve(file, flags));
}

function addCheck(program: Command): void {
  const command = program
    .command("check")
    .description("evaluate a solution against a model; exits 1 if it fails")
    .argument("<model>", "an .nl, LP or MPS file")
    .argument("<solution>", 'lines of "name value", or the output of solve --json');
  for (const option of [formatOption(), ...toleranceOptions()]) command.addOption(option);
  command
    .option("--json", "print the verdict as one JSON object")
    .addHelpText(
      "after",
      examples("kerf check model.lp best.sol", "kerf solve model.nl --json | kerf check model.nl -"),
    )
    .action(async (model: string, solution: string, flags: CheckFlags) =>
      (await import("./check.js")).runCheck(model, solution, flags),
    );
}
