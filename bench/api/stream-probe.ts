import { partitioners } from '../../src/adapters/kafka/partitioners.js';
import { openPlainClient } from '../../src/app/connections.js';
import { startingEngine } from '../../src/app/deployer.js';
import { jsonInputOf } from '../../src/app/json-input.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { asRecords } from '../../src/server/api/read-items.js';
import { Publisher } from '../../src/topics/publisher.js';
import { follow } from '../../src/topics/reading.js';

/** A producer and a consumer of history, with no HTTP: the least that a decision can take. */
export async function openStreamProbe(brokers: string[]) {
  const settings = checkSettings({ brokers, logLevel: 'error' });
  const client = await openPlainClient(settings);
  const { log, topics } = client;
  const { codec } = jsonInputOf(startingEngine(null, settings), settings);
  const publisher = new Publisher(client, partitioners[settings.partitioner]);
  const waiting = new Map<string, () => void>();
  const stop = new AbortController();
  const following = (await log.endOffsets(topics.history)).map(async (offset, partition) => {
    const place = { topic: topics.history, partition, offset };
    for await (const { records } of follow(log, place, stop.signal)) {
      for (const { key } of records) waiting.get(String(key))?.();
    }
  });

  // What comes during one send goes in the next, as in any Kafka producer.
  let queued: Buffer[] = [];
  let sending = Promise.resolve();
  async function flush(): Promise<void> {
    const values = queued;
    queued = [];
    const { transactions } = await codec.decodeTransactions(asRecords(values));
    await publisher.sendTransactions(transactions);
  }

  return {
    /** Resolves once the payment's committed history record has been read. */
    send(body: string): Promise<void> {
      if (queued.push(Buffer.from(body)) === 1) sending = sending.then(flush);
      return new Promise((resolve) => waiting.set(JSON.parse(body).id, resolve));
    },
    async close(): Promise<void> {
      stop.abort();
      await Promise.all(following);
      await log.close();
    },
  };
}
