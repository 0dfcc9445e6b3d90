import { FraudlineError } from '../../domain/errors.js';
import type { LogRecord } from '../../stream/ports/log.js';
import { asRefusal } from './refusal.js';

/** Visits every record of one of our own topics but tombstones. A bad one fails them all. */
export function readStored(
  topic: string,
  records: LogRecord[],
  read: (value: Buffer) => void,
): void {
  for (const { value, offset } of records) {
    try {
      if (value !== null) read(value);
    } catch (error) {
      throw new FraudlineError(
        'BAD_STORED_DATA',
        `${topic}, offset ${offset}: ${asRefusal(error).reason}. ` +
          'Check that only Fraudline writes to this topic, and that no later release has.',
      );
    }
  }
}
