import { isUtf8 } from 'node:buffer';
import type { LogRecord } from '../../ports/message-log.js';
import { originOf } from '../../ports/original-record.js';
import { isPlain, textOf, withoutConnectSchema } from '../parsing/plain-values.js';
import { simplified } from '../parsing/sources.js';
import { parseExactly } from './json/json-transactions.js';
import { asRecordError } from './record-error.js';
import { valueAt } from './values.js';

export function bytesText(bytes: Buffer): string {
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'hex');
}

/** A key's fields if it is a JSON object, and otherwise its text. */
export function keyValue(key: Buffer): unknown {
  try {
    const json = key[0] === 0x7b ? parseExactly(key) : undefined;
    if (isPlain(json)) return withoutConnectSchema(json).payload ?? json;
  } catch (error) {
    asRecordError(error);
  }
  return bytesText(key);
}

/** The text of `$header.NAME`, `$key`, `$key.PATH` or `$timestamp`, if the record has it. */
export function metadataOf(record: LogRecord, source: string): string | undefined {
  const { key, timestamp } = originOf(record);
  const { headers = {} } = record;
  if (source === '$timestamp') return timestamp > 0 ? String(timestamp) : undefined;
  if (source.startsWith('$key')) {
    if (!key) return undefined;
    return source === '$key'
      ? bytesText(key)
      : textOf(valueAt(keyValue(key), source.split('.').slice(1)));
  }
  const wanted = source.slice('$header.'.length);
  const name = Object.hasOwn(headers, wanted)
    ? wanted
    : Object.keys(headers).find((each) => simplified(each) === simplified(wanted));
  return name === undefined ? undefined : bytesText(headers[name]!);
}
