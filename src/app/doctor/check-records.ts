import { partitioners } from '../../adapters/kafka/partitioners.js';
import type { Settings } from '../../config/settings.js';
import type { TransactionBatch } from '../../domain/batch.js';
import type { DecodedTransactions } from '../../ports/codec.js';
import type { LogRecord } from '../../ports/message-log.js';
import { findingsOn, type Finding } from '../../topics/checks/finding.js';
import type { TopicClient } from '../../topics/topic-client.js';

const SAMPLE_SIZE = 2000;
const MOSTLY = 0.9;

const { ok, warning, problem } = findingsOn('records');

/** The latest records of each partition. It stops at a transaction that is still open. */
async function sample({ log, topics }: TopicClient): Promise<LogRecord[][]> {
  const topic = topics.source ?? topics.transactions;
  const ends = await log.endOffsets(topic);
  const share = Math.ceil(SAMPLE_SIZE / ends.length);
  const samples: LogRecord[][] = [];
  for (const [partition, end] of ends.entries()) {
    const reader = log.reader(topic, partition);
    try {
      const { records } = await reader.fetch(Math.max(0, end - share), 0);
      samples.push(records.slice(0, share));
    } finally {
      await reader.close();
    }
  }
  return samples;
}

function* checkDecoding(decoded: DecodedTransactions[], total: number): Generator<Finding> {
  const rejected = decoded.flatMap((each) => each.rejected);
  if (rejected.length === 0) yield ok(`All ${total} sampled records can be read.`);
  for (const code of new Set(rejected.map((each) => each.code))) {
    const alike = rejected.filter((each) => each.code === code);
    yield (alike.length > (1 - MOSTLY) * total ? problem : warning)(
      `${alike.length} of ${total} sampled records would be dead letters (${code}): ${alike[0]!.reason}`,
      'Correct `fields` or `records`, or ask the producers to correct the records.',
    );
  }
}

function* checkFields(batches: TransactionBatch[], total: number): Generator<Finding> {
  for (const group of ['entities', 'numbers', 'categories'] as const) {
    for (const [at, name] of Object.keys(batches[0]![group]).entries()) {
      const values = batches.flatMap((batch) => [...batch[group][name]!]);
      const absent = values.filter((value) => value === null || Number.isNaN(value)).length;
      const isKey = group === 'entities' && at === 0;
      if (absent < (isKey ? (1 - MOSTLY) * total : total)) continue;
      yield (isKey ? problem : warning)(
        `${absent} of ${total} sampled payments have no ${name}.`,
        `Check that fields.${group}.${name} names the field as the records spell it.`,
      );
    }
  }
}

/** `decoded` is by partition. */
function checkKeys(
  decoded: DecodedTransactions[],
  { partitioner, repartition }: Settings,
): Finding[] {
  if (repartition) return [ok('The topic is repartitioned, so any key will do.')];
  const [entity] = Object.keys(decoded[0]!.transactions.entities);
  if (entity === undefined) return [];
  const rows = decoded.flatMap(({ transactions, sources }, partition) =>
    transactions.entities[entity]!.flatMap((id, row) =>
      id === null ? [] : { id, partition, key: sources[row]!.key },
    ),
  );
  if (rows.length === 0) return [];
  const homes = new Map(rows.map(({ id, partition }) => [id, partition]));
  const split = new Set(
    rows.filter((row) => homes.get(row.id) !== row.partition).map(({ id }) => id),
  );
  const keyed = rows.filter(({ id, key }) => key?.includes(id)).length;
  const cure = `Ask the producers to key by ${entity}, all with one partitioner, or set repartition: true.`;
  const counts = `${keyed} of ${rows.length} sampled records have their ${entity} in their key`;
  if (split.size > 0) {
    const message = `${split.size} of ${homes.size} ${entity} ids are on several partitions, so their windows lag. ${counts}.`;
    return [(keyed < MOSTLY * rows.length ? problem : warning)(message, cure)];
  }
  if (decoded.length === 1) return [ok('The topic has one partition, so any key will do.')];
  if (keyed < MOSTLY * rows.length) return [warning(`Only ${counts}.`, cure)];

  const fits = (name: keyof typeof partitioners): boolean =>
    rows.every(
      ({ id, partition }) => partitioners[name](Buffer.from(id), decoded.length) === partition,
    );
  if (fits(partitioner))
    return [ok(`Records are keyed by ${entity}, and placed by ${partitioner}.`)];
  const other = (['murmur2', 'crc32'] as const).find(fits);
  const message = `Records are not where ${partitioner} puts their ${entity}, so what the API and --warm write lands elsewhere.`;
  return [
    warning(
      message,
      other ? `Set partitioner: ${other}.` : `${cure} The key should be plain text.`,
    ),
  ];
}

/** Prints no value from a record, beyond what a dead letter's reason holds. */
export async function checkRecords(client: TopicClient, settings: Settings): Promise<Finding[]> {
  const samples = await sample(client);
  const total = samples.flat().length;
  if (total === 0) {
    const message = `${client.topics.source ?? client.topics.transactions} holds no records, so the mapping is unchecked.`;
    return [warning(message, 'Run this again once producers write to it.')];
  }
  const decoded: DecodedTransactions[] = [];
  for (const records of samples) decoded.push(await client.codec.decodeTransactions(records));
  const batches = decoded.map(({ transactions }) => transactions);
  const payments = batches.reduce((sum, { size }) => sum + size, 0);
  const findings = [...checkDecoding(decoded, total)];
  if (payments > 0)
    return [...findings, ...checkFields(batches, payments), ...checkKeys(decoded, settings)];
  if (decoded.some(({ rejected }) => rejected.length > 0)) return findings;
  return [problem(`None of ${total} sampled records counts as a payment.`, 'Check `fields`.')];
}
