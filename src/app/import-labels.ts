import { partitioners } from '../adapters/kafka/partitioners.js';
import { readLabelFile, type LabelColumns, type LabelRow } from '../adapters/files/label-file.js';
import { checkSettings } from '../config/load-settings.js';
import type { Label } from '../domain/label.js';
import type { LatestLabels } from '../domain/latest-labels.js';
import { noProgress } from '../domain/progress.js';
import { requireTopic } from '../topics/create-topics.js';
import { IdIndex } from '../topics/id-index/id-index.js';
import { Publisher } from '../topics/publisher.js';
import { readLatestLabels } from '../topics/read-labels.js';
import { openPlainClient, withClient } from './connections.js';
import type { CommonOptions } from './data-files.js';
import { inTimeZone, readLivePlan } from './labelled-history.js';

const CHUNK_ROWS = 50_000;
const MAX_EXAMPLES = 5;

export interface ImportLabelsOptions extends CommonOptions, LabelColumns {
  /** Counts, and publishes nothing. */
  readonly dryRun?: boolean | undefined;
  /** Hears which columns are read. */
  readonly notice?: (line: string) => void;
}

/** Each row is counted in one of `matched`, `unchanged`, `unmatched` and `blank`. */
export interface ImportedLabels {
  rows: number;
  /** It gave a payment in history a new verdict. */
  matched: number;
  /** Its payment has that verdict already, or a later one. */
  unchanged: number;
  /** History has no such payment. The label is published, and waits for it. */
  unmatched: number;
  /** It has no verdict. */
  blank: number;
  published: number;
  readonly unmatchedExamples: string[];
}

/** A label that agrees is still news if it is later: it outranks a verdict that is given between. */
function take(
  row: LabelRow,
  known: LatestLabels,
  now: number,
): { label: Label; changes: boolean; isNews: boolean } {
  const { transactionId, fraud, labelledAt } = row;
  const label = {
    transactionId,
    fraud,
    labelledAt: labelledAt ?? now,
    transactionTime: null,
    entities: {},
  };
  const isLater = (labelledAt ?? -Infinity) > (known.latest(transactionId)?.labelledAt ?? Infinity);
  const changes = known.apply({ transactionId, label, sentAt: now }) === 'changed';
  return { label, changes, isNews: changes || isLater };
}

/** Publishes a file of chargebacks or verdicts. A bad row stops it before anything is sent. */
export async function importLabels(
  file: string,
  options: ImportLabelsOptions = {},
): Promise<ImportedLabels> {
  const { dryRun = false, progress = noProgress, notice } = options;
  const settings = checkSettings(options.settings);
  const { fields, timeZone } = await readLivePlan(settings);
  const { rows, blank, reading } = await readLabelFile(
    file,
    settings.fields ?? fields,
    timeZone,
    options,
  );
  notice?.(reading);

  return withClient(openPlainClient(inTimeZone(settings, timeZone), fields), async (client) => {
    await requireTopic(client.log, client.topics.labels);
    const known = await readLatestLabels(client);
    const publisher = new Publisher(client, partitioners[settings.partitioner]);
    const counts = { matched: 0, unchanged: 0, unmatched: 0, blank, published: 0 };
    const result: ImportedLabels = { rows: rows.length + blank, ...counts, unmatchedExamples: [] };
    const index = new IdIndex(client);
    const now = Date.now();
    try {
      for (let start = 0; start < rows.length; start += CHUNK_ROWS) {
        const chunk = rows.slice(start, start + CHUNK_ROWS);
        const found = await index.find(chunk.map(({ transactionId }) => transactionId));
        const news = chunk.flatMap((row) => {
          const { label, changes, isNews } = take(row, known, now);
          const isFound = found.has(row.transactionId);
          result[isFound ? (changes ? 'matched' : 'unchanged') : 'unmatched']++;
          if (!isFound && result.unmatched <= MAX_EXAMPLES)
            result.unmatchedExamples.push(row.transactionId);
          return isNews && !dryRun ? label : [];
        });
        await publisher.sendLabels(news);
        result.published += news.length;
        progress('Importing', start + chunk.length, rows.length);
      }
    } finally {
      await index.close();
    }
    return result;
  });
}
