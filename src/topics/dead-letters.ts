/**
 * Reads dead letters, and sends them again. A topic beside theirs records what was sent:
 * under the digest of each original, the offset of the last dead letter that a resend dealt with.
 */
import { createHash } from 'node:crypto';
import { z } from 'zod';
import type { DeadLetter } from '../domain/dead-letter.js';
import { FraudlineError } from '../domain/errors.js';
import type { LogRecord, MessageLog, NewRecord } from '../ports/message-log.js';
import { POINTER_HEADER } from './privacy/protect-codec.js';
import { readToEnd } from './reading.js';
import type { TopicClient } from './topic-client.js';
import { topicPlan } from './topic-plan.js';

/**
 * `returned` is a record that was sent again, and then set aside again. `expired` is one that only
 * points to its original, which Kafka no longer has.
 */
type DeadLetterStatus = 'waiting' | 'resent' | 'returned' | 'expired';

export interface ListedDeadLetter extends DeadLetter {
  readonly key: Buffer | null;
  readonly status: DeadLetterStatus;
}

/** The partition and offset are the original's. */
export interface DeadLetterFilter {
  readonly code?: string | undefined;
  readonly partition?: number | undefined;
  readonly offset?: number | undefined;
}

export interface ResendSummary {
  sent: number;
  /** Left out, because the same record has been sent: by an earlier run, or by this one. */
  alreadySent: number;
  /** Left out, because they were sent before and came back. */
  returned: number;
  /** Left out, because Kafka no longer has the original. Absent where there is none such. */
  expired?: number;
}

interface Found {
  readonly letter: ListedDeadLetter;
  readonly digest: string;
  /** In the dead letters' own topic. */
  readonly position: number;
}

const resentEntry = z.object({ version: z.literal(1), through: z.int() });

const resentTopicOf = ({ topics }: TopicClient): string => topicPlan(topics).resent.name;

/** By partition, and oldest first within each. */
export async function* readDeadLetters(
  client: TopicClient,
  filter: DeadLetterFilter,
): AsyncGenerator<ListedDeadLetter> {
  const partitions = await client.log.partitionCount(client.topics.deadLetters);
  for (let partition = 0; partition < partitions; partition++) {
    for await (const found of find(client, partition, filter)) {
      yield* found.map(({ letter }) => letter);
    }
  }
}

/** Sends each distinct original once. With `again`, also those that have come back. */
export async function resendMatching(
  client: TopicClient,
  filter: DeadLetterFilter,
  again: boolean,
): Promise<ResendSummary> {
  const { log, topics } = client;
  const partitions = await log.partitionCount(topics.deadLetters);
  const name = resentTopicOf(client);
  await log.ensureTopics([topicPlan(topics, { partitions }).resent]);
  await log.addPartitions(name, partitions);

  const summary: ResendSummary = { sent: 0, alreadySent: 0, returned: 0 };
  for (let partition = 0; partition < partitions; partition++) {
    // Fence any other resend before reading what was sent, or both could send the same record.
    const writer = await log.takeOver(name, topics.deadLetters, partition);
    const sent = new Set<string>();
    try {
      for await (const found of find(client, partition, filter)) {
        const due = found.filter(({ letter: { status } }) => {
          if (status === 'expired') summary.expired = (summary.expired ?? 0) + 1;
          if (status === 'resent') summary.alreadySent++;
          if (status === 'returned' && !again) summary.returned++;
          return status === 'waiting' || (status === 'returned' && again);
        });
        if (due.length === 0) continue;
        const distinct = due.filter(({ digest }) => !sent.has(digest) && sent.add(digest));
        const originals = distinct.map(({ letter }) => letter);
        const outputs = [...new Set(originals.map(({ topic }) => topic))].map((topic) => ({
          topic,
          records: originals.filter((letter) => letter.topic === topic),
        }));
        const resent = { topic: name, records: due.map(resentRecord) };
        await writer.commit([...outputs, resent], due.at(-1)!.position + 1);
        summary.sent += distinct.length;
        summary.alreadySent += due.length - distinct.length;
      }
    } finally {
      await writer.close();
    }
  }
  return summary;
}

