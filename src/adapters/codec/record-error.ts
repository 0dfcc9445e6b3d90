import type { Rejection, RejectionCode } from '../../domain/dead-letter.js';

/** Thrown from deep inside a record or a schema. The codec never lets one out. */
export class RecordError extends Error implements Rejection {
  constructor(
    readonly code: RejectionCode,
    readonly reason: string,
  ) {
    super(reason);
  }
}

/** For a `catch`: anything but a refusal is not the record's fault, and is thrown on. */
export function asRecordError(error: unknown): RecordError {
  if (error instanceof RecordError) return error;
  throw error;
}
