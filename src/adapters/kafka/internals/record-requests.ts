import type { AbortedTransaction } from '../records/decode-batches.js';
import type { Broker } from './broker.js';
import { errorOfCode } from './modules.js';
import { exchange } from './wire.js';

const PRODUCE = { apiName: 'Produce', apiKey: 0, apiVersion: 7 };
const FETCH = { apiName: 'Fetch', apiKey: 1, apiVersion: 11 };
const ALL_REPLICAS = -1;
const REPLICATION_TIMEOUT_MS = 20_000;
const READ_COMMITTED = 1;
const NONE = -1;
/** For `max.message.bytes`, and for `segment.bytes`. */
const TOO_LARGE = [10, 18];

export interface TopicPartition {
  readonly topic: string;
  readonly partition: number;
}

export interface FetchedPartition {
  readonly partition: number;
  readonly errorCode: number;
  readonly highWatermark: number;
  readonly lastStableOffset: number;
  readonly aborted: AbortedTransaction[];
  readonly batches: Buffer;
}

export function byTopic<Item extends TopicPartition>(items: Item[]): [string, Item[]][] {
  const topics = new Set(items.map(({ topic }) => topic));
  return [...topics].map((name) => [name, items.filter(({ topic }) => topic === name)]);
}

/**
 * Sends encoded batches, at most one for a partition. Gives the offset of each one's first record,
 * or null where the topic refuses its size.
 */
export async function produce<Batch extends TopicPartition & { readonly bytes: Buffer }>(
  broker: Broker,
  transactionalId: string | null,
  batches: Batch[],
): Promise<[Batch, number | null][]> {
  const response = await exchange(broker, PRODUCE, (request) => {
    request.string(transactionalId).int16(ALL_REPLICAS).int32(REPLICATION_TIMEOUT_MS);
    request.array(byTopic(batches), ([topic, own]) =>
      request.string(topic).array(own, ({ partition, bytes }) => {
        request.int32(partition).records(bytes);
      }),
    );
  });
  const answers = response.partitions((partition, topic) => {
    const [errorCode, offset] = [response.int16(), Number(response.int64())];
    response.skip(16); // append time, log start offset
    const batch = batches.find((each) => each.partition === partition && each.topic === topic)!;
    return { batch, errorCode, offset };
  });
  response.throttleTime();
  return answers.map(({ batch, errorCode, offset }) => {
    if (TOO_LARGE.includes(errorCode)) return [batch, null];
    if (errorCode !== 0) throw errorOfCode(errorCode);
    return [batch, offset];
  });
}

/** Fetches as `read_committed`, and leaves the batches encoded. Over a quota, it gives nothing. */
export async function fetchBatches(
  broker: Broker,
  topic: string,
  partitions: { partition: number; offset: number; maxBytes: number }[],
  { waitMs, maxBytes }: { waitMs: number; maxBytes: number },
  /** With it, a broker that has been deposed, or is behind, refuses in place of answering wrongly. */
  leaderEpochs: readonly number[] = [],
): Promise<FetchedPartition[]> {
  const response = await exchange(broker, FETCH, (request) => {
    request.int32(NONE).int32(waitMs).int32(1).int32(maxBytes).int8(READ_COMMITTED);
    request.int32(0).int32(NONE); // no fetch session
    request.array([topic], () =>
      request.string(topic).array(partitions, ({ partition, offset, maxBytes }) => {
        request.int32(partition).int32(leaderEpochs[partition] ?? NONE);
        request.int64(offset).int64(NONE).int32(maxBytes);
      }),
    );
    request.int32(0).string(''); // forgotten topics, rack
  });
  response.throttleTime();
  response.errorCode();
  response.skip(4); // session
  return response.partitions((partition) => {
    const errorCode = response.int16();
    const [highWatermark, lastStableOffset] = [Number(response.int64()), Number(response.int64())];
    response.skip(8); // log start offset
    const aborted = response.array(() => ({
      producerId: response.int64(),
      firstOffset: Number(response.int64()),
    }));
    response.skip(4); // preferred replica
    // A copy, or a partition that is read slowly would keep the whole response in memory.
    const batches = partitions.length > 1 ? Buffer.from(response.records()) : response.records();
    return { partition, errorCode, highWatermark, lastStableOffset, aborted, batches };
  });
}
