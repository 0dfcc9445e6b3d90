import { z } from 'zod';
import { fingerprint } from '../../domain/fingerprint.js';
import { unreadableState } from '../../features/state/entity-format.js';

export const checkpointMarker = z.object({
  /** The shard includes the partition's transactions up to this one, and no later. */
  sequence: z.int().min(0),
  /** That transaction's id, hashed. It shows that the checkpoint is of this history. */
  lastId: z.string(),
  /** An offset in history early enough to recall the ids that could be repeated. */
  replayFrom: z.int().min(0),
});

/** Says how much of one partition's history one shard includes. */
export type CheckpointMarker = z.output<typeof checkpointMarker>;

export const BLANK_MARKER: CheckpointMarker = { sequence: 0, lastId: '', replayFrom: 0 };

export function parseMarker<Schema extends z.ZodType>(
  schema: Schema,
  text: string,
): z.output<Schema> {
  try {
    return schema.parse(JSON.parse(text));
  } catch {
    throw unreadableState('is not a checkpoint marker that this release can read');
  }
}

/** A partition's marker in each shard, or null where it has none. */
export function markersOf(
  markers: ReadonlyMap<number, string>[],
  partition: number,
): (CheckpointMarker | null)[] {
  return markers.map((shard) => {
    const text = shard.get(partition);
    return text === undefined ? null : parseMarker(checkpointMarker, text);
  });
}

export function hashId(id: string): string {
  return fingerprint(id).slice(0, 16);
}
