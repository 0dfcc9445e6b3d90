import { isDeepStrictEqual } from 'node:util';
import { fieldMapping, type FieldMapping } from '../../domain/fields.js';
import { EVEN_EDGES, planFeatures } from '../../features/plan.js';
import type { FeaturePlan, FeatureSettings } from '../../features/plan.js';
import { givenFeatures } from './given-features.js';
import type { RetrainSettings } from './settings.js';

export interface PlanSettings {
  readonly fields?: FieldMapping | undefined;
  readonly features: FeatureSettings;
  readonly retrain: Pick<RetrainSettings, 'keepFeatures'>;
}

/**
 * The candidate's features. A bundle is often trained with flags or a preset that the retrainer's
 * config never mentions, so whatever the config does not give stays as the live one has it.
 */
export function nextPlan(live: FeaturePlan | null, settings: PlanSettings): FeaturePlan {
  const { fields, features, retrain } = settings;
  if (!live || !retrain.keepFeatures) {
    const chosen = fields ?? live?.fields ?? fieldMapping.parse({});
    return planFeatures(chosen, features, live?.bucketEdges ?? EVEN_EDGES);
  }

  const { set, add, ...rules } = givenFeatures(features);
  const derived = { ...live.fields.derived, ...fields?.derived };
  const kept = { ...live, ...rules };
  const declares = set !== undefined || add !== undefined;
  if (!declares && isDeepStrictEqual(derived, live.fields.derived)) return kept;

  const merged = { ...kept, fields: { ...live.fields, derived } };
  const declared = planFeatures(merged.fields, features, live.bucketEdges);
  if (isDeepStrictEqual(declared.declarations, merged.declarations)) return merged;
  // A selection of columns means nothing among other features.
  const next = { ...merged, declarations: declared.declarations };
  delete next.only;
  delete next.behaviour;
  const { only, behaviour } = declared;
  return { ...next, ...(only && { only }), ...(behaviour && { behaviour }) };
}

/** The config's fields that a plan lacks. Workers record only the live model's, so history has none. */
export function unusedFields(plan: FeaturePlan, configured: FieldMapping | undefined): string[] {
  return (['entities', 'numbers', 'categories'] as const).flatMap((group) =>
    Object.keys(configured?.[group] ?? {}).filter((name) => !(name in plan.fields[group])),
  );
}
