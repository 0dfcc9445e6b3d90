import type { AbortedTransaction } from '../records/decode-batches.js';
import type { Address, Broker, Exchange } from './broker.js';
import { internal } from './modules.js';

type Request = (fields: object) => object;
type Response<Decoded> = Exchange<Decoded>['response'];

export interface Metadata {
  readonly clusterId: string;
  readonly controllerId: number;
  readonly brokers: (Address & { nodeId: number })[];
  readonly topicMetadata: {
    topicErrorCode: number;
    partitionMetadata: { partitionId: number; leader: number }[];
  }[];
}

interface FetchAnswer {
  readonly clientSideThrottleTime: number;
  readonly lastStableOffset: number;
  readonly aborted: AbortedTransaction[];
  readonly batches: Buffer;
}

const metadataRequest = internal('protocol/requests/metadata/v6/request') as Request;
const metadataResponse = internal('protocol/requests/metadata/v6/response') as Response<Metadata>;
const fetchRequest = internal('protocol/requests/fetch/v11/request') as Request;

export const { createErrorFromCode: errorOfCode } = internal('protocol/error') as {
  createErrorFromCode: (code: number) => Error;
};

const FETCH_BYTES = 1 << 20;

async function send<Result>(broker: Broker, exchange: Exchange<Result>): Promise<Result> {
  const connection = await broker.connectionPool.getConnection();
  return connection.send(exchange);
}

/** Leaves errors in the answer: kafkajs would fail a whole topic for one leaderless partition. */
export function metadata(broker: Broker, topic: string): Promise<Metadata> {
  return send(broker, {
    request: metadataRequest({ topics: [topic], allowAutoTopicCreation: false }),
    response: { ...metadataResponse, parse: (decoded) => decoded },
  });
}

/** Fetches one partition as `read_committed`, and leaves its batches encoded. */
export function fetchBatches(
  broker: Broker,
  from: { topic: string; partition: number; offset: number },
  waitMs: number,
): Promise<FetchAnswer> {
  const { topic, partition, offset } = from;
  return send(broker, {
    request: fetchRequest({
      replicaId: -1,
      maxWaitTime: waitMs,
      minBytes: 1,
      maxBytes: FETCH_BYTES,
      topics: [{ topic, partitions: [{ partition, fetchOffset: offset, maxBytes: FETCH_BYTES }] }],
    }),
    response: { decode: decodeFetchAnswer, parse: (decoded) => decoded },
  });
}

/** Reads a Fetch v11 response that holds one partition of one topic. */
function decodeFetchAnswer(payload: Buffer): FetchAnswer {
  let at = 0;
  const take = (bytes: number): number => (at += bytes) - bytes;
  const int32 = (): number => payload.readInt32BE(take(4));
  const int64 = (): bigint => payload.readBigInt64BE(take(8));
  const checkErrorCode = (): void => {
    const code = payload.readInt16BE(take(2));
    if (code !== 0) throw errorOfCode(code);
  };

  const clientSideThrottleTime = int32();
  checkErrorCode();
  take(4); // session
  // A broker that is enforcing a quota answers with no topics at all.
  if (int32() === 0) {
    return { clientSideThrottleTime, lastStableOffset: -1, aborted: [], batches: Buffer.alloc(0) };
  }
  take(payload.readInt16BE(take(2))); // topic
  take(8); // partition count, partition
  checkErrorCode();
  take(8); // high watermark
  const lastStableOffset = Number(int64());
  take(8); // log start offset
  const aborted = Array.from({ length: Math.max(int32(), 0) }, () => ({
    producerId: int64(),
    firstOffset: Number(int64()),
  }));
  take(8); // preferred replica, size of the batches
  return { clientSideThrottleTime, lastStableOffset, aborted, batches: payload.subarray(at) };
}
