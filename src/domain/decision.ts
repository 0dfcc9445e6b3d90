import type { TransactionBatch } from './batch.js';
import type { FeatureMatrix } from './matrix.js';

export interface Scores {
  /** The calibrated probability of fraud. */
  readonly scores: Float32Array;
  /** The autoencoder's reconstruction error. */
  readonly anomalies: Float32Array;
}

export interface Scored extends Scores {
  readonly transactions: TransactionBatch;
  readonly features: FeatureMatrix;
  /** 1 for each row that only warms the state: no action is taken on it. */
  readonly warm?: Uint8Array | undefined;
  /** The rule set's counters, by name. One that is still being filled is left out. */
  readonly counters?: Record<string, ArrayLike<number>> | undefined;
}

export const ACTIONS = ['allow', 'review', 'block'] as const;
export const [ALLOW, REVIEW, BLOCK] = [0, 1, 2];
export type Action = (typeof ACTIONS)[number];

export interface Rule {
  readonly name: string;
  readonly action: Action;
  readonly shadow: boolean;
  /** What its reason quotes, as in `tx.amount` and `features.card.count.1h`. */
  readonly reads?: string[];
  readonly tags?: string[];
}

/** The tags of the rules that held, but for those in shadow. */
export function tagsOf(held: Pick<Rule, 'shadow' | 'tags'>[] = []): string[] {
  return [...new Set(held.flatMap(({ shadow, tags = [] }) => (shadow ? [] : tags)))];
}

/** A rule that could not be worked out for some payments of a batch, and so did not hold. */
export interface RuleFailure {
  readonly rule: string;
  readonly payments: number;
  readonly cause: string;
}

export interface PolicyResult {
  /** `ALLOW`, `REVIEW` or `BLOCK`. */
  readonly actions: Uint8Array;
  /** The rules that held, for the rows that have any. */
  readonly rules: Map<number, Rule[]>;
}

/** What the engine made of a batch. Every column has a value for each transaction. */
export interface Decisions extends Scored, PolicyResult {
  /** Names the feature definitions, so that vectors of different meanings are never mixed. */
  readonly featureSet: string;
  /** 1 where the transaction raises an alert. */
  readonly alerts: Uint8Array;
  readonly model: string;
  /** The version of the rules, if they were pushed. */
  readonly ruleSet?: number | undefined;
  readonly ruleFailures?: RuleFailure[] | undefined;
  /** What a model on trial made of the same features. It raises no alert. */
  readonly shadow?: { readonly model: string; readonly scores: Float32Array } | undefined;
  /** Costs far more than scoring, so it is called for alerts only. */
  readonly explain: (row: number) => Reason[];
}

export interface Reason {
  readonly feature: string;
  readonly value: number | null;
  readonly usual: number | null;
  readonly text: string;
}

export interface Alert {
  /** Follows from the transaction id alone, so a replay gives the same one. */
  readonly id: string;
  readonly transactionId: string;
  readonly time: number;
  readonly card: string | null;
  readonly merchant: string | null;
  readonly amount: number;
  readonly score: number;
  readonly anomaly: number;
  readonly action: Action;
  readonly reasons: Reason[];
  /** The names of the rules that held, but for those in shadow. */
  readonly rules: string[];
  readonly model: string;
}
