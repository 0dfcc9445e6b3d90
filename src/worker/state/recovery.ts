import type { WorkerContext } from '../context.js';
import type { DecodedHistory } from '../../ports/codec.js';
import type { Epoch } from '../../ports/message-log.js';
import { readToEnd } from '../../topics/reading.js';
import { PartitionState, type Tenure } from './partition-state.js';
import { RecoveryLease } from './recovery-lease.js';
import { blankWatermark, hashId, parseWatermark, type CheckpointMarker } from './watermark.js';

/**
 * Brings a partition's state up to the end of its history: from the checkpoint if that is sound,
 * and otherwise from nothing. Fails with the signal's reason if it is aborted on the way.
 */
export async function recover(
  context: WorkerContext,
  tenure: Tenure,
  epoch: Epoch,
  signal: AbortSignal,
): Promise<PartitionState> {
  const lease = new RecoveryLease(tenure.lease);
  const state = await restore(context, { ...tenure, lease }, epoch, signal);
  await lease.finish();
  return state;
}

async function restore(
  context: WorkerContext,
  tenure: Tenure,
  epoch: Epoch,
  signal: AbortSignal,
): Promise<PartitionState> {
  const { stateLayout } = context.engine.features;
  const checkpoint = parseWatermark(tenure.lease.watermark);
  if (checkpoint?.layout === stateLayout && checkpoint.sequence > 0) {
    const state = await replayFrom(checkpoint, context, tenure, signal);
    if (state) return state;
  }

  // Void the old checkpoint before overwriting its values, or a crash would leave it with holes.
  const blank = blankWatermark(stateLayout, epoch);
  await tenure.lease.write([], JSON.stringify(blank));
  const state = (await replayFrom(blank, context, tenure, signal))!;
  if (state.sequence > 0) {
    const details = { partition: tenure.partition, transactions: state.sequence };
    context.logger.info(details, 'Built the state from history');
  }
  return state;
}

/** Null if the checkpoint turns out to be of some other history, as after deleting the topics. */
async function replayFrom(
  start: CheckpointMarker,
  context: WorkerContext,
  tenure: Tenure,
  signal: AbortSignal,
): Promise<PartitionState | null> {
  const { log, codec, topics } = context;
  const state = await PartitionState.open(context, tenure, start);
  const place = { topic: topics.history, partition: tenure.partition, offset: start.replayFrom };
  let confirmed = start.sequence === 0;

  for await (const records of readToEnd(log, place)) {
    signal.throwIfAborted();
    const history = await codec.decodeHistory(records);
    const lastSequence = history.sequences.at(-1);
    if (lastSequence === undefined) continue;
    if (!confirmed && lastSequence >= start.sequence) {
      if (!includesWatermark(history, start)) return null;
      confirmed = true;
    }
    const lastId = history.transactions.ids.at(-1)!;
    await state.replay(history, { firstOffset: records[0]!.offset, lastSequence, lastId });
    if (confirmed) await state.maintain(true);
  }
  if (!confirmed) return null;
  await state.checkpoint();
  return state;
}

function includesWatermark(
  { transactions, sequences }: DecodedHistory,
  mark: CheckpointMarker,
): boolean {
  const id = transactions.ids[sequences.indexOf(mark.sequence)];
  return id !== undefined && hashId(id) === mark.lastId;
}
