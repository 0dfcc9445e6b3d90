export type RejectionCode =
  | 'EMPTY_RECORD'
  | 'UNKNOWN_FRAMING'
  | 'UNKNOWN_SCHEMA'
  | 'INCOMPATIBLE_SCHEMA'
  | 'MALFORMED'
  | 'OVER_LIMIT'
  | 'MISSING_FIELD'
  | 'BAD_VALUE'
  | 'FUTURE_TIME';

/** Why one record was set aside. The reason may name a field, but never quotes its value. */
export interface Rejection {
  readonly code: RejectionCode;
  readonly reason: string;
}

export interface DeadLetter extends Rejection {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  readonly timestamp: number;
  readonly headers: Record<string, Buffer>;
  /** The original bytes. */
  readonly value: Buffer | null;
}
