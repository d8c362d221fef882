import type { FileLocation } from "../location.js";
import { quote } from "../text.js";
import { readCoefficient, readFormula, type Formula, type Scope } from "./formula.js";
import type { Header } from "./header.js";
import { FUNCTIONS, OPERATIONS, OPERATIONS_SPELLING_POWERS, type Operation } from "./opcodes.js";
import type { Source } from "./source.js";

/** Pairs of an index and a number. */
export interface Entries {
  readonly indices: readonly number[];
  readonly values: readonly number[];
}

/** The bounds of a variable or a constraint. */
interface Range {
  readonly lower: number;
  readonly upper: number;
  readonly line: number | undefined;
  /** In place of a constraint's bounds: the variable that it complements, and which bounds of that take part. */
  readonly complement?: { readonly variable: number; readonly atLower: boolean; readonly atUpper: boolean };
}

/** The body of an .nl file. Segments come in any order, so all are read before anything is built. */
export class Segments implements Scope {
  readonly functions = new Map<number, Operation>();
  /** In the file's order, which has each before its uses. */
  readonly defined = new Map<number, { readonly linear: Entries; readonly formula: Formula }>();
  readonly constraints = new Map<number, Formula>();
  readonly objectives = new Map<number, { readonly maximize: boolean; readonly formula: Formula }>();
  readonly jacobian = new Map<number, Entries>();
  readonly gradients = new Map<number, Entries>();
  /** The suffixes on variables, by name. */
  readonly suffixes = new Map<string, Entries>();
  sides: readonly Range[] = [];
  bounds: readonly Range[] = [];
  start: Entries | undefined;

  /** Reads to the end of the file, and refuses it unless it holds all that its header declares. */
  constructor(
    private readonly source: Source,
    private readonly header: Header,
    private readonly location: FileLocation,
  ) {
    while (!source.atEnd()) this.segment(source.letter());
    const total = (lists: Map<number, Entries>): number =>
      [...lists.values()].reduce((n, list) => n + list.indices.length, 0);
    this.require("C segments", this.constraints.size, header.constraints);
    this.require("O segments", this.objectives.size, header.objectives);
    this.require("constraint bounds", this.sides.length, header.constraints);
    this.require("variable bounds", this.bounds.length, header.variables);
    this.require("entries in J segments", total(this.jacobian), header.jacobianEntries);
    this.require("entries in G segments", total(this.gradients), header.gradientEntries);
  }

  get operations(): ReadonlyMap<number, Operation> {
    return this.header.spellsPowers ? OPERATIONS_SPELLING_POWERS : OPERATIONS;
  }

  hasVariable(index: number): boolean {
    return (index >= 0 && index < this.header.variables) || this.defined.has(index);
  }

  private require(what: string, found: number, declared: number): void {
    if (found >= declared) return;
    this.location.fail(
      `the file has ${found} ${what} where its header declares ${declared}, so it seems to be truncated`,
    );
  }

  private segment(letter: string): void {
    const { source, header } = this;
    const { variables, constraints, objectives } = header;
    switch (letter) {
      case "C":
        return void this.constraints.set(this.newIndex(this.constraints, constraints), this.formula());
      case "O":
        return void this.objectives.set(this.newIndex(this.objectives, objectives), {
          maximize: source.integer() !== 0,
          formula: this.formula(),
        });
      case "J":
        return this.linearPart(this.jacobian, constraints);
      case "G":
        return this.linearPart(this.gradients, objectives);
      case "r":
        return void (this.sides = this.ranges(constraints, true));
      case "b":
        return void (this.bounds = this.ranges(variables));
      case "x":
        return void (this.start = this.entries(source.integer(), variables));
      case "d":
        return void this.entries(source.integer(), constraints);
      case "k":
      case "K":
        return this.skipColumnCounts();
      case "V":
        return this.definedVariable();
      case "S":
        return this.suffix();
      case "F":
        return this.importedFunction();
      default:
        return this.location.fail(`expected a segment, but found ${quote(letter)}`);
    }
  }

