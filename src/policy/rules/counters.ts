import { HOUR, millis } from '../../domain/duration.js';
import { FraudlineError } from '../../domain/errors.js';
import { keyEntity, type FieldMapping } from '../../domain/fields.js';
import { declaration } from '../../features/declarations.js';
import { FeatureEngine } from '../../features/feature-engine.js';
import {
  EVEN_EDGES,
  featureSettings,
  planFeatures,
  type FeaturePlan,
} from '../../features/plan.js';
import type { RuleFile } from './rule-file.js';
import { pickFields } from './rule-fields.js';

/** One column that rules read and the model does not give, with state apart from the model's. */
export interface Counter {
  /** As the file names it, or the name of a feature. */
  readonly name: string;
  readonly features: FeatureEngine;
}

export const MAX_COUNTERS = 32;

/** The features' engine for one counter. Repeats and cooldowns are the model's engine's to keep. */
class CounterEngine extends FeatureEngine {
  /** No two share state unless they are the same, since each adds every payment to its own. */
  override readonly stateLayout: string;

  constructor(plan: FeaturePlan) {
    super({ ...plan, repeatHorizon: 1 });
    this.stateLayout = `counter-${this.featureSet}`;
    if (this.limits.size > 1) this.limits.delete(keyEntity(plan.fields) ?? '');
  }
}

/** Takes nothing from the model, so that its state is the same under any. Says why, if it cannot. */
export function declaredCounter(
  name: string,
  { entity, span, stat, of, where }: RuleFile['counters'][string],
  available: FieldMapping,
  /** The fields that its `where` reads. */
  filterReads: string[],
): Counter | string {
  const declared = declaration.safeParse({
    kind: 'window',
    entity,
    spans: [span],
    stats: [stat],
    upTo: 'payment',
    ...(of === undefined ? {} : { of }),
    ...(where === undefined ? {} : { where, name: 'where' }),
  });
  if (!declared.success) return declared.error.issues[0]!.message;
  const reads = [keyEntity(available) ?? [], entity, of ?? [], filterReads].flat();
  // The window has state of its own, so the entity's timeline is kept as small as it can be.
  const tile = `${Math.ceil(millis(span) / HOUR / 8)}h`;
  const settings = {
    ...featureSettings.parse({ set: 'none', tile, maxEvents: 1 }),
    add: [declared.data],
  };
  try {
    const plan = planFeatures(pickFields(available, reads), settings, EVEN_EDGES);
    return { name, features: new CounterEngine(plan) };
  } catch (error) {
    if (error instanceof FraudlineError) return error.message;
    throw error;
  }
}

/** The default features of some fields. */
export function defaultPlan(fields: FieldMapping, timeZone: string): FeaturePlan {
  return planFeatures(fields, featureSettings.parse({ timeZone }), EVEN_EDGES);
}

/** A feature that the model lacks, from the first of the plans that has it. Counters see no labels. */
export function featureAsCounter(name: string, plans: FeaturePlan[]): Counter | undefined {
  const plan = plans.find((each) =>
    new FeatureEngine(each).columns.some((column) => column.name === name),
  );
  const features = plan && new CounterEngine({ ...plan, only: [name] });
  return features && !features.readsLabels ? { name, features } : undefined;
}
