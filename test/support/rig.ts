import { readFileSync } from 'node:fs';
import avro from 'avsc';
import { expect, onTestFinished } from 'vitest';
import { createCodec } from '../../src/adapters/codec/codec.js';
import { partitioners } from '../../src/adapters/kafka/partitioners.js';
import { MemoryLog } from '../../src/adapters/memory/memory-log.js';
import { MemoryStore } from '../../src/adapters/memory/memory-store.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { topicsOf, type SettingsInput } from '../../src/config/settings.js';
import { pseudonymizer } from '../../src/domain/pseudonymize.js';
import type { Dataset } from '../../src/domain/dataset.js';
import { DAY, millis } from '../../src/domain/duration.js';
import { Engine } from '../../src/engine/engine.js';
import type { Bundle } from '../../src/models/bundle.js';
import type { WorkerContext } from '../../src/worker/context.js';
import type { WorkerEvent } from '../../src/worker/events.js';
import { LabelQueue } from '../../src/topics/label-queue.js';
import type { MessageLog } from '../../src/ports/message-log.js';
import { Publisher } from '../../src/topics/publisher.js';
import { readToEnd } from '../../src/topics/reading.js';
import { ensureInputTopics, ensureOutputTopics } from '../../src/topics/create-topics.js';
import { Worker } from '../../src/worker/worker.js';
import { silentLogger } from './logger.js';

const SINGLE_OBJECT_HEADER_BYTES = 10;

/** Reads one of our topics with nothing but avsc and the published schema. */
export async function readTopic(log: MessageLog, topic: string, schema: string) {
  const text = readFileSync(new URL(`../../schemas/${schema}.avsc`, import.meta.url), 'utf8');
  const type = avro.Type.forSchema(JSON.parse(text));
  const values = [];
  for (let partition = 0; partition < (await log.partitionCount(topic)); partition++) {
    for await (const records of readToEnd(log, { topic, partition, offset: 0 })) {
      for (const { value } of records) {
        if (value) values.push(type.fromBuffer(value.subarray(SINGLE_OBJECT_HEADER_BYTES)));
      }
    }
  }
  return values;
}

export async function caughtUp(log: MessageLog, group: string, topic: string) {
  const ends = await log.endOffsets(topic);
  await expect.poll(() => log.committedOffsets(group, topic), { interval: 10 }).toEqual(ends);
}

/** The whole pipeline on the memory adapters. */
export async function createRig(
  bundle: Bundle,
  input: SettingsInput = {},
  store = new MemoryStore(),
) {
  const settings = checkSettings({ partitions: 1, ...input });
  const topics = topicsOf(settings);
  const log = new MemoryLog();
  await ensureInputTopics(log, topics, settings.partitions);
  await ensureOutputTopics(log, topics, settings.partitions, DAY);
  const context: WorkerContext = {
    log,
    store,
    topics,
    codec: createCodec({ fields: bundle.plan.fields, topics }),
    engine: new Engine(bundle),
    logger: silentLogger,
    pseudonymize: pseudonymizer(null),
    group: settings.prefix,
    partitionCount: settings.partitions,
    retention: DAY,
    settings: settings.worker,
  };

  function startWorker(changes: Partial<WorkerContext> = {}) {
    const worker = new Worker({ ...context, ...changes });
    const events: WorkerEvent[] = [];
    worker.events$.subscribe((event) => events.push(event));
    const shutdown = new AbortController();
    const ended = worker.run(shutdown.signal);
    const stop = () => {
      shutdown.abort();
      return ended;
    };
    onTestFinished(() => stop().catch(() => {}));
    return { worker, events, ended, stop };
  }

  const publisher = new Publisher(context, partitioners.murmur2);

  /** All at once: each still counts only from its `labelledAt`. */
  async function sendLabelsOf(dataset: Dataset) {
    const queue = new LabelQueue(millis(bundle.plan.labelDelay));
    for await (const { transactions, labels } of dataset.batches()) queue.add(transactions, labels);
    for (const labels of queue.takeThrough(Infinity)) await publisher.sendLabels(labels);
  }

  return {
    context,
    log,
    store,
    startWorker,
    publisher,
    sendLabelsOf,
    caughtUp: () => caughtUp(log, context.group, topics.transactions),
    history: () => readTopic(log, topics.history, 'history'),
    alerts: () => readTopic(log, topics.alerts, 'alert'),
    deadLetters: () => readTopic(log, topics.deadLetters, 'dead-letter'),
    labels: () => readTopic(log, topics.labels, 'label'),
  };
}

export type Rig = Awaited<ReturnType<typeof createRig>>;

/** History and alerts, in the shape of `score`'s rows. */
export function asScoredRows(
  history: { transactionId: string; score: number; anomaly: number }[],
  alerts: { transactionId: string }[],
) {
  const alertsOf = (id: string) =>
    alerts.filter(({ transactionId }) => transactionId === id).length;
  return history.map(({ transactionId: id, score, anomaly }) => [id, score, anomaly, alertsOf(id)]);
}
