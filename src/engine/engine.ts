import type { TransactionBatch } from '../domain/batch.js';
import type { Decisions } from '../domain/decision.js';
import { FraudlineError } from '../domain/errors.js';
import { fingerprint } from '../domain/fingerprint.js';
import type { FeatureMatrix } from '../domain/matrix.js';
import { FeatureEngine } from '../features/feature-engine.js';
import type { FeaturePlan } from '../features/plan.js';
import type { BatchState } from '../features/state/batch-state.js';
import type { Bundle } from '../models/bundle.js';
import { createScorer } from '../models/scorer.js';
import { flagAlerts } from '../policy/threshold.js';

/** Features with no model yet. Every score is 0, so history is recorded and nothing alerts. */
export interface Untrained {
  readonly id: 'none';
  readonly plan: FeaturePlan;
  readonly model: null;
}

type Judge = (features: FeatureMatrix) => Pick<Decisions, 'scores' | 'anomalies' | 'alerts'>;

/** Features, models and policy, joined. Every command that scores drives this one class. */
export class Engine {
  readonly features: FeatureEngine;
  /** The same for any two engines of which one can take over the other's batches and state. */
  readonly footing: string;
  private readonly judge: Judge;
  private readonly judgeInShadow: Judge | null;

  constructor(
    readonly bundle: Bundle | Untrained,
    readonly shadow: Bundle | null = null,
  ) {
    this.features = new FeatureEngine(bundle.plan);
    const { fields, repeatHorizon, labelDelay } = bundle.plan;
    this.footing = fingerprint([this.features.stateLayout, fields, repeatHorizon, labelDelay]);
    if (shadow && new FeatureEngine(shadow.plan).featureSet !== this.features.featureSet) {
      const message = `Model ${shadow.id} cannot shadow ${bundle.id}: their features differ.`;
      throw new FraudlineError('BAD_BUNDLE', message);
    }
    this.judge = judgeOf(bundle);
    this.judgeInShadow = shadow && judgeOf(shadow);
  }

  /** Also moves the state on. A row's decision does not depend on where the batches fall. */
  decide(transactions: TransactionBatch, state: BatchState): Decisions {
    const features = this.features.compute(transactions, state);
    const onTrial = this.judgeInShadow?.(features);
    return {
      ...this.judge(features),
      transactions,
      features,
      featureSet: this.features.featureSet,
      model: this.bundle.id,
      shadow: onTrial && { model: this.shadow!.id, scores: onTrial.scores },
    };
  }
}

function judgeOf({ model }: Bundle | Untrained): Judge {
  if (!model) {
    return ({ rows }) => {
      const zeros = new Float32Array(rows);
      return { scores: zeros, anomalies: zeros, alerts: new Uint8Array(rows) };
    };
  }
  const scorer = createScorer(model);
  return (features) => {
    const scores = scorer.score(features);
    return { ...scores, alerts: flagAlerts(model, scores) };
  };
}
