import type { TransactionBatch } from '../domain/batch.js';
import type { Decisions } from '../domain/decision.js';
import { FeatureEngine } from '../features/feature-engine.js';
import type { BatchState } from '../features/state/batch-state.js';
import type { Bundle } from '../models/bundle.js';
import { createScorer } from '../models/scorer.js';
import { flagAlerts } from '../policy/threshold.js';

/** Features, models and policy, joined. Every command that scores drives this one class. */
export class Engine {
  readonly features: FeatureEngine;
  private readonly scorer: ReturnType<typeof createScorer>;

  constructor(readonly bundle: Bundle) {
    this.features = new FeatureEngine(bundle.plan);
    this.scorer = createScorer(bundle.model);
  }

  /** Also moves the state on. A row's decision does not depend on where the batches fall. */
  decide(transactions: TransactionBatch, state: BatchState): Decisions {
    const features = this.features.compute(transactions, state);
    const scores = this.scorer.score(features);
    return {
      ...scores,
      transactions,
      features,
      featureSet: this.features.featureSet,
      alerts: flagAlerts(this.bundle.model, scores),
      model: this.bundle.id,
    };
  }
}
