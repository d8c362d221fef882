import type { Model, Result } from "kerf";

/** An instance, built through the public API. */
export interface Built {
  readonly model: Model;
  /** The decision vector of a result that has a solution. */
  decision(result: Result): number[];
}

/** One kind of benchmark instance, whose data is the content of a family `.json` file. */
export interface Family<Data = never> {
  build(data: Data): Built | Promise<Built>;
  /** Seeded instances by name, from easy to hard. */
  generate(seed: number): Record<string, Data>;
}
