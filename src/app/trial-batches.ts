import { openDataset } from '../adapters/files/open-dataset.js';
import { openSource } from '../adapters/files/open-source.js';
import { blankBatch, type TransactionBatch } from '../domain/batch.js';
import type { Dataset } from '../domain/dataset.js';
import type { FieldMapping } from '../domain/fields.js';
import type { Progress } from '../domain/progress.js';
import type { Engine } from '../engine/engine.js';
import { replay } from '../engine/replay.js';
import type { TrialBatch } from '../engine/try-rules.js';
import type { ModelVersion } from '../registry/model-registry.js';
import type { LabelledRows } from '../topics/export/labelled-history.js';

// What `rules test` runs on: a file, or the running system's history.

const BATCH_ROWS = 4096;
const FEATURE_PREFIX = 'feature.';

export interface TrialFile {
  readonly dataset: Dataset;
  /** For a file from `export`: the number that holds each of its features, and its scores. */
  readonly recorded: Map<string, string>;
}

export async function openTrialFile(
  path: string,
  fields: FieldMapping,
  timeZone: string,
  progress: Progress,
): Promise<TrialFile> {
  const { header } = await openSource(path, fields);
  const features = header.filter((name) => name.startsWith(FEATURE_PREFIX));
  const scores = ['score', 'anomaly'].flatMap(
    (name) => [`fraudline.${name}`, name].find((each) => header.includes(each)) ?? [],
  );
  const sources = features.length > 0 ? [...features, ...scores] : [];
  const numbers = Object.fromEntries(sources.map((source, at) => [`recorded_${at}`, source]));
  const all = { ...fields, numbers: { ...fields.numbers, ...numbers } };
  return {
    dataset: await openDataset(path, { fields: all, timeZone, progress }),
    recorded: new Map(
      sources.map((source, at) => [source.replace('fraudline.', ''), `recorded_${at}`]),
    ),
  };
}

/** Features that the file holds are used as they were scored: it lacks the payments before them. */
export async function* fileBatches(
  { dataset, recorded }: TrialFile,
  engine: Engine,
): AsyncGenerator<TrialBatch> {
  for await (const { transactions, state, labels } of replay(dataset, engine.features)) {
    const column = (name: string): Float64Array | undefined =>
      transactions.numbers[recorded.get(name) ?? ''];
    const features = engine.features.compute(transactions, state);
    engine.features.columns.forEach(({ name }, at) => {
      column(FEATURE_PREFIX + name)?.forEach(
        (value, row) => (features.values[row * features.width + at] = value),
      );
    });
    const counters = Object.fromEntries(
      engine.counters.flatMap(({ name }) => {
        const values = Object.hasOwn(engine.options.rules?.counters ?? {}, name)
          ? undefined
          : column(FEATURE_PREFIX + name);
        return values ? [[name, new Float32Array(values)]] : [];
      }),
    );
    const { scores, anomalies } = engine.score(features);
    if (!engine.bundle.model) {
      scores.set(column('score') ?? []);
      anomalies.set(column('anomaly') ?? []);
    }
    yield { transactions, features, scores, anomalies, counters, labels };
  }
}

interface HistoryRow {
  readonly rows: LabelledRows;
  readonly row: number;
}

/** By event time. A partition's own order stands, so each card's payments come as they did. */
async function* inEventTime(
  partitions: AsyncGenerator<LabelledRows>[],
): AsyncGenerator<HistoryRow[]> {
  const heads = new Set<{
    source: AsyncGenerator<LabelledRows>;
    rows: LabelledRows;
    row: number;
  }>();
  const advance = async (source: AsyncGenerator<LabelledRows>): Promise<void> => {
    const next = await source.next();
    if (!next.done) heads.add({ source, rows: next.value, row: 0 });
  };
  const timeOf = ({ rows, row }: HistoryRow): number => rows.transactions.times[row]!;
  try {
    for (const source of partitions) await advance(source);
    let batch: HistoryRow[] = [];
    while (heads.size > 0) {
      const head = [...heads].reduce((first, each) =>
        timeOf(each) < timeOf(first) ? each : first,
      );
      batch.push({ rows: head.rows, row: head.row++ });
      if (head.row === head.rows.labels.length && heads.delete(head)) await advance(head.source);
      if (batch.length < BATCH_ROWS && heads.size > 0) continue;
      yield batch;
      batch = [];
    }
  } finally {
    await Promise.all(partitions.map((source) => source.return(undefined)));
  }
}

function gather(picks: HistoryRow[], fields: FieldMapping): TransactionBatch {
  const batch = blankBatch(fields, picks.length);
  const copy = <Value>(columnOf: (from: TransactionBatch) => Record<number, Value>): void => {
    const column = columnOf(batch);
    picks.forEach(({ rows, row }, at) => (column[at] = columnOf(rows.transactions)[row]!));
  };
  for (const name of ['ids', 'times', 'amounts'] as const) copy<unknown>((from) => from[name]);
  for (const group of ['entities', 'numbers', 'categories'] as const) {
    for (const name of Object.keys(fields[group])) copy<unknown>((from) => from[group][name]!);
  }
  return batch;
}

/**
 * Features are as they were scored. A payment that an earlier model scored is scored again by the
 * live one, if their features are the same. `onOtherFeatures` hears of those where they are not.
 */
export async function* historyBatches(
  partitions: AsyncGenerator<LabelledRows>[],
  { engine, fields, versions }: { engine: Engine; fields: FieldMapping; versions: ModelVersion[] },
  onOtherFeatures: (time: number) => void,
): AsyncGenerator<TrialBatch> {
  const { columns, featureSet } = engine.features;
  const places = new Map(
    versions.map((version) => [
      version.featureSet,
      columns.map(({ name }) => version.features.indexOf(name)),
    ]),
  );
  const width = columns.length;
  for await (const picks of inEventTime(partitions)) {
    const values = new Float32Array(picks.length * width).fill(NaN);
    const stale: number[] = [];
    picks.forEach(({ rows, row }, at) => {
      const [vector, set] = [rows.features[row]!, rows.featureSets[row]!];
      if (set === featureSet) {
        values.set(vector, at * width);
        if (rows.models[row] !== engine.bundle.id) stale.push(at);
        return;
      }
      places
        .get(set)
        ?.forEach((place, column) => (values[at * width + column] = vector[place] ?? NaN));
      onOtherFeatures(rows.transactions.times[row]!);
    });
    const features = { rows: picks.length, width, values };
    const scores = Float32Array.from(picks, ({ rows, row }) => rows.scores[row]!);
    const anomalies = Float32Array.from(picks, ({ rows, row }) => rows.anomalies[row]!);
    if (stale.length > 0) {
      const fresh = engine.score(features);
      for (const at of stale)
        [scores[at], anomalies[at]] = [fresh.scores[at]!, fresh.anomalies[at]!];
    }
    const labels = Int8Array.from(picks, ({ rows, row }) => rows.labels[row]!);
    yield { transactions: gather(picks, fields), features, scores, anomalies, labels };
  }
}
