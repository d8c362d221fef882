/** All that reading and writing needs from Node. Bundlers replace this file with `files.browser.ts`. */
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { InputError, KerfError } from "../errors.js";
import { MAX_BYTES, tooLarge } from "../input-limits.js";

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: "no such file or folder",
  ENOTDIR: "no such file or folder",
  EISDIR: "it is a folder",
  EACCES: "permission denied",
  ENOSPC: "the disk is full",
};

/** An error of the file system, as a refusal that names the file. */
export function fileError(error: unknown, action: "read" | "write", path: string): KerfError {
  if (error instanceof KerfError) return error;
  const { code = "", message } = error as NodeJS.ErrnoException;
  return new InputError(`cannot ${action} the file: ${REASONS[code] ?? message}`, path);
}

/** A file's bytes; "-" is standard input. */
export function readBytes(path: string): Uint8Array {
  const bytes = readBytesIfPresent(path);
  if (bytes === undefined) throw fileError({ code: "ENOENT" }, "read", path);
  return bytes;
}

/** A file's bytes, or undefined if there is no such file. */
export function readBytesIfPresent(path: string): Uint8Array | undefined {
  let descriptor = 0;
  try {
    if (path !== "-") descriptor = openSync(path, "r");
    return readToEnd(descriptor, path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
    throw fileError(error, "read", path);
  } finally {
    if (descriptor !== 0) closeSync(descriptor);
  }
}

/** A pipe has no size, so the limit is also checked as the bytes come. */
function readToEnd(descriptor: number, path: string): Uint8Array {
  const { size } = fstatSync(descriptor);
  const chunks: Buffer[] = [];
  for (let total = 0; Math.max(size, total) <= MAX_BYTES;) {
    const chunk = Buffer.allocUnsafe(Math.max(size - total, 1 << 16));
    const length = readSync(descriptor, chunk);
    if (length === 0) return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
    chunks.push(length < chunk.length ? Buffer.from(chunk.subarray(0, length)) : chunk);
    total += length;
  }
  throw tooLarge(path);
}

/** Writes a text file. */
export async function writeText(path: string, text: string): Promise<void> {
  try {
    await writeFile(path, text);
  } catch (error) {
    throw fileError(error, "write", path);
  }
}

/**
 * Unpacks gzip data. Past a few megabytes its size is measured first, so that a refusal allocates nothing large, and
 * `poll` is called between chunks, so that it can end the work by throwing a `KerfError`.
 */
export async function gunzip(bytes: Uint8Array, file: string | undefined, poll?: () => void): Promise<Uint8Array> {
  const { createGunzip, gunzipSync } = await import("node:zlib");
  async function unpackInto(target?: Uint8Array): Promise<number> {
    let size = 0;
    for await (const chunk of createGunzip({ chunkSize: 1 << 20 }).end(bytes) as AsyncIterable<Buffer>) {
      poll?.();
      target?.set(chunk, size);
      size += chunk.length;
      if (size > MAX_BYTES) throw tooLarge(file);
    }
    return size;
  }
  try {
    try {
      return gunzipSync(bytes, { maxOutputLength: 1 << 24 });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ERR_BUFFER_TOO_LARGE") throw error;
    }
    const content = Buffer.alloc(await unpackInto());
    await unpackInto(content);
    return content;
  } catch (error) {
    if (error instanceof KerfError) throw error;
    throw new InputError(`the gzip data is damaged or truncated (${(error as Error).message})`, file);
  }
}
