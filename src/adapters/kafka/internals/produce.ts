import type { Broker, Connection, Exchange } from './broker.js';
import { internal } from './modules.js';

interface Encoder {
  readonly buffer: Buffer;
  writeString(value: string | null): Encoder;
  writeInt16(value: number): Encoder;
  writeInt32(value: number): Encoder;
}

interface Answer {
  readonly clientSideThrottleTime: number;
  readonly topics: { partitions: { baseOffset: string }[] }[];
}

interface Destination {
  readonly topic: string;
  readonly partition: number;
  readonly transactionalId: string | null;
}

const Encoder = internal('protocol/encoder') as new () => Encoder;
const response = internal('protocol/requests/produce/v7/response') as Exchange<Answer>['response'];

const API = { apiKey: 0, apiVersion: 7, apiName: 'Produce' };
const ALL_REPLICAS = -1;
const REPLICATION_TIMEOUT_MS = 20_000;
const SIZE_BYTES = 4;

/** All of a request that comes before its batch. */
function headOf(
  { clientId }: Connection,
  correlationId: number,
  to: Destination,
  batchSize: number,
): Buffer {
  const { buffer } = new Encoder()
    .writeInt32(0)
    .writeInt16(API.apiKey)
    .writeInt16(API.apiVersion)
    .writeInt32(correlationId)
    .writeString(clientId)
    .writeString(to.transactionalId)
    .writeInt16(ALL_REPLICAS)
    .writeInt32(REPLICATION_TIMEOUT_MS)
    .writeInt32(1)
    .writeString(to.topic)
    .writeInt32(1)
    .writeInt32(to.partition)
    .writeInt32(batchSize);
  buffer.writeInt32BE(buffer.length - SIZE_BYTES + batchSize);
  return buffer;
}

/**
 * Sends a batch that is already encoded, and returns the offset of its first record. It goes round
 * the connection's own `send`, which would copy the batch three times.
 */
export async function produce(broker: Broker, to: Destination, batch: Buffer): Promise<number> {
  const connection = await broker.connectionPool.getConnection();
  if (!connection.isAuthenticated()) await connection.authenticate();
  connection.failIfNotConnected();

  const { socket, requestQueue } = connection;
  const correlationId = connection.nextCorrelationId();
  const sendRequest = (): void => {
    socket.cork();
    socket.write(headOf(connection, correlationId, to, batch.length));
    socket.write(batch);
    socket.uncork();
  };
  const { payload } = await new Promise<{ payload: Buffer }>((resolve, reject) => {
    const entry = { ...API, correlationId, resolve, reject };
    requestQueue.push({ entry, expectResponse: true, sendRequest });
  });

  const answer = await response.decode(payload);
  requestQueue.maybeThrottle(answer.clientSideThrottleTime);
  const { topics } = await response.parse(answer);
  return Number(topics[0]!.partitions[0]!.baseOffset);
}
