import { FeatureEngine } from '../features/feature-engine.js';
import type { Bundle } from '../models/bundle.js';
import type { Model } from '../models/model.js';

export interface BundleSummary {
  /** The id that every decision of this bundle carries. */
  readonly model: string;
  readonly kind: Model['kind'];
  readonly entities: string[];
  readonly features: string[];
  /** Seconds of the local day. */
  readonly bucketEdges: readonly number[];
  readonly threshold: number;
  /** The anomaly that raises an alert, and the share of honest payments that reach it. */
  readonly anomalyThreshold: { alertRate: number; anomaly: number } | null;
  readonly trainedThrough: string;
  readonly evaluation: Model['evaluation'];
}

export function summarise({ id, plan, model, trainedThrough }: Bundle): BundleSummary {
  return {
    model: id,
    kind: model.kind,
    entities: Object.keys(plan.fields.entities),
    features: new FeatureEngine(plan).columns.map(({ name }) => name),
    bucketEdges: plan.bucketEdges,
    threshold: model.threshold.score,
    anomalyThreshold: model.detector?.threshold ?? null,
    trainedThrough: new Date(trainedThrough).toISOString(),
    evaluation: model.evaluation,
  };
}
