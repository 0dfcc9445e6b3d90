import type { FieldMapping } from '../domain/fields.js';
import type { LogRecord } from './message-log.js';

/** Headers of a repartitioned record, whose own key and timestamp are ours. */
export const ORIGINAL_KEY = 'fraudline.key';
export const ORIGINAL_TIMESTAMP = 'fraudline.timestamp';

/** Whether a mapping may read a record's key or timestamp, or a time that has no year. */
export function readsOrigin(fields: FieldMapping): boolean {
  return /\$key|\$timestamp|\bkey\b|"timeFormat"/.test(JSON.stringify(fields));
}

/** The key and timestamp that a record's producer gave it. */
export function originOf(record: LogRecord): Pick<LogRecord, 'key' | 'timestamp'> {
  const { [ORIGINAL_KEY]: key, [ORIGINAL_TIMESTAMP]: timestamp } = record.headers ?? {};
  return key && timestamp
    ? { key: key.length > 0 ? key : null, timestamp: Number(timestamp.toString()) }
    : record;
}