  private index(end: number): number {
    const index = this.source.integer();
    return index >= 0 && index < end
      ? index
      : this.location.fail(`the index ${index} is outside the ${end} that the header declares`);
  }

  private newIndex(seen: ReadonlyMap<number, unknown>, end: number): number {
    const index = this.index(end);
    return seen.has(index) ? this.location.fail(`the segment with index ${index} comes twice`) : index;
  }

  private linearPart(parts: Map<number, Entries>, end: number): void {
    parts.set(this.newIndex(parts, end), this.entries(this.source.integer(), this.header.variables));
  }

  private formula(): Formula {
    this.source.endLine();
    return readFormula(this.source, this, this.location);
  }

  private entries(
    count: number,
    end: number,
    value = (): number => readCoefficient(this.source, this.location),
  ): Entries {
    if (count < 0) this.location.fail(`a segment cannot have ${count} entries`);
    const indices: number[] = [];
    const values: number[] = [];
    for (this.source.endLine(); indices.length < count; this.source.endLine()) {
      indices.push(this.index(end));
      values.push(value());
    }
    return { indices, values };
  }

  private ranges(count: number, areRows = false): Range[] {
    const { source, location } = this;
    const ranges: Range[] = [];
    for (source.endLine(); ranges.length < count; source.endLine()) {
      const type = source.letter();
      if (type === "5" && areRows) {
        ranges.push({ lower: -Infinity, upper: Infinity, line: location.line, complement: this.complement() });
        continue;
      }
      if (!"01234".includes(type)) location.fail(`expected a bound type from 0 to 4, but found ${quote(type)}`);
      const lower = type === "1" || type === "3" ? -Infinity : source.real();
      const upper = type === "4" ? lower : type === "2" || type === "3" ? Infinity : source.real();
      ranges.push({ lower, upper, line: location.line });
    }
    return ranges;
  }

  /** The flags are 1 for a finite lower bound and 2 for a finite upper one. Here alone, variables count from 1. */
  private complement(): Range["complement"] {
    const [flags, number] = [this.source.integer(), this.source.integer()];
    if (flags < 0 || flags > 3) this.location.fail(`a complementarity has the kind ${flags}, not one from 0 to 3`);
    if (number < 1 || number > this.header.variables)
      this.location.fail(`a complementarity names variable ${number}, not one from 1 to ${this.header.variables}`);
    return { variable: number - 1, atLower: (flags & 1) !== 0, atUpper: (flags & 2) !== 0 };
  }

  private skipColumnCounts(): void {
    const { source } = this;
    let left = source.integer();
    for (source.endLine(); left > 0; left--, source.endLine()) source.integer();
  }

  private definedVariable(): void {
    const { source, header, location } = this;
    const end = header.variables + header.definedVariables;
    const index = this.index(end);
    if (this.hasVariable(index)) location.fail(`variable ${index} is defined twice`);
    const count = source.integer();
    source.integer();
    const linear = this.entries(count, end);
    for (const used of linear.indices) if (!this.hasVariable(used)) location.fail(`variable ${used} is not defined`);
    this.defined.set(index, { linear, formula: readFormula(source, this, location) });
  }

  private suffix(): void {
    const { source, header } = this;
    const [kind, count, name] = [source.integer(), source.integer(), source.name()];
    const end = [header.variables, header.constraints, header.objectives, 1][kind & 3];
    const entries = this.entries(count, end, () => (kind & 4 ? source.real() : source.integer()));
    if ((kind & 3) === 0) this.suffixes.set(name, entries);
  }

  private importedFunction(): void {
    const { source } = this;
    const index = this.newIndex(this.functions, this.header.functions);
    const [, , name] = [source.integer(), source.integer(), source.name()];
    this.functions.set(
      index,
      FUNCTIONS.get(name) ?? this.location.fail(`the imported function ${quote(name)} is not supported`),
    );
    source.endLine();
  }
}
