import { sliceBatch, type TransactionBatch } from '../domain/batch.js';
import type { Dataset } from '../domain/dataset.js';
import { millis } from '../domain/duration.js';
import { LEGITIMATE, UNKNOWN } from '../domain/label.js';
import type { Progress } from '../domain/progress.js';
import { localClock } from '../domain/time-zone.js';
import { replay } from '../engine/replay.js';
import { FeatureEngine } from '../features/feature-engine.js';
import { planFeatures, type FeaturePlan, type FeatureSettings } from '../features/plan.js';
import { bucketEdges, countIn, quartilesOf } from '../features/state/time-of-day.js';
import type { BucketEdges, DayHistogram } from '../features/state/time-of-day.js';
import type { TrainingSet } from './training-set.js';

/** The part of a dataset to keep. Earlier rows only warm up the features. */
interface Extract {
  readonly from?: number;
  /** Rows from this time on are not read. */
  readonly to?: number;
  /** The plan learns nothing from rows of this time or later. There must be an earlier one. */
  readonly plannedAt?: number;
  /** Sees the transactions that are kept, in the order of the set. */
  readonly onRows?: (transactions: TransactionBatch) => void;
}

function countBefore(times: Float64Array, time: number): number {
  const first = times.findIndex((each) => each >= time);
  return first < 0 ? times.length : first;
}

async function measureEdges(dataset: Dataset, timeZone: string, to: number): Promise<BucketEdges> {
  const toLocal = localClock(timeZone);
  const days = new Map<number, DayHistogram>();
  for await (const { transactions } of dataset.batches()) {
    const end = countBefore(transactions.times, to);
    for (const time of transactions.times.subarray(0, end)) countIn(days, toLocal(time));
    if (end < transactions.size) break;
  }
  return bucketEdges([...days.values()].map(quartilesOf));
}

/** In data that has labels, a transaction with none is legitimate once the delay has passed. */
function settleMatureRows({ labels, times }: TrainingSet, matureThrough: number): void {
  if (labels.every((label) => label === UNKNOWN)) return;
  for (let row = 0; row < labels.length && times[row]! <= matureThrough; row++) {
    if (labels[row] === UNKNOWN) labels[row] = LEGITIMATE;
  }
}

/** Replays a dataset through the production features. */
export async function buildTrainingSet(
  dataset: Dataset,
  settings: FeatureSettings,
  progress: Progress,
  { from = -Infinity, to = Infinity, plannedAt = to, onRows }: Extract = {},
): Promise<{ plan: FeaturePlan; set: TrainingSet }> {
  const edges = await measureEdges(dataset, settings.timeZone, plannedAt);
  const engine = new FeatureEngine(planFeatures(dataset.fields, settings, edges));
  const width = engine.columns.length;
  // The system gives memory only to the part of these that is filled.
  const values = new Float32Array(dataset.size * width);
  const labels = new Int8Array(dataset.size);
  const times = new Float64Array(dataset.size);
  const amounts = new Float64Array(dataset.size);

  let rows = 0;
  let replayed = 0;
  for await (const batch of replay(dataset, engine)) {
    const { transactions } = batch;
    const features = engine.compute(transactions, batch.state);
    const start = countBefore(transactions.times, from);
    const end = countBefore(transactions.times, to);
    values.set(features.values.subarray(start * width, end * width), rows * width);
    labels.set(batch.labels.subarray(start, end), rows);
    times.set(transactions.times.subarray(start, end), rows);
    amounts.set(transactions.amounts.subarray(start, end), rows);
    onRows?.(sliceBatch(transactions, start, end));
    rows += end - start;
    progress('Computing features', (replayed += transactions.size), dataset.size);
    if (end < transactions.size) break;
  }

  const set: TrainingSet = {
    columns: engine.columns,
    features: { rows, width, values: values.subarray(0, rows * width) },
    labels: labels.subarray(0, rows),
    times: times.subarray(0, rows),
    amounts: amounts.subarray(0, rows),
    weights: null,
  };
  if (settings.unlabelled !== 'unknown') {
    settleMatureRows(set, dataset.lastTime - millis(settings.labelDelay));
  }
  return { plan: engine.plan, set };
}
