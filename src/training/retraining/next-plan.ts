import { isDeepStrictEqual } from 'node:util';
import { fieldMapping, type FieldMapping } from '../../domain/fields.js';
import { EVEN_EDGES, featureSettings, planFeatures } from '../../features/plan.js';
import type { FeaturePlan, FeatureSettings } from '../../features/plan.js';
import type { RetrainSettings } from './settings.js';

export interface PlanSettings {
  readonly fields?: FieldMapping | undefined;
  readonly features: FeatureSettings;
  readonly retrain: Pick<RetrainSettings, 'keepFeatures'>;
}

/**
 * The candidate's features. A bundle is often trained with flags or a preset that the retrainer's
 * config never mentions, so whatever the config leaves at its default stays as the live one has it.
 */
export function nextPlan(live: FeaturePlan | null, settings: PlanSettings): FeaturePlan {
  const { fields, features, retrain } = settings;
  if (!live || !retrain.keepFeatures) {
    const chosen = fields ?? live?.fields ?? fieldMapping.parse({});
    return planFeatures(chosen, features, live?.bucketEdges ?? EVEN_EDGES);
  }

  const defaults: Record<string, unknown> = featureSettings.parse({});
  const isChosen = ([name, value]: [string, unknown]): boolean =>
    !isDeepStrictEqual(value, defaults[name]);
  const { set, add, ...rules } = features;
  const derived = { ...live.fields.derived, ...fields?.derived };
  const kept = { ...live, ...Object.fromEntries(Object.entries(rules).filter(isChosen)) };
  const declares = Object.entries({ set, add }).some(isChosen);
  if (!declares && isDeepStrictEqual(derived, live.fields.derived)) return kept;

  const { declarations, only, ...rest } = { ...kept, fields: { ...live.fields, derived } };
  const declared = planFeatures(rest.fields, features, live.bucketEdges).declarations;
  // A selection of columns means nothing among other features.
  const selection = features.only ?? (isDeepStrictEqual(declared, declarations) && only);
  return { ...rest, declarations: declared, ...(selection && { only: selection }) };
}
