import type { TransactionBatch } from './batch.js';
import type { FeatureMatrix } from './matrix.js';

export interface Scores {
  /** The calibrated probability of fraud. */
  readonly scores: Float32Array;
  /** The autoencoder's reconstruction error. */
  readonly anomalies: Float32Array;
}

/** What the engine made of a batch. Every column has a value for each transaction. */
export interface Decisions extends Scores {
  readonly transactions: TransactionBatch;
  readonly features: FeatureMatrix;
  /** Names the feature definitions, so that vectors of different meanings are never mixed. */
  readonly featureSet: string;
  /** 1 where the transaction raises an alert. */
  readonly alerts: Uint8Array;
  readonly model: string;
  /** What a model on trial made of the same features. It raises no alert. */
  readonly shadow?: { readonly model: string; readonly scores: Float32Array } | undefined;
}

export type Action = 'allow' | 'review' | 'block';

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
  readonly model: string;
}
