import type { DeadLetter } from '../../domain/dead-letter.js';
import type { Alert } from '../../domain/decision.js';
import type { Label } from '../../domain/label.js';
import { MIN_EPOCH_MILLIS } from './label-decoder.js';
import type { Format } from './record-topic.js';

// Where the records in schemas/ differ from the domain's types.

export interface LabelRecord extends Omit<Label, 'labelledAt' | 'transactionTime'> {
  readonly labelledAt: number | string;
  readonly transactionTime: number | string | null;
  readonly card: string | null;
  readonly merchant: string | null;
}

export interface DeadLetterRecord extends Omit<DeadLetter, 'headers'> {
  readonly headers: { name: string; value: Buffer }[];
}

export function labelRecord(label: Label, format?: Format): LabelRecord {
  // JSON has no unit, and so small a count would be taken for seconds.
  const written = (time: number): number | string =>
    format === 'json' && time < MIN_EPOCH_MILLIS ? new Date(time).toISOString() : time;
  const labelledAt = written(label.labelledAt);
  const transactionTime = label.transactionTime === null ? null : written(label.transactionTime);
  const { card = null, merchant = null, ...entities } = label.entities;
  return { ...label, labelledAt, transactionTime, card, merchant, entities };
}

/** Plain objects, in place of avsc's own classes. */
export function alertOf(record: Alert): Alert {
  return { ...record, reasons: record.reasons.map((reason) => ({ ...reason })) };
}

/** Kafka's value for a record with no timestamp. */
const NO_TIMESTAMP = -1;

export function deadLetterRecord(letter: DeadLetter): DeadLetterRecord {
  return {
    ...letter,
    // The sender chooses the timestamp, and avsc throws on one that it cannot hold exactly.
    timestamp: Math.abs(letter.timestamp) < 2 ** 52 ? letter.timestamp : NO_TIMESTAMP,
    headers: Object.entries(letter.headers).map(([name, value]) => ({ name, value })),
  };
}

export function deadLetterOf(record: DeadLetterRecord): DeadLetter {
  const headers = Object.fromEntries(record.headers.map(({ name, value }) => [name, value]));
  return { ...record, headers };
}
