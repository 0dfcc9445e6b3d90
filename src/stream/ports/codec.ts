import type { TransactionBatch } from '../../domain/batch.js';
import type { DeadLetter, Rejection } from '../../domain/dead-letter.js';
import type { Alert, Decisions } from '../../domain/decision.js';
import type { Label } from '../../domain/label.js';
import type { LogRecord } from './log.js';

export interface RejectedRecord extends Rejection {
  readonly record: LogRecord;
}

export interface DecodedTransactions {
  /** Each has an id, a valid time and a finite amount. No number is infinite. */
  readonly transactions: TransactionBatch;
  /** The record that each transaction came from. */
  readonly sources: LogRecord[];
  readonly rejected: RejectedRecord[];
}

export interface HistoryBatch {
  readonly decisions: Decisions;
  /** A partition numbers the transactions it accepts from 1. These follow on without gaps. */
  readonly firstSequence: number;
  /** Each row's offset in the transactions topic; null for rows that only warmed the state. */
  readonly sourceOffsets: number[] | null;
}

export interface DecodedHistory {
  readonly transactions: TransactionBatch;
  readonly sequences: Float64Array;
}

/**
 * Turns records into our types and back, for one field mapping. It may have to ask a schema
 * registry, and fails with `UNAVAILABLE` rather than blame a record for an outage.
 */
export interface Codec {
  decodeTransactions(records: LogRecord[]): Promise<DecodedTransactions>;
  encodeTransactions(batch: TransactionBatch): Promise<Buffer[]>;
  encodeLabels(labels: Label[]): Promise<Buffer[]>;
  encodeAlerts(alerts: Alert[]): Promise<Buffer[]>;
  decodeAlerts(records: LogRecord[]): Promise<Alert[]>;
  encodeHistory(batch: HistoryBatch): Promise<Buffer[]>;
  /** Skips tombstones. Fails with `BAD_STORED_DATA` on a record that is not history. */
  decodeHistory(records: LogRecord[]): Promise<DecodedHistory>;
  encodeDeadLetters(letters: DeadLetter[]): Promise<Buffer[]>;
  decodeDeadLetters(records: LogRecord[]): Promise<DeadLetter[]>;
}
