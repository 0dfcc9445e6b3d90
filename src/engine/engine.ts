import type { TransactionBatch } from '../domain/batch.js';
import {
  ALLOW,
  type Decisions,
  type PolicyResult,
  type Reason,
  type Rule,
  type Scored,
  type Scores,
} from '../domain/decision.js';
import { fieldMapping, keyEntity, type FieldMapping } from '../domain/fields.js';
import { fingerprint } from '../domain/fingerprint.js';
import type { FeatureMatrix } from '../domain/matrix.js';
import { FeatureEngine } from '../features/feature-engine.js';
import {
  EVEN_EDGES,
  planFeatures,
  type FeaturePlan,
  type FeatureSettings,
} from '../features/plan.js';
import type { BatchState, EntityStates } from '../features/state/batch-state.js';
import type { TimelineColumn } from '../features/state/entity-column.js';
import type { Bundle } from '../models/bundle.js';
import { createScorer, type Scorer } from '../models/scorer.js';
import { raiseAlerts } from '../policy/cooldown.js';
import { createExplainer, type Explainer } from '../policy/reasons/explainer.js';
import { ruleReason } from '../policy/reasons/rule-reasons.js';
import { unusualReason } from '../policy/reasons/unusual.js';
import type { Counter } from '../policy/rules/counters.js';
import { parseRuleFile, type RuleFile } from '../policy/rules/rule-file.js';
import { RuleSet, type RuleSetOptions } from '../policy/rules/rule-set.js';
import type { ScoreQuantile } from '../policy/score-quantiles.js';
import {
  actionsByScore,
  resolveThresholds,
  type ScoreThresholds,
  flagUnusual,
  isUnusual,
} from '../policy/threshold.js';
import { requireSameKey, ShadowFeatures } from './shadow-features.js';

/** Features with no model yet. Every score is 0, so history is recorded and only rules alert. */
export interface Untrained {
  readonly id: 'none';
  readonly plan: FeaturePlan;
  readonly model: null;
}

export function untrained({
  fields,
  features,
}: {
  fields?: FieldMapping | undefined;
  features: FeatureSettings;
}): Untrained {
  const plan = planFeatures(fields ?? fieldMapping.parse({}), features, EVEN_EDGES);
  return { id: 'none', plan, model: null };
}

interface EngineOptions extends RuleSetOptions {
  readonly shadow?: Bundle | null;
  readonly rules?: RuleFile | null;
  /** How the model scores recent payments, for alert budgets. Without it, they are estimated. */
  readonly scoreQuantiles?: ScoreQuantile[] | undefined;
}

/** Features, models and policy, joined. Every command that scores drives this one class. */
export class Engine {
  readonly features: FeatureEngine;
  readonly shadow: Bundle | null;
  /** Null unless the shadow has features of its own. The caller computes them. */
  readonly shadowFeatures: ShadowFeatures | null;
  /** Whether either model does. */
  readonly readsLabels: boolean;
  readonly ruleSet: RuleSet | null;
  readonly thresholds: ScoreThresholds;
  /** What to decode and record: the model's fields, and the others that rules read. */
  readonly fields: FieldMapping;
  /** Columns for the rules, each with state of its own. The caller computes them. */
  readonly counters: Counter[];
  /** Those that had entries when it was built. */
  readonly builtInLists: string[];
  /** The same for any two engines of which one can take over the other's batches and state. */
  readonly compatibilityKey: string;
  private readonly scorer: Scorer;
  private readonly shadowScorer: Scorer | null;
  private explainer: Explainer | undefined;
  private anomalyExplainer: Explainer | undefined;

  constructor(
    readonly bundle: Bundle | Untrained,
    readonly options: EngineOptions = {},
  ) {
    const { shadow = null, lists, scoreQuantiles } = options;
    this.features = new FeatureEngine(bundle.plan);
    const { stateLayout, featureSet } = this.features;
    const { repeatHorizon, labelDelay } = bundle.plan;
    if (shadow) requireSameKey(shadow, bundle);
    const theirs = shadow && new ShadowFeatures(shadow.plan);
    this.shadowFeatures = theirs?.featureSet === featureSet ? null : theirs;
    this.readsLabels = this.features.readsLabels || this.shadowFeatures?.readsLabels === true;
    this.scorer = bundle.model ? createScorer(bundle.model) : { score: zeros };
    this.shadow = shadow;
    this.shadowScorer = shadow && createScorer(shadow.model);
    this.builtInLists = [...(lists?.builtIn ?? [])];
    const rules =
      options.rules ?? (this.builtInLists.length > 0 ? parseRuleFile('', 'No rules') : null);
    this.ruleSet = rules && new RuleSet(rules, this.features, options);
    this.thresholds = resolveThresholds(bundle.model, rules?.thresholds, scoreQuantiles);
    const fields = this.ruleSet?.fields ?? bundle.plan.fields;
    this.fields = this.shadowFeatures?.addFieldsTo(fields) ?? fields;
    this.counters = this.ruleSet?.counters ?? [];
    this.compatibilityKey = fingerprint([
      stateLayout,
      bundle.plan.fields,
      repeatHorizon,
      labelDelay,
    ]);
  }

