import type { TextColumn, TransactionBatch } from '../../domain/batch.js';
import type { Dataset } from '../../domain/dataset.js';
import { FraudlineError } from '../../domain/errors.js';
import { keyEntity } from '../../domain/fields.js';
import { FRAUD, LEGITIMATE } from '../../domain/label.js';
import type { Progress } from '../../domain/progress.js';
import type { FeaturePlan, FeatureSettings } from '../../features/plan.js';
import { buildTrainingSet } from '../training-set-builder.js';
import type { TrainingSet } from '../training-set.js';
import type { Period } from './periods.js';

/** The rows of one replay, which any number of folds and models can share. */
export interface History {
  readonly plan: FeaturePlan;
  readonly set: TrainingSet;
  readonly ids: string[];
  /** Each row's key entity. Null for data without one. */
  readonly cards: TextColumn | null;
}

/** Keeps the rows from the first period's start to the last one's end, or with none, every row. */
export async function replayHistory(
  dataset: Dataset,
  settings: FeatureSettings,
  periods: Period[],
  progress: Progress,
): Promise<History> {
  const key = keyEntity(dataset.fields);
  const ids: string[] = [];
  const cards: TextColumn = [];
  const onRows = (transactions: TransactionBatch): void => {
    for (const id of transactions.ids) ids.push(id);
    if (key) for (const card of transactions.entities[key]!) cards.push(card);
  };
  const span = periods.length > 0 && {
    from: Math.min(...periods.map(({ trainStart }) => trainStart)),
    to: Math.max(...periods.map(({ testEnd }) => testEnd)),
    plannedAt: Math.min(...periods.map(({ testStart }) => testStart)),
  };
  const { plan, set } = await buildTrainingSet(dataset, settings, progress, { ...span, onRows });
  if (!set.labels.includes(FRAUD)) {
    throw new FraudlineError(
      'TOO_LITTLE_DATA',
      `A backtest needs frauds to find, and ${dataset.name} has no row labelled fraud${span ? ' in the days of the folds' : ''}. Check fields.label, which is "${dataset.fields.label}".`,
    );
  }
  return { plan, set, ids, cards: key ? cards : null };
}

/** For a sample that kept every fraud, and one legitimate row in `weight`. */
export function weighLegitimate(history: History, weight: number): History {
  if (weight === 1) return history;
  const { set } = history;
  const weights = Float32Array.from(set.labels, (label) => (label === LEGITIMATE ? weight : 1));
  return { ...history, set: { ...set, weights } };
}
