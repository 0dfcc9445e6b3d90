// How long it takes to find a payment by its id in a long history: `-- [RECORDS] [BROKERS]`.
import { randomUUID } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startLocalStack } from '../../src/adapters/local/index.js';
import { openPlainClient, withClient } from '../../src/app/connections.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { Random } from '../../src/domain/random.js';
import { IdIndex } from '../../src/topics/id-index/id-index.js';
import { readToEnd } from '../../src/topics/reading.js';
import type { TopicClient } from '../../src/topics/topic-client.js';
import { topicPlan } from '../../src/topics/topic-plan.js';

const [size = '10000000', brokers] = process.argv.slice(2);
const RECORDS = Number(size);
const [PARTITIONS, CHUNK] = [8, 20_000];
const LOOK_UPS = Math.min(1000, Math.ceil(RECORDS / 10_000));
/** The index reads only keys, so a value stands in for history's by its size. */
const VALUE = Buffer.alloc(200);
const idOf = (number: number) => `payment-${number}`;

async function seconds(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

async function fill({ log, topics }: TopicClient): Promise<void> {
  await log.ensureTopics([{ name: topics.history, partitions: PARTITIONS, config: {} }]);
  const writers = Array.from({ length: PARTITIONS }, async (_, partition) => {
    for (let first = partition * CHUNK; first < RECORDS; first += PARTITIONS * CHUNK) {
      const length = Math.min(CHUNK, RECORDS - first);
      const records = Array.from({ length }, (_, at) => ({ key: idOf(first + at), value: VALUE }));
      await log.append(topics.history, partition, records);
    }
  });
  await Promise.all(writers);
}

async function storedBytes({ log, topics }: TopicClient): Promise<number> {
  const topic = topicPlan(topics).idIndex.name;
  let bytes = 0;
  for (let partition = 0; partition < (await log.partitionCount(topic)); partition++) {
    for await (const records of readToEnd(log, { topic, partition, offset: 0 })) {
      for (const { key, value } of records) bytes += key!.length + value!.length;
    }
  }
  return bytes;
}

async function measure(client: TopicClient): Promise<boolean> {
  await fill(client);
  const random = new Random(1);
  const lookUp = (index: IdIndex) =>
    seconds(async () => {
      const id = idOf(random.below(RECORDS));
      if (!(await index.find([id])).has(id)) throw new Error(`${id} was not found.`);
    });
  const [first, second] = [new IdIndex(client), new IdIndex(client)];
  const [built, loaded] = [await lookUp(first), await lookUp(second)];
  const times: number[] = [];
  while (times.length < LOOK_UPS) times.push(1000 * (await lookUp(second)));
  await Promise.all([first.close(), second.close()]);

  const [p50, p99] = [0.5, 0.99].map(
    (share) => times.sort((a, b) => a - b)[Math.floor(share * LOOK_UPS)]!,
  );
  const bytes = (await storedBytes(client)) / RECORDS;
  console.log(
    `${RECORDS} records on ${PARTITIONS} partitions, ${bytes.toFixed(2)} bytes of index each`,
  );
  console.log(
    `First look-up: ${built.toFixed(1)} s with no index, ${loaded.toFixed(2)} s with one stored`,
  );
  console.log(`Later look-ups: p50 ${p50!.toFixed(1)} ms, p99 ${p99!.toFixed(1)} ms`);
  return p99! < 100 && bytes < 10;
}

async function on(brokers: string[]): Promise<void> {
  const settings = checkSettings({ brokers, logLevel: 'warn', prefix: `bench-${randomUUID()}` });
  const met = await withClient(openPlainClient(settings), measure);
  console.log(`${met ? 'met' : 'MISSED'}: p99 under 100 ms, and under 10 bytes a payment`);
  if (!met) process.exitCode = 1;
}

if (brokers) await on(brokers.split(','));
else {
  const directory = await mkdtemp(join(tmpdir(), 'fraudline-bench-'));
  const stack = await startLocalStack({ directory });
  try {
    await on(stack.brokers);
  } finally {
    await stack.stop();
    await rm(directory, { recursive: true, force: true });
  }
}
