import type { TransactionBatch } from '../../src/domain/batch.js';
import type { FieldMapping } from '../../src/domain/fields.js';
import type { LabelUpdate } from '../../src/domain/label.js';
import { FeatureEngine } from '../../src/features/feature-engine.js';
import { EVEN_EDGES, featureSettings, planFeatures } from '../../src/features/plan.js';
import { LocalState } from '../../src/features/state/local-state.js';
import { defaultFields } from './samples.js';

/** Its first bucket edges are 06:00, 12:00 and 18:00. */
export function featureEngine(settings: object, fields: FieldMapping = defaultFields) {
  return new FeatureEngine(planFeatures(fields, featureSettings.parse(settings), EVEN_EDGES));
}

/** Each feature's values by its name, over the batches in turn. */
export function computeFeatures(settings: object, ...batches: TransactionBatch[]) {
  const engine = featureEngine(settings);
  const state = new LocalState([...engine.limits.keys()]);
  const values = batches.flatMap((batch) => [...engine.compute(batch, state.load(batch)).values]);
  return byName(engine, values);
}

function byName({ columns }: FeatureEngine, values: number[]) {
  return Object.fromEntries(
    columns.map(({ name }, column) => [
      name,
      values.filter((_, at) => at % columns.length === column),
    ]),
  );
}

export function featuresWith(
  engine: FeatureEngine,
  labels: LabelUpdate[],
  batch: TransactionBatch,
) {
  const state = new LocalState([...engine.limits.keys()]);
  for (const update of labels) state.labels.apply(update);
  return byName(engine, [...engine.compute(batch, state.load(batch)).values]);
}
