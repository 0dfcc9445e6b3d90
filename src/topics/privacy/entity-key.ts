import { createHmac } from 'node:crypto';
import type { TransactionBatch } from '../../domain/batch.js';
import { FraudlineError } from '../../domain/errors.js';
import { pseudonymizer } from '../../domain/pseudonymize.js';
import type { LogRecord } from '../../ports/message-log.js';
import { endsOf, readBackwards } from '../reading.js';
import type { TopicClient } from '../topic-client.js';
import { topicPlan } from '../topic-plan.js';
import type { PrivacyRecords } from './privacy-records.js';

const LOOKS_HASHED = /^[\w-]{22}$/;
const CURE =
  'Give the key in FRAUDLINE_SECURITY_ENTITY_KEY or security.entityKeyFile. ' +
  'To change it on purpose, run `fraudline entity-key change`.';

/** Tells keys apart, and gives nothing away about one that is random. */
export function keyFingerprint(key: string | null): string | null {
  if (key === null) return null;
  return createHmac('sha256', key).update('\0fingerprint').digest('hex').slice(0, 16);
}

export function describeKey(fingerprint: string | null): string {
  return fingerprint === null ? 'no entity key' : `the entity key ${fingerprint}`;
}

function refusal(difference: string): FraudlineError {
  return new FraudlineError('BAD_CONFIG', `${difference}, so every card would look new. ${CURE}`);
}

/**
 * Fails unless the key is the recorded one. Where that was recorded on an upgrade, a command that
 * hashes nothing may never have been given it, and is only warned.
 */
export function checkEntityKey(
  { topics, logger }: TopicClient,
  { entityKey: recorded }: PrivacyRecords,
  key: string | null,
  hashesIds: boolean,
): void {
  const given = keyFingerprint(key);
  if (recorded === null || recorded.fingerprint === given) return;
  const difference =
    `${topics.control} says that this deployment has ${describeKey(recorded.fingerprint)}, ` +
    `and this process has ${describeKey(given)}`;
  if (hashesIds || given !== null || !recorded.onUpgrade) throw refusal(difference);
  logger.warn({}, `${difference}. ${CURE}`);
}

/** For a process that hashes ids. With no key on record, history says which one was used. */
export async function requireEntityKey(
  client: TopicClient,
  privacy: PrivacyRecords,
  key: string | null,
  group: string,
): Promise<void> {
  if (privacy.entityKey === null) {
    const { log, topics } = client;
    // Another worker may be creating it just now, and this waits until it can be read.
    if ((await log.partitionCount(topics.history)) > 0)
      await log.ensureTopics([topicPlan(topics, { retention: -1 }).history]);
    const ends = await endsOf(log, topics.history);
    const onUpgrade = ends.some((end) => end > 0);
    if (onUpgrade) await compareWithHistory(client, key, group, ends);
    if (key !== null) await record(client, privacy, key, onUpgrade);
  }
  checkEntityKey(client, privacy, key, true);
}

async function record(
  { logger }: TopicClient,
  privacy: PrivacyRecords,
  key: string,
  onUpgrade: boolean,
): Promise<void> {
  const fingerprint = keyFingerprint(key);
  try {
    await privacy.write({
      kind: 'EntityKey',
      fingerprint,
      at: Date.now(),
      onUpgrade,
      isChange: false,
    });
    await privacy.catchUp();
    // Of two workers that start at once the first is believed, but compaction keeps the last record.
    const first = privacy.entityKey;
    if (first && first.fingerprint !== fingerprint) await privacy.write(first);
  } catch (error) {
    if (!(error instanceof FraudlineError) || error.code !== 'REFUSED') throw error;
    const cure = 'Run `fraudline entity-key change` once, with the same key.';
    logger.warn({}, `The entity key's fingerprint was not recorded. ${error.message} ${cure}`);
  }
}

/** Finds the last payments of a partition both as they came and as they were stored. */
async function compareWithHistory(
  { log, codec, topics }: TopicClient,
  key: string | null,
  group: string,
  historyEnds: number[],
): Promise<void> {
  const lastBefore = async (
    topic: string,
    partition: number,
    offset: number,
  ): Promise<LogRecord[]> => {
    for await (const records of readBackwards(log, { topic, partition, offset })) {
      if (records.length > 0) return records;
    }
    return [];
  };
  const partition = historyEnds.indexOf(Math.max(...historyEnds));
  const kept = await lastBefore(topics.history, partition, historyEnds[partition]!);
  const { transactions: stored } = await codec.decodeHistory(kept);
  const storedIds = Object.values(stored.entities).flatMap((ids) => ids.flatMap((id) => id ?? []));
  const isHashed = storedIds.length > 0 && storedIds.every((id) => LOOKS_HASHED.test(id));
  if (key === null && !isHashed) return;

  const committed = (await log.committedOffsets(group, topics.transactions))[partition] ?? 0;
  const sources = await lastBefore(topics.transactions, partition, committed);
  const { transactions: sent } = await codec.decodeTransactions(sources);
  const matches = sameIds(pseudonymizer(key)(sent), stored);
  if (matches.includes(true) || (matches.length === 0 && (key === null || isHashed))) return;
  if (storedIds.length === 0) return;
  const held = isHashed ? 'ids that were hashed with another key' : 'clear ids';
  const has = describeKey(keyFingerprint(key));
  throw refusal(`${topics.history} holds ${held}, and this process has ${has}`);
}

/** For each entity of each payment that is in both, whether its id is the same. */
function sameIds(one: TransactionBatch, other: TransactionBatch): boolean[] {
  const rows = new Map(other.ids.map((id, row) => [id, row]));
  return Object.entries(one.entities).flatMap(([name, ids]) =>
    ids.flatMap((id, row) => {
      const stored = other.entities[name]?.[rows.get(one.ids[row]!) ?? -1];
      return id === null || stored == null ? [] : id === stored;
    }),
  );
}
