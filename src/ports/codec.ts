import type { TransactionBatch } from '../domain/batch.js';
import type { DeadLetter, Rejection } from '../domain/dead-letter.js';
import type { Action, Alert, Decisions, Scores } from '../domain/decision.js';
import type { Label, LabelUpdate } from '../domain/label.js';
import type { Listing } from '../domain/listing.js';
import type { ControlEntry } from './control-entries.js';
import type { LogRecord } from './message-log.js';

export interface RejectedRecord extends Rejection {
  readonly record: LogRecord;
}

export interface DecodedTransactions {
  /** Each has an id, a valid time and a finite amount. No number is infinite. */
  readonly transactions: TransactionBatch;
  /** The record that each transaction came from. */
  readonly sources: LogRecord[];
  readonly rejected: RejectedRecord[];
  /** How many records were no payments: filtered out, or a database's updates and deletes. */
  readonly skipped?: number;
}

export interface HistoryBatch {
  readonly decisions: Decisions;
  /** A partition numbers the transactions it accepts from 1. The first row's, or each row's. */
  readonly firstSequence: number | Float64Array;
  /** Each row's offset in the transactions topic; null for rows that only warmed the state. */
  readonly sourceOffsets: ArrayLike<number> | null;
}

export interface DecodedHistory {
  readonly transactions: TransactionBatch;
  readonly sequences: Float64Array;
  /** 1 where an alert was written. */
  readonly alerted: Uint8Array;
}

/** History with all that was decided. Every column has a value for each transaction. */
export interface ScoredHistory extends DecodedHistory, Scores {
  readonly featureSets: string[];
  /** Views of one block of memory: copy a vector to keep it without the others. */
  readonly features: Float32Array[];
  readonly models: string[];
  readonly actions: Action[];
  /** The names of the rules that held. One in shadow is written `shadow:NAME`. */
  readonly rules: (readonly string[])[];
  /** 1 where the row only warmed the state. */
  readonly warm: Uint8Array;
  /** Each row's offset in the transactions topic; NaN for a row from a file. */
  readonly sourceOffsets?: Float64Array;
  readonly shadowModels: (string | null)[];
  /** NaN where there was no shadow. */
  readonly shadowScores: Float32Array;
}

export interface DecodedLabels {
  /** In the order of the records. */
  readonly updates: LabelUpdate[];
  readonly rejected: RejectedRecord[];
}

/**
 * Turns records into our types and back, for one field mapping. It may have to ask a schema
 * registry, and fails with `UNAVAILABLE` rather than blame a record for an outage.
 */
export interface Codec {
  decodeTransactions(records: LogRecord[]): Promise<DecodedTransactions>;
  encodeTransactions(batch: TransactionBatch): Promise<Buffer[]>;
  encodeLabels(labels: Label[]): Promise<Buffer[]>;
  decodeLabels(records: LogRecord[]): Promise<DecodedLabels>;
  encodeAlerts(alerts: Alert[]): Promise<Buffer[]>;
  decodeAlerts(records: LogRecord[]): Promise<Alert[]>;
  /** Each is encoded when it is asked for, so the batch must not change meanwhile. */
  encodeHistory(batch: HistoryBatch): Promise<Listing<Uint8Array>>;
  /** Skips tombstones. Fails with `BAD_STORED_DATA` on a record that is not history. */
  decodeHistory(records: LogRecord[]): Promise<DecodedHistory>;
  decodeScoredHistory(records: LogRecord[]): Promise<ScoredHistory>;
  encodeDeadLetters(letters: DeadLetter[]): Promise<Buffer[]>;
  decodeDeadLetters(records: LogRecord[]): Promise<DeadLetter[]>;
  /** The key of an alert or a dead letter, where it must not be the payment's own. */
  readonly outputKey?: (key: Buffer | null) => Buffer | null;
  encodeControl(entries: ControlEntry[]): Promise<Buffer[]>;
  /** Asks no schema registry. Says why, if the value is not a control record that we know. */
  decodeControl(value: Buffer): ControlEntry | Rejection;
}
