/**
 * What a coordinator and its workers agree on. Each solve has an id, a BullMQ queue of that name, and a key with its
 * setup; all its keys start with "PREFIX:ID:". It is alive for as long as its coordinator listens for reports.
 */
import type { Redis } from "ioredis";
import * as v from "valibot";

export const PREFIX = "kerf";
/** In Redis's cluster mode, the keys of a script must share a slot. This hash tag puts all of Kerf's into one. */
export const TAGGED_PREFIX = `${PREFIX}:{${PREFIX}}`;

/** A connection, and the prefix of the keys on its server. */
export interface Store {
  readonly client: Redis;
  readonly prefix: string;
}

/** The set of the ids of all solves that have keys. */
const solvesKey = (prefix: string): string => `${prefix}:solves`;
/** The channel that tells workers to look at that set now. */
export const WAKE = `${PREFIX}:wake`;
/** How often each side shows that it is there, in milliseconds. */
export const HEARTBEAT = 500;

export const setupKey = (prefix: string, solve: string): string => `${prefix}:${solve}:setup`;
/** From the coordinator to the workers: `Signals`. */
export const signalChannel = (solve: string): string => `${PREFIX}:${solve}:news`;
/** From the workers to the coordinator: a `Report`. */
export const reportChannel = (solve: string): string => `${PREFIX}:${solve}:reports`;

/** What a worker tells a coordinator of itself. */
export const REPORT = v.object({
  worker: v.string(),
  /** The packets that it can run at once; 0 as it leaves. Every release must use this field's name, to read another's refusal. */
  lanes: v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(1024)),
  /** Why it cannot take part. */
  refusal: v.optional(v.string()),
});
export type Report = Readonly<v.InferOutput<typeof REPORT>>;

/** What a coordinator tells its workers. */
export const SIGNALS = v.object({
  value: v.pipe(v.number(), v.gtValue(-Infinity)),
  stop: v.boolean(),
  needsWork: v.boolean(),
});

/** Lists a solve and stores its setup, unless both are there. */
export async function announce({ client, prefix }: Store, solve: string, setup: string): Promise<void> {
  const key = setupKey(prefix, solve);
  const [added, present] = await Promise.all([client.sadd(solvesKey(prefix), solve), client.exists(key)]);
  if (!present) await client.set(key, setup);
  if (added || !present) await client.publish(WAKE, "");
}

/** The ids of the solves that have keys, split by whether their coordinator is still there. */
export async function listSolves({ client, prefix }: Store): Promise<{ alive: string[]; dead: string[] }> {
  const ids = (await client.smembers(solvesKey(prefix))).filter((id) => /^[0-9a-f]{32}$/.test(id));
  const counts = ids.length === 0 ? [] : await client.pubsub("NUMSUB", ...ids.map(reportChannel));
  const isAlive = (k: number): boolean => Number(counts[2 * k + 1]) > 0;
  return { alive: ids.filter((_, k) => isAlive(k)), dead: ids.filter((_, k) => !isAlive(k)) };
}

/** Deletes a solve's keys. If its coordinator was only disconnected, it stores the setup again. */
export async function deleteKeys({ client, prefix }: Store, solve: string): Promise<void> {
  for await (const keys of client.scanStream({ match: `${prefix}:${solve}:*`, count: 1000 })) {
    if (keys.length > 0) await client.unlink(keys);
  }
  await client.srem(solvesKey(prefix), solve);
}
