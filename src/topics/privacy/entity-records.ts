import { concatBatches, pickRows, type TransactionBatch } from '../../domain/batch.js';
import { FraudlineError } from '../../domain/errors.js';
import type { FieldMapping } from '../../domain/fields.js';
import type { Progress } from '../../domain/progress.js';
import type { Erasure } from '../../ports/control-entries.js';
import { readLabels } from '../read-labels.js';
import { endsOf, readUpTo } from '../reading.js';
import type { TopicClient } from '../topic-client.js';
import { topicPlan } from '../topic-plan.js';

/** Where a record is, and the payment id that is its key. */
interface KeyedRecord {
  readonly partition: number;
  readonly id: string;
}

interface HistoryRecord extends KeyedRecord {
  readonly offset: number;
  readonly timestamp: number;
}

interface FoundPayments {
  /** Those that no tombstone follows yet. */
  readonly records: HistoryRecord[];
  readonly transactions: TransactionBatch;
  /** How far each partition was read. */
  readonly ends: number[];
}

/** One entity, with each spelling that its id may have where it is looked for. */
interface EntityIds {
  readonly entity: string;
  readonly ids: string[];
}

/** An entity's payments in history from some offsets on, whether or not they are hidden already. */
export async function findPayments(
  { log, codec, topics }: TopicClient,
  fields: FieldMapping,
  { entity, ids }: EntityIds,
  from: number[],
  progress: Progress,
): Promise<FoundPayments> {
  const ends = await endsOf(log, topics.history);
  const needles = ids.map((id) => Buffer.from(id));
  const batches: TransactionBatch[] = [];
  const found: HistoryRecord[] = [];
  for (const [partition, end] of ends.entries()) {
    progress('Searching the partitions of history', partition, ends.length);
    const byId = new Map<string, HistoryRecord[]>();
    const place = { topic: topics.history, partition, offset: from[partition] ?? 0 };
    for await (const records of readUpTo(log, place, end)) {
      // Only a record that holds the id's bytes is worth decoding.
      const likely = records.filter(({ value }) => needles.some((id) => value?.includes(id)));
      const { transactions } = await codec.decodeHistory(likely);
      const column = transactions.entities[entity]!;
      const rows = [...column.keys()].filter((row) => ids.includes(column[row]!));
      if (rows.length > 0) batches.push(pickRows(transactions, rows));
      const matching = new Set(rows.map((row) => likely[row]));
      for (const record of records) {
        if (record.value === null) byId.delete(String(record.key));
        if (!matching.has(record)) continue;
        const { offset, timestamp, key } = record;
        const id = String(key);
        byId.set(id, [...(byId.get(id) ?? []), { partition, id, offset, timestamp }]);
      }
    }
    for (const copies of byId.values()) found.push(...copies);
  }
  return { records: found, transactions: concatBatches(fields, batches), ends };
}

/** The labels, not yet withdrawn, that are of these payments or that name the entity. */
export async function findLabels(
  client: TopicClient,
  { entity, ids }: EntityIds,
  payments: Set<string>,
): Promise<KeyedRecord[]> {
  const ends = await endsOf(client.log, client.topics.labels);
  const found: KeyedRecord[] = [];
  for (const partition of ends.keys()) {
    const standing = new Set<string>();
    const onlyThis = ends.map((end, other) => (other === partition ? end : 0));
    for await (const updates of readLabels(client, onlyThis)) {
      for (const { transactionId: id, label } of updates) {
        if (label === null) standing.delete(id);
        else if (payments.has(id) || ids.includes(label.entities[entity]!)) standing.add(id);
      }
    }
    for (const id of standing) found.push({ partition, id });
  }
  return found;
}

/** The same, of the stopped payments that workers share. */
export async function findStopped(
  { log, topics }: TopicClient,
  { entity, ids }: EntityIds,
  payments: Set<string>,
): Promise<KeyedRecord[]> {
  const topic = topicPlan(topics).stopped.name;
  const [end = 0] = await endsOf(log, topic).catch((error: unknown) => {
    // Where only the release's topics are allowed, Kafka does not say that this one is missing.
    if (error instanceof FraudlineError && error.code === 'REFUSED') return [];
    throw error;
  });
  const members = ids.map((id) => JSON.stringify({ [entity]: id }).slice(1, -1));
  const standing = new Set<string>();
  for await (const records of readUpTo(log, { topic, partition: 0, offset: 0 }, end)) {
    for (const { key, value } of records) {
      const id = String(key);
      if (value === null) standing.delete(id);
      else if (payments.has(id) || members.some((each) => value.includes(each))) standing.add(id);
    }
  }
  return [...standing].map((id) => ({ partition: 0, id }));
}

function byPartition<Each extends KeyedRecord>(records: Each[]): [number, Each[]][] {
  const partitions = [...new Set(records.map(({ partition }) => partition))];
  return partitions.map((number) => [number, records.filter((each) => each.partition === number)]);
}

/** Places, which say nothing of whose the records are. */
export function placesOf(records: HistoryRecord[]): Erasure['records'] {
  return byPartition(records).map(([partition, own]) => ({
    partition,
    offsets: own.map(({ offset }) => offset),
    sentThrough: own.reduce((latest, { timestamp }) => Math.max(latest, timestamp), 0),
  }));
}

export async function writeTombstones(
  { log }: TopicClient,
  topic: string,
  records: KeyedRecord[],
): Promise<void> {
  for (const [partition, own] of byPartition(records)) {
    const keys = [...new Set(own.map(({ id }) => id))];
    await log.append(
      topic,
      partition,
      keys.map((key) => ({ key, value: null })),
    );
  }
}
