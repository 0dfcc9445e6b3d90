import type { DeadLetter } from '../domain/dead-letter.js';
import type { Decisions } from '../domain/decision.js';
import { listing } from '../domain/listing.js';
import { alertedRows, alertFor } from '../engine/alerts.js';
import type { HistoryBatch, RejectedRecord } from '../ports/codec.js';
import type { Output } from '../ports/message-log.js';
import { policyHeaders } from '../topics/policy-headers.js';
import { keysOf } from '../topics/routing.js';
import type { TopicClient } from '../topics/topic-client.js';
import { cuttable } from './dead-letter-size.js';

const sameKey = (key: Buffer | null): Buffer | null => key;

export async function alertOutput(
  { codec, topics }: TopicClient,
  decisions: Decisions,
): Promise<Output> {
  const rows = alertedRows(decisions);
  const values = await codec.encodeAlerts(rows.map((row) => alertFor(decisions, row)));
  const { outputKey = sameKey } = codec;
  const keyOf = keysOf(decisions.transactions);
  const headersOf = policyHeaders(decisions);
  return {
    topic: topics.alerts,
    records: values.map((value, index) => ({
      key: outputKey(keyOf(rows[index]!)),
      value,
      headers: headersOf(rows[index]!),
    })),
  };
}

export async function historyOutput(
  { codec, topics }: TopicClient,
  batch: HistoryBatch,
): Promise<Output> {
  const { ids } = batch.decisions.transactions;
  const values = await codec.encodeHistory(batch);
  const headersOf = policyHeaders(batch.decisions);
  return {
    topic: topics.history,
    records: listing(values.length, (row, isBorrowed) => ({
      key: ids[row]!,
      value: values.at(row, isBorrowed)!,
      headers: headersOf(row),
    })),
  };
}

export async function deadLetterOutput(
  { codec, topics }: TopicClient,
  partition: number,
  rejected: RejectedRecord[],
): Promise<Output> {
  const letters = rejected.map(({ code, reason, record }): DeadLetter => {
    const { offset, timestamp, headers = {}, value } = record;
    return {
      code,
      reason,
      topic: topics.transactions,
      partition,
      offset,
      timestamp,
      headers,
      value,
    };
  });
  const { outputKey = sameKey } = codec;
  const values = await codec.encodeDeadLetters(letters);
  const encode = async (letter: DeadLetter): Promise<Buffer> =>
    (await codec.encodeDeadLetters([letter]))[0]!;
  const records = values.map(async (value, index) =>
    cuttable(letters[index]!, { key: outputKey(rejected[index]!.record.key), value }, encode),
  );
  return {
    topic: topics.deadLetters,
    records: await Promise.all(records),
  };
}
