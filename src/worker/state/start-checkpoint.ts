import { setImmediate as nextTurn } from 'node:timers/promises';
import { SHARDS, type Chunks, type StateLease } from '../../ports/state-store.js';
import type { Changes } from './cached-entities.js';

function join(all: (Chunks | undefined)[]): Chunks {
  const parts = all.filter((part) => part !== undefined);
  if (parts.length === 1) return parts[0]!;
  const keys = ([] as string[]).concat(...parts.map((part) => part.keys));
  return { keys, bytes: Buffer.concat(parts.map((part) => part.bytes)) };
}

/**
 * Takes each shard's changes and starts to write them. Nothing may change the state until it
 * returns. It gives the event loop a turn after a large shard, whose write is then under way.
 */
export async function startCheckpoint(
  lease: StateLease,
  changesOf: (shard: number) => Changes[],
  /** For the partitions that have moved on, by shard. */
  markers: [partition: number, texts: string[]][],
): Promise<{ written: Promise<unknown> }> {
  const writes: Promise<void>[] = [];
  for (let shard = 0; shard < SHARDS; shard++) {
    const changes = changesOf(shard);
    const replace = join(changes.map((each) => each.replace));
    const append = join(changes.map((each) => each.append));
    // Only what confirms them outlives the request.
    const confirms = changes.map(({ append, compact, confirm }) => {
      return { appends: append?.keys.length ?? 0, compactions: compact?.length ?? 0, confirm };
    });
    const appends = append.keys.length;
    const written = lease
      .write(shard, {
        replace,
        append,
        compact: changes.flatMap((each) => each.compact ?? []),
        markers: new Map(markers.map(([partition, texts]) => [partition, texts[shard]!])),
      })
      .then((appended) => {
        const compacted = appended.splice(appends);
        for (const { appends, compactions, confirm } of confirms) {
          confirm?.(appended.splice(0, appends), compacted.splice(0, compactions));
        }
      });
    written.catch(() => undefined); // It may fail before it is awaited.
    writes.push(written);
    if (replace.keys.length + appends > 500) await nextTurn();
  }
  return { written: Promise.all(writes) };
}