/** A dead letter is on the partition number of its original. */
async function* find(
  client: TopicClient,
  partition: number,
  filter: DeadLetterFilter,
): AsyncGenerator<Found[]> {
  if ((filter.partition ?? partition) !== partition) return;
  const { log, codec, topics } = client;
  const resent = await readResent(client, partition);
  const matches = ({ code, offset }: DeadLetter): boolean =>
    (filter.code ?? code) === code && (filter.offset ?? offset) === offset;

  for await (const fetched of readToEnd(log, { topic: topics.deadLetters, partition, offset: 0 })) {
    const records = fetched.filter(({ value }) => value !== null);
    const letters = await codec.decodeDeadLetters(records);
    const wanted = [...letters.keys()].filter((at) => matches(letters[at]!));
    const originals = await readOriginals(
      log,
      wanted.map((at) => letters[at]!),
    );
    yield wanted.map((at) => lookUp(letters[at]!, records[at]!, resent, originals));
  }
}

/** By offset, the originals that dead letters of one partition point to, if Kafka still has them. */
async function readOriginals(
  log: MessageLog,
  letters: DeadLetter[],
): Promise<Map<number, LogRecord>> {
  const pointers = letters.filter(isPointer);
  const offsets = new Set(pointers.map(({ offset }) => offset));
  const originals = new Map<number, LogRecord>();
  let next = 0;
  for (const { topic, partition, offset } of pointers.toSorted((a, b) => a.offset - b.offset)) {
    if (offset < next) continue;
    const reader = log.reader(topic, partition);
    const fetched = await reader.fetch(offset, 0).finally(() => reader.close());
    next = fetched.next;
    for (const record of fetched.records) {
      if (offsets.has(record.offset)) originals.set(record.offset, record);
    }
  }
  return originals;
}

function isPointer({ headers }: DeadLetter): boolean {
  return POINTER_HEADER in headers;
}

function lookUp(
  stored: DeadLetter,
  record: LogRecord,
  resent: Map<string, number>,
  originals: Map<number, LogRecord>,
): Found {
  const { offset: position } = record;
  const original = isPointer(stored) ? originals.get(stored.offset) : undefined;
  const { key } = original ?? record;
  const letter = original
    ? { ...stored, headers: original.headers ?? {}, value: original.value }
    : stored;
  if (isPointer(letter))
    return { letter: { ...letter, key, status: 'expired' }, digest: '', position };
  const digest = createHash('sha256')
    .update(JSON.stringify([letter.topic, key, letter.headers]))
    .update(letter.value ?? '')
    .digest('hex');
  const through = resent.get(digest);
  const status = through === undefined ? 'waiting' : position <= through ? 'resent' : 'returned';
  return { letter: { ...letter, key, status }, digest, position };
}

function resentRecord({ digest, position }: Found): NewRecord {
  const entry = { version: 1, through: position };
  return { key: Buffer.from(digest), value: Buffer.from(JSON.stringify(entry)) };
}

async function readResent(client: TopicClient, partition: number): Promise<Map<string, number>> {
  const topic = resentTopicOf(client);
  const resent = new Map<string, number>();
  if (partition >= (await client.log.partitionCount(topic))) return resent;
  for await (const records of readToEnd(client.log, { topic, partition, offset: 0 })) {
    for (const { key, value, offset } of records) {
      try {
        resent.set(String(key), resentEntry.parse(JSON.parse(String(value))).through);
      } catch {
        throw new FraudlineError(
          'BAD_STORED_DATA',
          `Offset ${offset} of partition ${partition} of ${topic} is not an entry that this release can read. Upgrade Fraudline.`,
        );
      }
    }
  }
  return resent;
}
