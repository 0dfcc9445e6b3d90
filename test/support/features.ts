import type { TransactionBatch } from '../../src/domain/batch.js';
import type { FieldMapping } from '../../src/domain/fields.js';
import { FeatureEngine } from '../../src/features/feature-engine.js';
import { featureSettings, planFeatures } from '../../src/features/plan.js';
import { LocalState } from '../../src/features/state/local-state.js';
import { defaultFields } from './samples.js';

/** Its first bucket edges are 06:00, 12:00 and 18:00. */
export function featureEngine(settings: object, fields: FieldMapping = defaultFields) {
  const edges = [6 * 3600, 12 * 3600, 18 * 3600] as const;
  return new FeatureEngine(planFeatures(fields, featureSettings.parse(settings), edges));
}

/** Each feature's values by its name, over the batches in turn. */
export function computeFeatures(settings: object, ...batches: TransactionBatch[]) {
  const engine = featureEngine(settings);
  const state = new LocalState([...engine.limits.keys()]);
  const values = batches.flatMap((batch) => [...engine.compute(batch, state.load(batch)).values]);
  const { columns } = engine;
  return Object.fromEntries(
    columns.map(({ name }, column) => [
      name,
      values.filter((_, at) => at % columns.length === column),
    ]),
  );
}
