import { FraudlineError } from '../../../domain/errors.js';
import type { LogRecord } from '../../../ports/message-log.js';
import { AvroReader, malformed } from './avro-reader.js';
import {
  CONFLUENT_FRAME_SIZE,
  isConfluent,
  isSingleObject,
  SINGLE_OBJECT_FRAME_SIZE,
} from '../framing.js';
import { asRecordError } from '../record-error.js';

/**
 * Where the body starts in a record whose first field is its format's version. Going by that and
 * not by the frame, it can be read with no schema registry, or with another.
 */
export function versionedBody(value: Buffer, what: string, version: number): number {
  if (!isSingleObject(value) && !isConfluent(value)) throw malformed(`is not ${what}`);
  const start = isConfluent(value) ? CONFLUENT_FRAME_SIZE : SINGLE_OBJECT_FRAME_SIZE;
  if (new AvroReader(value, start).long() === version) return start;
  throw malformed(`is not ${what} of version ${version}`);
}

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
        `${topic}, offset ${offset}: ${asRecordError(error).reason}. ` +
          'Check that only Fraudline writes to this topic, and that no later release has.',
      );
    }
  }
}
