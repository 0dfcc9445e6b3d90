import { SECOND } from '../../domain/duration.js';
import { FraudlineError } from '../../domain/errors.js';
import type { StateReader } from '../../ports/state-store.js';
import { pause } from '../../topics/back-off.js';
import { readBackwards } from '../../topics/reading.js';
import type { WorkerContext } from '../context.js';
import { markersOf } from '../state/checkpoint-marker.js';

/** A checkpoint that falls short may only be waiting for its owner's next write. */
const CHECKPOINT_WAIT_MS = SECOND;
const POLL_MS = 50;

/** A view of a layout's state. It fails rather than give one that is missing or half built. */
export async function openWholeState(context: WorkerContext, layout: string): Promise<StateReader> {
  const { log, store, topics, partitionCount } = context;
  const partitions = [...Array(partitionCount).keys()];
  const sequencesIn = ({ markers }: StateReader): number[] =>
    partitions.map((partition) => {
      const found = markersOf(markers, partition);
      if (found.includes(null)) throw notReady(partition, 'is not in Redis');
      return Math.min(...found.map((marker) => marker!.sequence));
    });
  sequencesIn(await store.view(layout));

  // A rebuild checkpoints as it goes, so only history can say when it is whole.
  const ends = await log.endOffsets(topics.history);
  const floors: number[] = [];
  for (const partition of partitions)
    floors.push(await lastSequence(context, partition, ends[partition] ?? 0));
  const deadline = performance.now() + CHECKPOINT_WAIT_MS;
  for (;;) {
    const view = await store.view(layout);
    const short = sequencesIn(view).findIndex((sequence, at) => sequence < floors[at]!);
    if (short < 0) return view;
    if (performance.now() > deadline) throw notReady(short, 'is being rebuilt');
    await pause(POLL_MS);
  }
}

async function lastSequence(
  { log, codec, topics }: WorkerContext,
  partition: number,
  end: number,
): Promise<number> {
  for await (const records of readBackwards(log, {
    topic: topics.history,
    partition,
    offset: end,
  })) {
    const { sequences } = await codec.decodeHistory(records);
    if (sequences.length > 0) return Math.max(sequences[0]!, sequences.at(-1)!);
  }
  return 0;
}

function notReady(partition: number, problem: string): FraudlineError {
  return new FraudlineError(
    'STATE_LOST',
    `The state of partition ${partition} ${problem}. Try again once its worker is ready.`,
  );
}
