import type { Dataset } from '../domain/dataset.js';
import { millis } from '../domain/duration.js';
import { LEGITIMATE, UNKNOWN } from '../domain/label.js';
import type { Progress } from '../domain/progress.js';
import { localClock } from '../domain/time-zone.js';
import { replay } from '../engine/replay.js';
import { FeatureEngine } from '../features/feature-engine.js';
import { planFeatures, type FeaturePlan, type FeatureSettings } from '../features/plan.js';
import { bucketEdges, countIn } from '../features/state/time-of-day.js';
import type { BucketEdges, DayHistogram } from '../features/state/time-of-day.js';
import type { TrainingSet } from './training-set.js';

async function measureEdges(dataset: Dataset, timeZone: string): Promise<BucketEdges> {
  const toLocal = localClock(timeZone);
  const days = new Map<number, DayHistogram>();
  for await (const { transactions } of dataset.batches()) {
    for (const time of transactions.times) countIn(days, toLocal(time));
  }
  return bucketEdges([...days.values()]);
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
): Promise<{ plan: FeaturePlan; set: TrainingSet }> {
  const edges = await measureEdges(dataset, settings.timeZone);
  const engine = new FeatureEngine(planFeatures(dataset.fields, settings, edges));
  const width = engine.columns.length;
  const values = new Float32Array(dataset.size * width);
  const labels = new Int8Array(dataset.size);
  const times = new Float64Array(dataset.size);
  const amounts = new Float64Array(dataset.size);

  let rows = 0;
  for await (const batch of replay(dataset, engine)) {
    values.set(engine.compute(batch.transactions, batch.state).values, rows * width);
    labels.set(batch.labels, rows);
    times.set(batch.transactions.times, rows);
    amounts.set(batch.transactions.amounts, rows);
    rows += batch.transactions.size;
    progress('Computing features', rows, dataset.size);
  }

  const set: TrainingSet = {
    columns: engine.columns,
    features: { rows, width, values: values.subarray(0, rows * width) },
    labels: labels.subarray(0, rows),
    times: times.subarray(0, rows),
    amounts: amounts.subarray(0, rows),
    weights: null,
  };
  settleMatureRows(set, dataset.lastTime - millis(settings.labelDelay));
  return { plan: engine.plan, set };
}
