import type { DecodedHistory } from '../../ports/codec.js';
import type { LogRecord } from '../../ports/message-log.js';
import { follow, readUpTo } from '../../topics/reading.js';
import type { WorkerContext } from '../context.js';
import { BLANK_MARKER, markersOf } from './checkpoint-marker.js';
import { HistoryGap } from './history-gap.js';
import { HistoryPosition } from './history-position.js';
import { migrateV1 } from './migrate-v1.js';
import { ForeignStateError, HistoryReplay } from './replay-history.js';
import type { WorkerState } from './worker-state.js';

export interface RestoreOptions {
  readonly partition: number;
  /** The offset in history to stop at. */
  readonly end: number;
  readonly signal: AbortSignal;
  /** Sees history from early enough to recall the ids that could be repeated. */
  readonly onHistory?: (history: DecodedHistory) => void;
}

/** Starts from the checkpoint if it has every shard's marker, which takes no reading of history. */
export function resume(state: WorkerState, partition: number, sequence: number): boolean {
  const markers = markersOf(state.lease.markers, partition);
  if (!markers.every((marker) => marker?.sequence === sequence)) return false;
  const starts = markers.map((marker) => marker!);
  state.positions.set(partition, new HistoryPosition(starts, state.features.plan.repeatHorizon));
  return true;
}

/**
 * Brings a partition's state up to `end`: from its checkpoint, or else from nothing. It can be
 * called again with a later end. Fails with the signal's reason if it is aborted on the way.
 */
export async function restore(
  context: WorkerContext,
  state: WorkerState,
  { partition, end, signal, onHistory }: RestoreOptions,
): Promise<void> {
  const { log, topics, store, logger } = context;
  try {
    const position = state.positions.get(partition) ?? (await begin(context, state, partition));
    const stored = position.sequence;
    const replay = new HistoryReplay(context, state, partition, position);
    const place = { topic: topics.history, partition, offset: position.replayFrom };
    const gap = new HistoryGap(stored, place);
    for await (const records of readUpTo(log, place, end, signal)) {
      const history = await applyRecords(state, replay, records);
      gap.see(history, records);
      onHistory?.(history);
    }
    replay.finish(end);
    const isWhole = await gap.report(context, state.features.lookback);
    if (isWhole && stored === 0 && position.sequence > 0) {
      logger.info({ partition, transactions: position.sequence }, 'Built the state from history');
    }
  } catch (error) {
    if (error instanceof ForeignStateError) {
      await store.discardV1(partition);
      await store.discard(state.features.stateLayout);
    }
    throw error;
  }
}

/** Keeps up the state of a partition that someone else decides, until the signal. */
export async function standBy(
  context: WorkerContext,
  state: WorkerState,
  partition: number,
  signal: AbortSignal,
): Promise<void> {
  const { log, topics } = context;
  const position = state.positions.get(partition)!;
  const replay = new HistoryReplay(context, state, partition, position);
  const place = { topic: topics.history, partition, offset: position.replayFrom };
  for await (const { records } of follow(log, place, signal)) {
    if (records.length > 0) await applyRecords(state, replay, records);
  }
}

async function applyRecords(
  state: WorkerState,
  replay: HistoryReplay,
  records: LogRecord[],
): Promise<DecodedHistory> {
  const history = await replay.decode(records);
  await state.change(() => replay.apply(history, records[0]!.offset));
  return history;
}

async function begin(
  context: WorkerContext,
  state: WorkerState,
  partition: number,
): Promise<HistoryPosition> {
  const markers = markersOf(state.lease.markers, partition);
  if (!(markers.includes(null) && (await migrateV1(context, state, partition, markers)))) {
    const starts = markers.map((marker) => marker ?? BLANK_MARKER);
    state.positions.set(partition, new HistoryPosition(starts, state.features.plan.repeatHorizon));
  }
  return state.positions.get(partition)!;
}
