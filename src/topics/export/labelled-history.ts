import type { Action } from '../../domain/decision.js';
import { EventClock } from '../../domain/event-clock.js';
import { outcomeOf, stoppedRows } from '../../domain/outcome.js';
import type { Progress } from '../../domain/progress.js';
import type { ScoredHistory } from '../../ports/codec.js';
import type { LogRecord } from '../../ports/message-log.js';
import { readLatestLabels } from '../read-labels.js';
import { readUpTo } from '../reading.js';
import type { TopicClient } from '../topic-client.js';
import { RepeatedIds } from './repeated-ids.js';

export interface LabelledRows extends ScoredHistory {
  /** `FRAUD`, `LEGITIMATE` or `UNKNOWN` for each row, by `outcomeOf`. */
  readonly labels: Int8Array;
  /** 1 where the action stopped the payment. */
  readonly stopped: Uint8Array;
  /** 1 where the payment is a label delay old. Younger labels are nearly all frauds. */
  readonly mature: Uint8Array;
}

/** Event times from `since` and before `until`. */
export interface TimeRange {
  readonly since?: number | undefined;
  readonly until?: number | undefined;
}

export interface LabelledHistory {
  /** Those that its rows have. */
  readonly featureSets: Set<string>;
  /** The latest event time, strays aside. Minus infinity if history is empty. */
  readonly now: number;
  readonly matureThrough: number;
  /** How many labelled ids no payment in history has. */
  readonly unmatchedLabels: number;
  /** The latest record of each id, one partition after another. */
  batches(range?: TimeRange): AsyncGenerator<LabelledRows>;
  /** The same, with each partition apart. */
  partitions(range: TimeRange): AsyncGenerator<LabelledRows>[];
}

interface OutcomeRules {
  readonly labelDelay: number;
  readonly stoppedBy: readonly Action[];
  /** `unknown` where silence never means legitimate. */
  readonly unlabelled?: string | undefined;
}

interface RecordPosition {
  readonly partition: number;
  readonly offset: number;
  readonly timestamp: number;
}

type Pass = (only?: number) => AsyncGenerator<[partition: number, records: LogRecord[]]>;

/** Every pass stops at the same offsets, however much workers write meanwhile. */
async function passesOver({ log, topics }: TopicClient): Promise<Pass> {
  const topic = topics.history;
  const ends = await log.endOffsets(topic);
  return async function* (only) {
    for (const [partition, end] of ends.entries()) {
      if (only !== undefined && partition !== only) continue;
      for await (const records of readUpTo(log, { topic, partition, offset: 0 }, end)) {
        yield [partition, records];
      }
    }
  };
}

function idOf({ key }: LogRecord): string {
  return key?.toString() ?? '';
}

/** Within a partition the later offset wins, and between two the later timestamp. */
async function latestPlaces(
  pass: Pass,
  isSuspect: ((id: string) => boolean) | null,
): Promise<Map<string, RecordPosition>> {
  const latest = new Map<string, RecordPosition>();
  if (!isSuspect) return latest;
  for await (const [partition, records] of pass()) {
    for (const record of records) {
      const [id, { offset, timestamp }] = [idOf(record), record];
      if (!isSuspect(id)) continue;
      const known = latest.get(id);
      if (known && known.partition !== partition && known.timestamp > timestamp) continue;
      latest.set(id, { partition, offset, timestamp });
    }
  }
  return latest;
}

/** History as it stands, with each payment's outcome. */
export async function openLabelledHistory(
  client: TopicClient,
  { labelDelay, stoppedBy, unlabelled }: OutcomeRules,
  progress: Progress,
): Promise<LabelledHistory> {
  const { codec } = client;
  const pass = await passesOver(client);
  const verdicts = await readLatestLabels(client);
  const repeats = new RepeatedIds();
  const labelled = new RepeatedIds();
  const featureSets = new Set<string>();
  const clock = new EventClock();
  let seen = 0;
  for await (const [, records] of pass()) {
    const history = await codec.decodeScoredHistory(records);
    for (const record of records) repeats.add(idOf(record));
    for (const featureSet of history.featureSets) featureSets.add(featureSet);
    for (const time of history.transactions.times) clock.add(time);
    for (const id of history.transactions.ids) {
      if (verdicts.isFraud(id) !== undefined) labelled.add(id);
    }
    progress('Reading history', (seen += records.length));
  }
  const latest = await latestPlaces(pass, repeats.suspects());
  const { now } = clock;
  const matureThrough = now - labelDelay;

  function withOutcomes(history: ScoredHistory): LabelledRows {
    const { ids, times } = history.transactions;
    const stopped = stoppedRows(history, stoppedBy);
    const mature = Uint8Array.from(times, (time) => Number(time <= matureThrough));
    const labels = Int8Array.from(ids, (id, row) =>
      outcomeOf(
        verdicts.isFraud(id),
        stopped[row] === 1,
        mature[row] === 1 && unlabelled !== 'unknown',
      ),
    );
    return { ...history, labels, stopped, mature };
  }

  async function* batches(range: TimeRange = {}, only?: number): AsyncGenerator<LabelledRows> {
    const { since = -Infinity, until = Infinity } = range;
    for await (const [partition, records] of pass(only)) {
      const current = records.filter((record) => {
        const place = latest.get(idOf(record));
        const isLatest =
          !place || (place.partition === partition && place.offset === record.offset);
        return isLatest && record.value !== null;
      });
      const history = await codec.decodeScoredHistory(current);
      const { times } = history.transactions;
      const wanted = current.filter((_, row) => times[row]! >= since && times[row]! < until);
      if (wanted.length === 0) continue;
      const isWhole = wanted.length === current.length;
      yield withOutcomes(isWhole ? history : await codec.decodeScoredHistory(wanted));
    }
  }
  const unmatchedLabels = verdicts.size - labelled.distinct();
  const length = await client.log.partitionCount(client.topics.history);
  const partitions: LabelledHistory['partitions'] = (range) =>
    Array.from({ length }, (_, partition) => batches(range, partition));
  return { featureSets, now, matureThrough, unmatchedLabels, batches, partitions };
}
