/** The base of every error that Kerf throws on purpose. */
export class KerfError extends Error {
  override readonly name: string = "KerfError";
}

/** The model is ill-formed, or a function breaks the shape declared for it. */
export class ModelError extends KerfError {
  override readonly name = "ModelError";
}

/** What `build` returns, or undefined if it throws a `ModelError`. */
export function ifWellFormed<T>(build: () => T): T | undefined {
  try {
    return build();
  } catch (error) {
    if (error instanceof ModelError) return undefined;
    throw error;
  }
}

/** An option is unknown or has a value that cannot be used. */
export class OptionError extends KerfError {
  override readonly name = "OptionError";
}

/** A file cannot be read as what it should be. */
export class InputError extends KerfError {
  override readonly name = "InputError";

  constructor(
    /** The cause, without the place. */
    readonly reason: string,
    /** The file's name, where known. */
    readonly file?: string,
    /** The one-based line, where known. */
    readonly line?: number,
  ) {
    const place = [file, line].filter((part) => part !== undefined).join(":");
    super(place === "" ? reason : `${file === undefined ? "line " : ""}${place}: ${reason}`);
  }
}

/** A plugin or callback threw, broke the contract or lost the `debugSolution`. */
export class PluginError extends KerfError {
  override readonly name = "PluginError";

  constructor(
    /** The plugin's name. */
    readonly plugin: string,
    /** What went wrong, without the name. */
    readonly reason: string,
    options?: ErrorOptions,
  ) {
    super(`plugin "${plugin}": ${reason}`, options);
  }
}
