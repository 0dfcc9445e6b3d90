import { millis } from '../../domain/duration.js';
import { FraudlineError } from '../../domain/errors.js';
import { pause } from '../../topics/back-off.js';
import type { WorkerContext } from '../context.js';
import { readToEnd } from '../../topics/reading.js';
import { parseWatermark, type CheckpointMarker } from '../state/watermark.js';

/** An owner with nothing to read looks at its checkpoint once a second. */
const CHECKPOINT_SLACK_MS = 1500;
const POLL_MS = 50;
const TAIL_GROWTH = 16;

export interface Peeked {
  readonly generation: number;
  readonly values: (Buffer | null)[];
}

/** A checkpoint of this generation is whole once it has reached this sequence number. */
interface Floor {
  readonly generation: number;
  readonly sequence: number;
  /** Until then, one that falls short may only be waiting for its owner's next write. */
  readonly patientUntil: number;
}

/** Reads every partition's checkpoint. It fails rather than give one that is missing or half built. */
export class Checkpoints {
  private readonly floors: (Floor | undefined)[] = [];
  private readonly parsed: { text: string | null; watermark: CheckpointMarker | null }[] = [];
  private readonly partitions: number[];

  constructor(private readonly context: WorkerContext) {
    this.partitions = [...Array(context.partitionCount).keys()];
  }

  /** By partition. The requests go out together, so they share a round trip. */
  peek(keys: string[]): Promise<Peeked[]> {
    return Promise.all(this.partitions.map((partition) => this.peekAt(partition, keys)));
  }

  private async peekAt(partition: number, keys: string[]): Promise<Peeked> {
    for (;;) {
      let floor = this.floors[partition];
      const { watermark, values } = await this.context.store.peek(partition, keys);
      const { generation, sequence } = this.usable(partition, watermark);
      if (floor?.generation !== generation) floor = await this.findFloor(partition, generation);

      if (sequence >= floor.sequence) {
        // The floor rises, to catch a Redis that comes back from an older snapshot.
        if (sequence > floor.sequence) this.floors[partition] = { ...floor, sequence };
        return { generation, values };
      }
      if (performance.now() > floor.patientUntil) throw notReady(partition, 'is being rebuilt');
      await pause(POLL_MS);
    }
  }

  private usable(partition: number, text: string | null): CheckpointMarker {
    if (this.parsed[partition]?.text !== text) {
      this.parsed[partition] = { text, watermark: parseWatermark(text) };
    }
    const { watermark } = this.parsed[partition];
    if (!watermark) throw notReady(partition, 'is not in Redis');
    if (watermark.layout === this.context.engine.features.stateLayout) return watermark;
    throw notReady(partition, "is laid out for another model's features");
  }

  /** A rebuild checkpoints as it goes, so only history can say when a generation is whole. */
  private async findFloor(partition: number, generation: number): Promise<Floor> {
    const sequence = await lastSequence(this.context, partition);
    const patience = millis(this.context.settings.checkpointEvery) + CHECKPOINT_SLACK_MS;
    const floor = { generation, sequence, patientUntil: performance.now() + patience };
    return (this.floors[partition] = floor);
  }
}

/** The last offsets may hold only transaction markers, so it looks further back until it finds one. */
async function lastSequence(
  { log, codec, topics }: WorkerContext,
  partition: number,
): Promise<number> {
  const end = (await log.endOffsets(topics.history))[partition] ?? 0;
  for (let span = TAIL_GROWTH; ; span *= TAIL_GROWTH) {
    const offset = Math.max(0, end - span);
    let last = 0;
    for await (const records of readToEnd(log, { topic: topics.history, partition, offset })) {
      last = (await codec.decodeHistory(records)).sequences.at(-1) ?? last;
    }
    if (last > 0 || offset === 0) return last;
  }
}

function notReady(partition: number, problem: string): FraudlineError {
  return new FraudlineError(
    'STATE_LOST',
    `The state of partition ${partition} ${problem}. Try again once its worker is ready.`,
  );
}
