/**
 * Format version 1 kept each partition's values apart. Each starts with a version u8, a generation
 * u32 and the sequence number f64 of the last transaction that it includes. An entity's goes on with
 * a u32 that is no longer used. The rest is what a chunk holds today.
 */
import { z } from 'zod';
import { canonicalText } from '../../domain/text.js';
import { unreadableState } from '../../features/state/entity-format.js';
import { readUpTo } from '../../topics/reading.js';
import type { WorkerContext } from '../context.js';
import { checkpointMarker, parseMarker, type CheckpointMarker } from './checkpoint-marker.js';
import { entityKey, shardOf, viewOf } from './chunks.js';
import { HistoryPosition } from './history-position.js';
import { HistoryReplay } from './replay-history.js';
import { addHistograms, HISTOGRAMS_SHARD } from './stored-histograms.js';
import type { WorkerState } from './worker-state.js';

const STAMP_BYTES = 13;
const HISTOGRAMS_KEY = 'calendar';

export const v1Marker = checkpointMarker.extend({
  version: z.literal(1),
  layout: z.string(),
  generation: z.uint32(),
});

/** Null for a value that is left from another generation. */
export function readV1Value(
  key: string,
  bytes: Buffer,
  generation: number,
): { applied: number; content: DataView } | null {
  const start = key === HISTOGRAMS_KEY ? STAMP_BYTES : STAMP_BYTES + 4;
  if (bytes.length < start) throw unreadableState('is cut short');
  if (bytes.readUInt32LE(1) !== generation) return null;
  if (bytes[0] !== 1) throw unreadableState(`has the unknown format version ${bytes[0]!}`);
  return { applied: bytes.readDoubleLE(5), content: viewOf(bytes.subarray(start)) };
}

/**
 * Fills the shards that have no marker for the partition from its version 1 checkpoint, if it has
 * one of this layout. Returns whether it did.
 */
export async function migrateV1(
  context: WorkerContext,
  state: WorkerState,
  partition: number,
  markers: (CheckpointMarker | null)[],
): Promise<boolean> {
  const { store, log, topics, logger } = context;
  const old = await store.readV1(partition);
  const marker = old && parseMarker(v1Marker, old.marker);
  if (marker?.layout !== state.features.stateLayout || marker.sequence === 0) return false;
  const values = await old!.values();
  // Its owner may still be at work, and may have begun again meanwhile.
  const after = await store.readV1(partition);
  if (!values || !after || parseMarker(v1Marker, after.marker).generation !== marker.generation) {
    return false;
  }

  const ahead = new Map<string, number>();
  const kinds = new Map<string, { ids: string[]; states: DataView[] }>();
  for (const [key, bytes] of values) {
    const value = readV1Value(key, bytes, marker.generation);
    const isHistograms = key === HISTOGRAMS_KEY;
    const colon = key.indexOf(':');
    const [entity, id] = isHistograms ? ['', ''] : [key.slice(0, colon), key.slice(colon + 1)];
    if (!value || markers[isHistograms ? HISTOGRAMS_SHARD : shardOf(id)]) continue;
    // Version 1 took ids as they came. History is read in today's spelling, so it is the better source.
    if (!isHistograms && canonicalText(id) !== id) return false;
    if (value.applied > marker.sequence) ahead.set(entityKey(entity, id), value.applied);
    const kind = kinds.get(entity) ?? { ids: [], states: [] };
    kinds.set(entity, kind);
    kind.ids.push(id);
    kind.states.push(value.content);
  }

  const { sequence, lastId, replayFrom } = marker;
  const starts = markers.map((each) => each ?? { sequence, lastId, replayFrom });
  const position = new HistoryPosition(starts, state.features.plan.repeatHorizon);
  const appliedTo = (entity: string, id: string): number => ahead.get(entityKey(entity, id)) ?? 0;
  const replay = new HistoryReplay(context, state, partition, position, appliedTo);
  const end = (await log.endOffsets(topics.history))[partition] ?? 0;
  // In one change, since no marker is true of the values until history has evened them out.
  await state.change(async () => {
    for (const [entity, { ids, states }] of kinds) {
      if (entity === '') addHistograms(state.histograms, states[0]!, 0, states[0]!.byteLength);
      else await state.cache.merge(entity, ids, states, partition);
    }
    state.noteClosedDaysChanged();
    const place = { topic: topics.history, partition, offset: position.replayFrom };
    for await (const records of readUpTo(log, place, end)) {
      await replay.apply(await replay.decode(records), records[0]!.offset);
    }
    replay.finish(end);
    state.positions.set(partition, position);
  });
  logger.info({ partition, values: values.size }, 'Migrated the state from format version 1');
  return true;
}
