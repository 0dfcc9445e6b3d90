/** The two requests that let one transaction cover many partitions (KIP-447). */
import type { Generation } from '../../../ports/consumer-group.js';
import type { Producer } from '../records/encode-batch.js';
import type { Broker } from './broker.js';
import { exchange } from './wire.js';

const OFFSET_FETCH = { apiName: 'OffsetFetch', apiKey: 9, apiVersion: 7, isFlexible: true };
const TXN_OFFSET_COMMIT = {
  apiName: 'TxnOffsetCommit',
  apiKey: 28,
  apiVersion: 3,
  isFlexible: true,
};

export interface GroupTopic {
  readonly group: string;
  readonly topic: string;
}

/** Refused, for now, while a transaction that moves one of them is open. No commit reads as 0. */
export async function fetchStableOffsets(
  broker: Broker,
  { group, topic }: GroupTopic,
  partitions: number[],
): Promise<Map<number, number>> {
  const response = await exchange(broker, OFFSET_FETCH, (request) => {
    request.string(group).array([topic], () => {
      request.string(topic).array(partitions, (partition) => request.int32(partition));
      request.end();
    });
    request.int8(1); // require_stable
  });
  response.throttleTime();
  const offsets = response.partitions((partition): [number, number] => {
    const offset = Math.max(0, Number(response.int64()));
    response.skip(4); // leader epoch
    response.string(); // metadata
    response.errorCode();
    return [partition, offset];
  });
  response.errorCode();
  return new Map(offsets);
}

/** With a generation, it is refused once the group has moved on to another. */
export async function commitOffsetsInTransaction(
  broker: Broker,
  { transactionalId, producerId, producerEpoch }: Producer,
  { group, topic }: GroupTopic,
  generation: Generation | null,
  offsets: { partition: number; nextOffset: number }[],
): Promise<void> {
  const response = await exchange(broker, TXN_OFFSET_COMMIT, (request) => {
    request.string(transactionalId).string(group).int64(producerId).int16(producerEpoch);
    request.int32(generation?.id ?? -1).string(generation?.memberId ?? '');
    request.string(null).array([topic], () => {
      request.string(topic).array(offsets, ({ partition, nextOffset }) => {
        request.int32(partition).int64(nextOffset).int32(-1).string(null).end();
      });
      request.end();
    });
  });
  response.throttleTime();
  response.partitions(() => response.errorCode());
}
