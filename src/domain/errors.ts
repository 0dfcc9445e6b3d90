/** Each code: what the runtime does next, and what it means. */
export const errorCodes = {
  BAD_USAGE: ['reject', 'A flag or an argument is wrong.'],
  BAD_CONFIG: ['reject', 'A setting or a rule is wrong, or does not fit the data.'],
  BAD_FILE: ['reject', 'A data file cannot be read, or holds a value that makes no sense.'],
  BAD_BUNDLE: ['reject', 'A bundle is missing, damaged or from a later release.'],
  TOO_LITTLE_DATA: ['reject', 'There are too few rows, or too few frauds, to do what was asked.'],
  BAD_STORED_DATA: ['fail', 'A record on one of our topics, or a value in Redis, cannot be read.'],
  REFUSED: ['fail', 'A server or a local tool refuses, and asking again will not help.'],
  UNAVAILABLE: ['retry', 'A server cannot be reached, or a request has an unknown outcome.'],
  FENCED: ['retry', 'Another worker has taken the partition.'],
  STATE_LOST: ['retry', 'Redis no longer holds the checkpoint that this worker last saw.'],
} as const;

export type ErrorCode = keyof typeof errorCodes;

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
    return errorCodes[this.code][0] === 'retry';
  }

  get exitCode(): 1 | 2 {
    return errorCodes[this.code][0] === 'reject' ? 2 : 1;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
