import type { TransactionBatch } from './batch.js';

/** What is known of a row, as held in an `Int8Array`. */
export const FRAUD = 1;
export const LEGITIMATE = 0;
export const UNKNOWN = -1;

/** The verdict on one transaction, given some time after it. */
export interface Label {
  readonly transactionId: string;
  readonly fraud: boolean;
  readonly labelledAt: number;
  readonly transactionTime: number | null;
  /** The transaction's entities by name, as far as the sender knows them. */
  readonly entities: Record<string, string>;
}

/** A record of the labels topic. Null withdraws the id's label. */
export interface LabelUpdate {
  readonly transactionId: string;
  readonly label: Label | null;
  /** When the record was sent, on the wall clock. */
  readonly sentAt: number;
}

export function entitiesOfRow(batch: TransactionBatch, row: number): Record<string, string> {
  const entities: Record<string, string> = {};
  for (const [name, ids] of Object.entries(batch.entities)) {
    if (ids[row] != null) entities[name] = ids[row];
  }
  return entities;
}

/** A file's label for a row, taken to have been given one delay after the transaction. */
export function labelOfRow(
  batch: TransactionBatch,
  row: number,
  fraud: boolean,
  delay: number,
): Label {
  const entities = entitiesOfRow(batch, row);
  const transactionTime = batch.times[row]!;
  const labelledAt = transactionTime + delay;
  return { transactionId: batch.ids[row]!, fraud, labelledAt, transactionTime, entities };
}

/** The entity that `card` stands for in alerts and labels, whatever the mapping calls it. */
export function payerEntity(entities: Record<string, unknown>): string | undefined {
  return 'card' in entities ? 'card' : Object.keys(entities).find((name) => name !== 'merchant');
}
