import type { TransactionBatch } from '../domain/batch.js';
import { FraudlineError } from '../domain/errors.js';
import { keyEntity, type FieldMapping } from '../domain/fields.js';
import type { FeatureColumn } from '../domain/matrix.js';
import { isShared } from './entities.js';
import type { BatchState, EntityStates } from './state/batch-state.js';
import type { StatePart } from './state/state-part.js';
import type { BucketEdges } from './state/time-of-day.js';
import { tileStart } from './state/timeline-layout.js';
import type { TimelineWindow } from './state/timeline-windows.js';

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
type RowWriter = (payment: Payment, out: Float32Array, at: number) => void;

export type Recorder = (payment: Payment) => void;

export type Describe = (value: number) => {
  /** Such as "this device had 7 payments in the last hour". */
  text: string;
  /** Of one entity's features on the same topic, only the strongest is given as a reason. */
  topic: string;
  /** Writes the usual value, where there is sense in comparing with it. */
  unit?: (value: number) => string;
};

export interface Feature {
  readonly columns: FeatureColumn[];
  /** The entity whose history it reads, how far back, and whether its labels too. */
  readonly reads?: {
    readonly entity: string;
    readonly lookback: number;
    readonly labels?: boolean;
  };
  /** For a feature that adds to the state of the entity it reads, beyond the time and amount of each payment. */
  readonly keeps?: {
    readonly what: string[];
    recorderFor(batch: TransactionBatch, entities: EntityStates): Recorder;
  };
  /** From the context. They hold the totals for a payment by the time that it is written. */
  readonly windows?: TimelineWindow[];
  /** State of its own, which each entity that it reads holds for it. */
  readonly parts?: StatePart[];
  writerFor(batch: TransactionBatch, state: BatchState): RowWriter;
  /** Puts its nth column into words. */
  describerOf?(column: number): Describe | undefined;
}

export interface FeatureContext {
  readonly fields: FieldMapping;
  readonly tile: number;
  readonly labelDelay: number;
  readonly excludeStopped?: boolean | undefined;
  readonly lateness: number;
  readonly maxEvents: number;
  windowOf(entity: string, length: number, delay?: number): TimelineWindow;
}

export function numberColumns(names: string[]): FeatureColumn[] {
  return names.map((name) => ({ name, kind: 'number' }));
}

/** Where each option comes among those chosen, or -1. */
export function placesOf<Option extends string>(
  options: Option[],
  chosen: Option[],
): Record<Option, number> {
  const places = options.map((option) => [option, chosen.indexOf(option)]);
  return Object.fromEntries(places) as Record<Option, number>;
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

/** The last moment of a window asked for at some time. A shared one ends with a whole tile. */
export function windowEnds(
  entity: string,
  context: Pick<FeatureContext, 'fields' | 'tile'>,
): (time: number) => number {
  const { tile } = context;
  const shared = isShared(entity, context);
  return (time) => (shared ? tileStart(time, tile) - 1 : time);
}
