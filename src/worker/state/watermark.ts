import { z } from 'zod';
import { fingerprint } from '../../domain/fingerprint.js';
import type { Epoch } from '../../ports/message-log.js';
import { unreadableState } from './stored-values.js';

const watermark = z.object({
  version: z.literal(1),
  /** Which entities the state holds, and for how long. */
  layout: z.string(),
  generation: z.uint32(),
  /** Every value in Redis includes the partition's transactions up to this one. */
  sequence: z.int().min(0),
  /** That transaction's id, hashed. It shows that the checkpoint is of this history. */
  lastId: z.string(),
  /** An offset in history early enough to recall the ids that could be repeated. */
  replayFrom: z.int().min(0),
  /** The owner is still replaying history, so an entity that has no value may yet get one. */
  recovering: z.boolean().optional(),
});

/** Says how far a partition's checkpoint has got. It is written after the values. */
export type CheckpointMarker = z.output<typeof watermark>;

export function parseWatermark(text: string | null): CheckpointMarker | null {
  if (text === null) return null;
  try {
    return watermark.parse(JSON.parse(text));
  } catch {
    throw unreadableState('is not a watermark that this release can read');
  }
}

/** The start of a new generation, which no earlier owner can have used. */
export function blankWatermark(layout: string, epoch: Epoch): CheckpointMarker {
  const generation = Number.parseInt(fingerprint(epoch).slice(0, 8), 16);
  return { version: 1, layout, generation, sequence: 0, lastId: '', replayFrom: 0 };
}

export function hashId(id: string): string {
  return fingerprint(id).slice(0, 16);
}
