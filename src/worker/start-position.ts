/** Where decisions begin: at the first start, and after Kafka has lost the group's offsets. */
import { listing } from '../domain/listing.js';
import type { Generation, GroupWriter, Output, PartitionClaim } from '../ports/consumer-group.js';
import { readBackwards, readUpTo } from '../topics/reading.js';
import type { TopicClient } from '../topics/topic-client.js';
import type { Start, WorkerContext } from './context.js';
import type { MergedBatch } from './pipeline/event-time-merge.js';

/** On history, while a partition warms. It keeps `latest` from moving at a restart. */
const START_HEADER = 'fraudline.start';

interface LastRow {
  readonly id: string;
  readonly sequence: number;
  readonly isWarm: boolean;
  /** Null for a row from a file. */
  readonly sourceOffset: number | null;
  readonly startOffsets: number[] | null;
}

/** Of each partition that is asked for; null where history holds none. */
export async function lastHistoryRows(
  client: TopicClient,
  partitions?: number[],
): Promise<(LastRow | null)[]> {
  const { log, codec, topics } = client;
  const ends = await log.endOffsets(topics.history);
  const lastOf = async (partition: number): Promise<LastRow | null> => {
    const place = { topic: topics.history, partition, offset: ends[partition] ?? 0 };
    for await (const records of readBackwards(log, place)) {
      const last = records.findLast(({ value }) => value !== null);
      if (!last) continue;
      const { transactions, sequences, warm, sourceOffsets } = await codec.decodeScoredHistory([
        last,
      ]);
      const [source, start] = [sourceOffsets?.[0] ?? NaN, last.headers?.[START_HEADER]];
      return {
        id: transactions.ids[0]!,
        sequence: sequences[0]!,
        isWarm: warm[0] === 1,
        sourceOffset: Number.isNaN(source) ? null : source,
        startOffsets: start ? start.toString().split(',').map(Number) : null,
      };
    }
    return null;
  };
  return Promise.all((partitions ?? [...ends.keys()]).map(lastOf));
}

/** `latest` is where the topic ended when the first worker started. */
export async function findStart(client: TopicClient, setting: string): Promise<Start | undefined> {
  if (setting === 'earliest') return undefined;
  if (setting !== 'latest') return { time: Date.parse(setting) };
  const ends = await client.log.endOffsets(client.topics.transactions);
  const rows = await lastHistoryRows(client);
  const noted = rows.find((row) => row?.startOffsets)?.startOffsets;
  if (!noted && rows.some((row) => row && !row.isWarm)) return undefined;
  const offsets = noted ?? ends;
  client.logger.info({ offsets }, 'Records before these offsets only warm the state');
  return { offsets };
}

/** 1 for each row that lies before the start, if any does. */
export function warmRows(
  { start }: WorkerContext,
  { transactions, offsets, partitions }: MergedBatch,
): Uint8Array | undefined {
  if (!start) return undefined;
  const warm = Uint8Array.from(offsets, (offset, row) =>
    Number(
      'time' in start
        ? transactions.times[row]! < start.time
        : offset < (start.offsets[partitions[row]!] ?? 0),
    ),
  );
  return warm.includes(1) ? warm : undefined;
}

/** Notes the start on the last of one partition's history records, if that only warmed the state. */
export function withStartNoted(
  { start }: WorkerContext,
  history: Output,
  isLastWarm: boolean,
): Output {
  if (!isLastWarm || !start || 'time' in start) return history;
  const { records } = history;
  const last = records.at(records.length - 1)!;
  const headers = { ...last.headers, [START_HEADER]: Buffer.from(start.offsets.join()) };
  const noted = { key: last.key, value: last.value, headers };
  return {
    ...history,
    records: listing(records.length, (at) => (at === records.length - 1 ? noted : records.at(at)!)),
  };
}

/** Whether the input is still the one that history was made from, and not a topic made anew. */
async function isSameInput(
  { log, codec, topics }: TopicClient,
  partition: number,
  offset: number,
  id: string,
): Promise<boolean> {
  const topic = topics.transactions;
  if (((await log.endOffsets(topic))[partition] ?? 0) <= offset) return false;
  for await (const [record] of readUpTo(log, { topic, partition, offset }, offset + 1)) {
    const { ids } = (await codec.decodeTransactions([record!])).transactions;
    // With another mapping it may give no payment at all.
    return (ids[0] ?? id) === id;
  }
  // Retention has taken it. With `repartition`, history may be from before that was turned on.
  return topics.source === undefined;
}

/** Offsets expire a week after a group's last member has left. History says where it had got to. */
export async function withOffsetsRecovered(
  context: WorkerContext,
  writer: GroupWriter,
  generation: Generation | null,
  claims: PartitionClaim[],
): Promise<PartitionClaim[]> {
  const lacking = claims
    .filter(({ committedOffset }) => committedOffset === 0)
    .map(({ partition }) => partition);
  if (lacking.length === 0) return claims;
  const offsets = new Map<number, number>();
  for (const [at, row] of (await lastHistoryRows(context, lacking)).entries()) {
    const partition = lacking[at]!;
    if (
      row?.sourceOffset == null ||
      !(await isSameInput(context, partition, row.sourceOffset, row.id))
    )
      continue;
    offsets.set(partition, row.sourceOffset + 1);
  }
  if (offsets.size === 0) return claims;

  await writer.commit(
    [...offsets].map(([partition, nextOffset]) => ({ partition, nextOffset, outputs: [] })),
    generation,
  );
  context.logger.warn(
    { offsets: Object.fromEntries(offsets) },
    `Kafka has no offsets for group ${context.group}, so it goes on after the last decision in history`,
  );
  context.onIncident?.({ type: 'loss', cause: 'offsets', count: offsets.size });
  return claims.map((claim) => ({
    ...claim,
    committedOffset: offsets.get(claim.partition) ?? claim.committedOffset,
  }));
}
