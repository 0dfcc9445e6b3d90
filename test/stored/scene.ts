/** What the fixtures hold, and the means of running a worker on them. It needs no test runner. */
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { filter, firstValueFrom } from 'rxjs';
import { createCodec } from '../../src/adapters/codec/codec.js';
import { partitioners } from '../../src/adapters/kafka/partitioners.js';
import { MemoryLog } from '../../src/adapters/memory/memory-log.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { topicsOf } from '../../src/config/settings.js';
import { pseudonymizer } from '../../src/domain/pseudonymize.js';
import type { Decisions } from '../../src/domain/decision.js';
import { DAY } from '../../src/domain/duration.js';
import { Engine } from '../../src/engine/engine.js';
import type { Bundle } from '../../src/models/bundle.js';
import { parseRuleFile } from '../../src/policy/rules/rule-file.js';
import type { NewRecord } from '../../src/ports/message-log.js';
import type { StateStore } from '../../src/ports/state-store.js';
import { ModelRegistry } from '../../src/registry/model-registry.js';
import { ensureInputTopics, ensureOutputTopics } from '../../src/topics/create-topics.js';
import { Publisher } from '../../src/topics/publisher.js';
import { readToEnd } from '../../src/topics/reading.js';
import type { TopicClient } from '../../src/topics/topic-client.js';
import { Worker } from '../../src/worker/worker.js';
import { silentLogger as logger } from '../support/logger.js';
import { batchOf, datasetOf, defaultFields, scoreOffline, type Row } from '../support/samples.js';

export const FIXTURES = fileURLToPath(new URL('../fixtures/', import.meta.url));
export const STORED_TOPICS = ['history', 'labels', 'control'] as const;

const settings = checkSettings();

/** Bytes are in base64. */
export interface Stored {
  topics: Record<(typeof STORED_TOPICS)[number], { key: string; value: string | null }[]>;
  /** By the key after its prefix: a hash's fields, or a string's bytes. */
  redis: Record<string, Record<string, string> | string>;
}

export function readFixture(version: string) {
  const read = (name: string) => readFileSync(`${FIXTURES}${version}/${name}`, 'utf8');
  const names = readdirSync(`${FIXTURES}${version}/bundles`);
  return {
    stored: JSON.parse(read('stored.json')) as Stored,
    meaning: JSON.parse(read('meaning.json')),
    bundles: Object.fromEntries(
      names.map((name) => [name.replace('.json', ''), read(`bundles/${name}`)]),
    ),
  };
}

export function recordsOf(stored: Stored['topics']['history']): NewRecord[] {
  return stored.map(({ key, value }) => ({
    key: Buffer.from(key),
    value: value === null ? null : Buffer.from(value, 'base64'),
  }));
}

export async function openChannel(stored: Partial<Stored['topics']> = {}): Promise<TopicClient> {
  const [log, topics] = [new MemoryLog(), topicsOf(settings)];
  const client = { log, topics, logger, codec: createCodec({ fields: defaultFields, topics }) };
  await ensureInputTopics(log, topics, 1);
  await ensureOutputTopics(log, topics, 1, DAY);
  await new ModelRegistry(client).ensureTopic();
  for (const name of STORED_TOPICS)
    await log.append(topics[name], 0, recordsOf(stored[name] ?? []));
  return client;
}

export async function readAll({ log }: TopicClient, topic: string) {
  const all = [];
  for await (const records of readToEnd(log, { topic, partition: 0, offset: 0 })) {
    all.push(...records);
  }
  return all;
}

/** Runs a worker with the registry's models and rules over the rows, and stops it. */
export async function decide(client: TopicClient, store: StateStore, rows: Row[]) {
  const control = await new ModelRegistry(client).read();
  const engine = new Engine(await control.bundle(control.live!), {
    shadow: await control.bundle(control.shadow!),
    rules: parseRuleFile(control.rules!, 'The stored rules'),
  });
  const terms = { group: 'fraud', partitionCount: 1, retention: DAY, settings: settings.worker };
  const worker = new Worker({
    ...client,
    ...terms,
    store,
    engine,
    pseudonymize: pseudonymizer(null),
  });
  await new Publisher(client, partitioners.murmur2).sendTransactions(batchOf(rows));
  const stop = new AbortController();
  const committed = firstValueFrom(worker.events$.pipe(filter(({ type }) => type === 'committed')));
  const [, event] = await Promise.all([
    worker.run(stop.signal),
    committed.finally(() => stop.abort()),
  ]);
  const { features, scores, anomalies, alerts } = event.decisions as Decisions;
  const columns = engine.features.columns.map(({ name }, column) => [
    name,
    rows.map((_, row) => features.values[row * features.width + column]),
  ]);
  return plain({ features: Object.fromEntries(columns), scores, anomalies, alerts });
}

/** The id, score, anomaly and alert of the last rows, after a pass over all. */
export async function scoresOf(bundle: Bundle, rows: Row[]) {
  return plain((await scoreOffline(datasetOf([batchOf(rows)]), bundle)).slice(-10));
}

/** What the records on our topics say, once decoded. */
export async function readTopics(client: TopicClient) {
  const { codec, topics } = client;
  const { updates, rejected } = await codec.decodeLabels(await readAll(client, topics.labels));
  const history = await readAll(client, topics.history);
  return plain({
    history: await codec.decodeScoredHistory(history.slice(-5)),
    labels: updates.map(({ transactionId, label }) => ({ transactionId, label })),
    rejectedLabels: rejected.length,
    control: await new ModelRegistry(client).read(),
  });
}

/** As JSON holds it: typed arrays become lists, and NaN becomes null. */
function plain(value: unknown) {
  const unpack = (_: string, part: unknown) => (ArrayBuffer.isView(part) ? [...part] : part);
  return JSON.parse(JSON.stringify(value, unpack));
}
