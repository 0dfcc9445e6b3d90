import { randomUUID } from 'node:crypto';
import type { ScoreQuantile } from '../policy/score-quantiles.js';

// What the control topic holds. schemas/control.avsc describes every field.

export interface ModelVersion {
  /** From 1, in the order of pushing. */
  readonly number: number;
  /** The bundle's id. */
  readonly model: string;
  readonly pushedAt: number;
  readonly origin: 'push' | 'first' | 'retrain' | 'import';
  readonly parent: string | null;
  readonly reason: string | null;
  readonly figures: Record<string, number>;
  readonly trainedThrough: number;
  readonly featureSet: string;
  /** The names of the values in its feature vector. */
  readonly features: string[];
}

/** Which chunks hold a bundle's text. */
export interface Stored {
  readonly digest: string;
  readonly chunks: number;
}

export interface Chunk {
  readonly kind: 'Chunk';
  readonly digest: string;
  readonly index: number;
  readonly bytes: Buffer;
}

export interface Promotion {
  readonly model: string;
  readonly at: number;
  readonly reason: string | null;
}

/** One run of the retrainer. */
export interface Attempt {
  readonly at: number;
  readonly trigger: string;
  readonly outcome: 'promoted' | 'rejected' | 'held' | 'skipped' | 'failed';
  readonly reason: string;
  readonly candidate: string | null;
  readonly against: string | null;
  readonly figures: Record<string, number>;
}

/** One push of the rules. */
export interface RuleSetVersion {
  /** From 1, in the order of pushing. */
  readonly number: number;
  readonly pushedAt: number;
  readonly pushedBy: string | null;
  readonly reason: string | null;
  /** The version that a rollback took the text from. */
  readonly restores: number | null;
  /** Whether the text means what it did in release 0.1. */
  readonly legacy: boolean;
  /** The feature plan that it was checked against, as JSON. */
  readonly plan: string | null;
  /** The text, as gzip. */
  readonly bytes: Buffer;
}

export interface EntityKey {
  readonly kind: 'EntityKey';
  readonly fingerprint: string | null;
  readonly at: number;
  readonly onUpgrade: boolean;
  readonly isChange: boolean;
}

export interface Erasure {
  readonly kind: 'Erasure';
  readonly request: string;
  readonly at: number;
  readonly entity: string;
  readonly finished: boolean;
  readonly payments: number;
  readonly records: { partition: number; offsets: number[]; sentThrough: number }[];
}

export type ControlEntry =
  | Chunk
  | EntityKey
  | Erasure
  | ({ readonly kind: 'Version' } & ModelVersion & Stored)
  | { readonly kind: 'Live'; readonly history: Promotion[] }
  | { readonly kind: 'Shadow'; readonly model: string | null }
  | { readonly kind: 'Attempts'; readonly attempts: Attempt[] }
  | { readonly kind: 'Rules'; readonly bytes: Buffer }
  | ({ readonly kind: 'RuleSet'; readonly legacyDigest: string } & RuleSetVersion)
  | {
      readonly kind: 'ScoreQuantiles';
      readonly model: string;
      readonly quantiles: ScoreQuantile[];
    };

function chunkKey(digest: string, index: number): string {
  return `chunk/${digest}/${index}`;
}

/** Compaction keeps the latest record of each key, so a version's key is never used twice. */
export function keyFor(entry: ControlEntry): string {
  if (entry.kind === 'Chunk') return chunkKey(entry.digest, entry.index);
  if (entry.kind === 'Version') return `version/${entry.model}/${randomUUID()}`;
  if (entry.kind === 'RuleSet') return `rules/${entry.number}/${randomUUID()}`;
  if (entry.kind === 'ScoreQuantiles') return `quantiles/${entry.model}`;
  if (entry.kind === 'Erasure') return `erasure/${entry.request}/${randomUUID()}`;
  return entry.kind.toLowerCase();
}
