import { setTimeout as sleep } from 'node:timers/promises';
import { partitioners } from '../../src/adapters/kafka/partitioners.js';
import type { TransactionBatch } from '../../src/domain/batch.js';
import type { LogRecord } from '../../src/ports/message-log.js';
import { follow } from '../../src/topics/reading.js';
import type { Input } from './input.js';

const SEND_EVERY_MS = 5;

export const partitionOf = (card: string, partitions: number): number =>
  partitioners.murmur2(Buffer.from(card), partitions);

/** Returns when each row was meant to be sent. So a send that is late counts against the system. */
export async function sendSteadily(
  input: Input,
  batch: TransactionBatch,
  rate: number,
  signal?: AbortSignal,
): Promise<(row: number) => number> {
  const { client, servers, partitions } = input;
  const topic = client.topics.transactions;
  const messages = (await client.codec.encodeTransactions(batch)).map((value, row) => {
    const key = batch.entities.card![row]!;
    return { key, value, partition: partitionOf(key, partitions) };
  });
  const producer = servers.newProducer();
  await producer.connect();
  const startedAt = performance.now();
  let sent = 0;
  try {
    while (sent < batch.size && !signal?.aborted) {
      const due = Math.floor(((performance.now() - startedAt) * rate) / 1000) + 1;
      await Promise.all([
        due > sent && producer.send({ topic, messages: messages.slice(sent, due) }),
        sleep(SEND_EVERY_MS),
      ]);
      sent = due;
    }
  } finally {
    await producer.disconnect();
  }
  input.count(batch.ids.slice(0, sent));
  return (row) => startedAt + (1000 * row) / rate;
}

export interface Arrival {
  readonly records: LogRecord[];
  readonly time: number;
}

/** Notes when new records can first be read. The function returned reads to the end, and stops. */
export async function watch(
  { client: { log } }: Input,
  topic: string,
  partitions: number[],
): Promise<() => Promise<Arrival[]>> {
  const arrivals: Arrival[] = [];
  const starts = await log.endOffsets(topic);
  let ends: number[] = [];
  const reading = Promise.all(
    partitions.map(async (partition) => {
      const from = { topic, partition, offset: starts[partition]! };
      for await (const { records, next } of follow(log, from)) {
        if (records.length > 0) arrivals.push({ records, time: performance.now() });
        if (next >= (ends[partition] ?? Infinity)) return;
      }
    }),
  );
  reading.catch(() => undefined); // It is awaited later, unless the run has failed already.
  return async () => {
    ends = await log.endOffsets(topic);
    await reading;
    return arrivals;
  };
}