  /** The same model, with some options changed. */
  with(changes: EngineOptions): Engine {
    return new Engine(this.bundle, { ...this.options, ...changes });
  }

  /** Also moves the state on. A row's decision does not depend on where the batches fall. */
  decide(
    transactions: TransactionBatch,
    state: BatchState,
    counters?: Scored['counters'],
  ): Decisions {
    const features = this.features.compute(transactions, state);
    return this.judge(
      { transactions, features, counters, ...this.score(features) },
      state.entities,
    );
  }

  score(features: FeatureMatrix): Scores {
    return this.scorer.score(features);
  }

  /** The last step of `decide`, for a caller that takes the steps one by one. */
  judge(scored: Scored, entities: EntityStates, shadowValues?: Float32Array): Decisions {
    const { bundle, ruleSet } = this;
    const { transactions, features } = scored;
    const onTrial = this.scoreShadow(features, shadowValues);

    const actions = actionsByScore(this.thresholds, scored.scores);
    // A review threshold of 1 silences the model, and that includes its anomaly detector.
    if (bundle.model && this.thresholds.review < 1) flagUnusual(bundle.model, scored, actions);
    const verdicts: PolicyResult = { actions, rules: new Map() };
    const ruleFailures = ruleSet?.apply(scored, verdicts);
    scored.warm?.forEach((isWarm, row) => {
      if (!isWarm) return;
      actions[row] = ALLOW;
      verdicts.rules.delete(row);
    });
    const cards = this.keyTimelines(entities);
    // The spreads come last: else each call leaves new hidden classes for a full collection.
    return {
      alerts: raiseAlerts(actions, transactions.times, cards, ruleSet?.cooldown ?? 0),
      featureSet: this.features.featureSet,
      model: bundle.id,
      ruleSet: ruleSet?.file.version,
      ruleFailures,
      shadow: onTrial && { model: this.shadow!.id, scores: onTrial.scores },
      explain: (row) => this.explain(scored, row, verdicts.rules.get(row)),
      ...scored,
      ...verdicts,
    };
  }

  /**
   * The rules that held, with the values that they read, and then what raised the score. That is
   * left out where a rule decided and the score had no part in it.
   */
  explain(scored: Scored, row: number, held: Omit<Rule, 'action'>[] = []): Reason[] {
    const { bundle } = this;
    const { columns } = this.features;
    const rules = held.filter(({ shadow }) => !shadow);
    const reasons = rules.map((rule) => ruleReason(rule, scored, row, columns));
    if (!bundle.model) return reasons;
    const isFlagged =
      scored.scores[row]! >= Math.min(this.thresholds.review, this.thresholds.block);
    if (!isFlagged && isUnusual(bundle.model, scored.anomalies[row]!)) {
      this.anomalyExplainer ??= createExplainer(bundle, columns, 'anomaly');
      const unusual = unusualReason(bundle.model, scored.anomalies[row]!);
      return [...reasons, unusual, ...this.anomalyExplainer(scored, row).slice(0, 2)];
    }
    const scoreCounted =
      rules.length === 0 || isFlagged || rules.some(({ reads }) => reads?.includes('score'));
    if (!scoreCounted) return reasons;
    this.explainer ??= createExplainer(bundle, columns);
    return [...reasons, ...this.explainer(scored, row)];
  }

  /** One with features of its own has no score without their values, as while its state is filled. */
  private scoreShadow(live: FeatureMatrix, values: Float32Array | undefined): Scores | undefined {
    if (!this.shadowFeatures) return this.shadowScorer?.score(live);
    const width = this.shadowFeatures.columns.length;
    return values && this.shadowScorer!.score({ rows: live.rows, width, values });
  }

  private keyTimelines(entities: EntityStates): TimelineColumn | undefined {
    return entities[keyEntity(this.bundle.plan.fields) ?? '']?.own;
  }
}

function zeros({ rows }: FeatureMatrix): Scores {
  return { scores: new Float32Array(rows), anomalies: new Float32Array(rows) };
}
