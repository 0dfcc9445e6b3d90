import type { TransactionBatch } from '../domain/batch.js';
import { FraudlineError } from '../domain/errors.js';
import { keyEntity, type FieldMapping } from '../domain/fields.js';
import type { FeatureColumn } from '../domain/matrix.js';
import type { BatchState } from './state/batch-state.js';
import type { BucketEdges } from './state/time-of-day.js';

/** The transaction in hand. The state does not include it yet. */
export interface Payment {
  row: number;
  time: number;
  amount: number;
  localTime: number;
  secondOfDay: number;
  edges: BucketEdges;
}

/** Writes a feature's columns for one payment, from `out[at]` on. Those left alone are missing. */
export type RowWriter = (payment: Payment, out: Float32Array, at: number) => void;

export interface Feature {
  readonly columns: FeatureColumn[];
  /** The entity whose history it reads, and how far back. */
  readonly reads?: { readonly entity: string; readonly reach: number };
  writerFor(batch: TransactionBatch, state: BatchState): RowWriter;
}

export interface FeatureContext {
  readonly fields: FieldMapping;
  readonly tile: number;
}

export function numberColumns(names: string[]): FeatureColumn[] {
  return names.map((name) => ({ name, kind: 'number' }));
}

/** For features that need single payments, which only the key entity's history holds. */
export function requireKeyEntity(kind: string, { fields }: FeatureContext): string {
  const entity = keyEntity(fields);
  if (entity !== undefined) return entity;
  throw new FraudlineError(
    'BAD_CONFIG',
    `The "${kind}" feature needs an entity, such as a card. Name one under fields.entities.`,
  );
}

/** The last moment that a shared entity's window includes: the end of the last whole tile. */
export function lastTileEnd(time: number, tile: number): number {
  return Math.floor(time / tile) * tile - 1;
}
