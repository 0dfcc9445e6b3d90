import { FraudlineError } from '../domain/errors.js';
import { keyEntity, type FieldMapping } from '../domain/fields.js';
import { FeatureEngine } from '../features/feature-engine.js';
import type { FeaturePlan } from '../features/plan.js';
import type { Bundle } from '../models/bundle.js';

/** The features of a shadow that has other ones than the live model. Their state is kept apart. */
export class ShadowFeatures extends FeatureEngine {
  override readonly stateLayout: string;

  constructor(plan: FeaturePlan) {
    super(plan);
    this.stateLayout = `shadow-${this.featureSet}`;
  }

  /** A worker decodes and records the shadow's fields too. */
  addFieldsTo(fields: FieldMapping): FieldMapping {
    const own = this.plan.fields;
    return {
      ...fields,
      entities: { ...fields.entities, ...own.entities, ...fields.entities },
      numbers: { ...own.numbers, ...fields.numbers },
      categories: { ...own.categories, ...fields.categories },
    };
  }
}

/** Payments are partitioned by the live model's key entity, and no other has exact windows. */
export function requireSameKey(shadow: Bundle, live: Pick<Bundle, 'id' | 'plan'>): void {
  const [own, wanted] = [shadow, live].map(({ plan }) => keyEntity(plan.fields));
  if (own === undefined || own === wanted) return;
  throw new FraudlineError(
    'BAD_BUNDLE',
    `Model ${shadow.id} is keyed by "${own}", so it cannot shadow ${live.id}, which is keyed by ` +
      `${wanted === undefined ? 'no entity' : `"${wanted}"`}. Train it with the same first of fields.entities.`,
  );
}
