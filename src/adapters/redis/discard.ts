import { SHARDS } from '../../ports/state-store.js';
import type { Connection } from './connection.js';
import { scanShards } from './scan.js';
import { deleteScript } from './scripts.js';
import { hashKeyOf, stemOf } from './shard.js';

const generationScript = `return redis.call('HGET', KEYS[1], 'generation')`;
const voidScript = `
  local generation = redis.call('HGET', KEYS[1], 'generation')
  redis.call('DEL', KEYS[1])
  return generation
`;
/** After the prefix: a shard in braces, then `layout` or a generation. */
const KEY_START = /^:\{s\d+\}:([^:]+):/;

interface Seen {
  readonly stems: Set<string>;
  readonly layouts: Set<string>;
  /** False where SCAN is denied. */
  readonly isComplete: boolean;
}

/**
 * Deleting a shard's hash voids its values. They are then deleted too, where SCAN is allowed: left
 * to expire beside their replacements, they could fill a Redis that has room for the state.
 */
export async function discardLayout(
  connection: Connection,
  prefix: string,
  layout: string,
): Promise<void> {
  /** Runs a script that gives a generation on each shard of a layout. */
  async function stemsOf(name: string, script: string): Promise<string[]> {
    const stems = Array.from({ length: SHARDS }, async (_, shard) => {
      const key = hashKeyOf(prefix, shard, name);
      const generation = await connection.run<Buffer | null>(script, [key], []);
      return generation ? [stemOf(key, generation.toString())] : [];
    });
    return (await Promise.all(stems)).flat();
  }

  /** Deletes the values that have these stems, and gives what else it saw. */
  async function sweep(dead: string[]): Promise<Seen> {
    const seen = { stems: new Set<string>(), layouts: new Set<string>() };
    const isComplete = await scanShards(connection, prefix, (keys) => {
      // A script's keys must share a slot, as those of one stem do.
      const groups = new Map(dead.map((stem) => [stem, [] as string[]]));
      for (const key of keys) {
        const [start, kind] = KEY_START.exec(key.slice(prefix.length)) ?? [];
        if (start === undefined) continue;
        const stem = prefix + start;
        if (kind === 'layout') seen.layouts.add(key.slice(stem.length));
        else if (groups.has(stem)) groups.get(stem)!.push(key);
        else seen.stems.add(stem);
      }
      const filled = [...groups.values()].filter(({ length }) => length > 0);
      return Promise.all(filled.map((group) => connection.run(deleteScript, group, [])));
    });
    return { ...seen, isComplete };
  }

  const { stems: orphans } = await sweep(await stemsOf(layout, voidScript));
  if (orphans.size === 0) return;
  // The values of an evicted hash are void as well. A hash is older than its values, so a scan
  // that begins after they were seen finds the layout of all that are still in use.
  const { layouts, isComplete } = await sweep([]);
  if (!isComplete) return;
  for (const name of layouts.add(layout)) {
    for (const stem of await stemsOf(name, generationScript)) orphans.delete(stem);
  }
  if (orphans.size > 0) await sweep([...orphans]);
}
