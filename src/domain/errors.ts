/** Each code, with what the runtime does next. */
const outcomes = {
  /** A flag or an argument is wrong. */
  BAD_USAGE: 'reject',
  /** A setting is wrong, or does not fit the data. */
  BAD_CONFIG: 'reject',
  /** A data file cannot be read, or holds a value that makes no sense. */
  BAD_FILE: 'reject',
  /** A bundle is missing, damaged or from a later release. */
  BAD_BUNDLE: 'reject',
  /** There are too few rows, or too few frauds, to do what was asked. */
  TOO_LITTLE_DATA: 'reject',
  /** A record on one of our own topics, or a value in Redis, cannot be read. */
  BAD_STORED_DATA: 'fail',
  /** A server or a local tool refuses, and asking again will not help. */
  REFUSED: 'fail',
  /** A server cannot be reached, or a request to it has an unknown outcome. */
  UNAVAILABLE: 'retry',
  /** Another worker has taken the partition. */
  FENCED: 'retry',
  /** Redis no longer holds the checkpoint that this worker last saw. */
  STATE_LOST: 'retry',
} as const;

export type ErrorCode = keyof typeof outcomes;

/** A failure that we expect. Its message says what is wrong, where, and what to do. */
export class FraudlineError extends Error {
  override readonly name = 'FraudlineError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }

  get canRetry(): boolean {
    return outcomes[this.code] === 'retry';
  }

  get exitCode(): 1 | 2 {
    return outcomes[this.code] === 'reject' ? 2 : 1;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
