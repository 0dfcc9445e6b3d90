import { FRAUD, LEGITIMATE, UNKNOWN } from '../../domain/label.js';
import type { Progress } from '../../domain/progress.js';
import type { ScoredHistory } from '../../ports/codec.js';
import type { LogRecord } from '../../ports/message-log.js';
import { readUpTo } from '../reading.js';
import type { TopicClient } from '../topic-client.js';
import { latestLabels } from './latest-labels.js';
import { RepeatedIds } from './repeated-ids.js';

export interface LabelledRows extends ScoredHistory {
  /** `FRAUD`, `LEGITIMATE` or `UNKNOWN` for each row. */
  readonly labels: Int8Array;
}

export interface LabelledHistory {
  /** Those that its rows have. */
  readonly featureSets: Set<string>;
  /** The latest record of each id, one partition after another. */
  batches(): AsyncGenerator<LabelledRows>;
}

interface RecordPosition {
  readonly partition: number;
  readonly offset: number;
  readonly timestamp: number;
}

type Pass = () => AsyncGenerator<[partition: number, records: LogRecord[]]>;

/** Every pass stops at the same offsets, however much workers write meanwhile. */
async function passesOver({ log, topics }: TopicClient): Promise<Pass> {
  const topic = topics.history;
  const ends = await log.endOffsets(topic);
  return async function* () {
    for (const [partition, end] of ends.entries()) {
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

/**
 * History as it stands, joined to the latest labels. A row with no label is legitimate once the
 * newest transaction is `labelDelay` later, and unknown until then.
 */
export async function openLabelledHistory(
  client: TopicClient,
  labelDelay: number,
  progress: Progress,
): Promise<LabelledHistory> {
  const { codec } = client;
  const pass = await passesOver(client);
  const repeats = new RepeatedIds();
  const featureSets = new Set<string>();
  let [newest, seen] = [-Infinity, 0];
  for await (const [, records] of pass()) {
    const history = await codec.decodeScoredHistory(records);
    for (const record of records) repeats.add(idOf(record));
    for (const featureSet of history.featureSets) featureSets.add(featureSet);
    for (const time of history.transactions.times) newest = Math.max(newest, time);
    progress('Reading history', (seen += records.length));
  }
  const latest = await latestPlaces(pass, repeats.suspects());
  const matureThrough = newest - labelDelay;
  const verdicts = await latestLabels(client, matureThrough);

  function labelOf(id: string, time: number): number {
    const fraud = verdicts.get(id);
    if (fraud === undefined && time > matureThrough) return UNKNOWN;
    return fraud ? FRAUD : LEGITIMATE;
  }

  async function* batches(): AsyncGenerator<LabelledRows> {
    for await (const [partition, records] of pass()) {
      const isLatest = (record: LogRecord): boolean => {
        const place = latest.get(idOf(record));
        return !place || (place.partition === partition && place.offset === record.offset);
      };
      const history = await codec.decodeScoredHistory(records.filter(isLatest));
      const { ids, times } = history.transactions;
      yield { ...history, labels: Int8Array.from(ids, (id, row) => labelOf(id, times[row]!)) };
    }
  }
  return { featureSets, batches };
}
