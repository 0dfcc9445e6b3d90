import { isUtf8 } from 'node:buffer';
import type { FieldMapping } from '../../domain/fields.js';
import { payerEntity, type LabelUpdate } from '../../domain/label.js';
import { isValidTime } from '../../domain/timestamp.js';
import type { Codec, DecodedLabels } from '../../ports/codec.js';
import type { LogRecord } from '../../ports/message-log.js';
import { builtInSchemas } from './avro/writer-schemas.js';
import { AvroReader, malformed } from './avro/avro-reader.js';
import {
  CONFLUENT_FRAME_SIZE,
  hasFrame,
  isSingleObject,
  keyInHeader,
  keyOf,
  whole,
  singleObjectFrame,
} from './framing.js';
import { parseExactly } from './json/json-transactions.js';
import { labelFieldsReader, labelOf, type LabelFields } from './avro/label-fields.js';
import { ReaderCache } from './reader-cache.js';
import { asRecordError, RecordError } from './record-error.js';
import type { SchemaRegistry } from './schema-registry/schema-registry.js';
import { timeConverter, type TimeConverter } from './values.js';

const OPENING_BRACE = 0x7b;
const OWN_FRAME = singleObjectFrame(builtInSchemas.label);

function withdrawal({ key, timestamp }: LogRecord): LabelUpdate {
  if (!key?.length)
    throw new RecordError('EMPTY_RECORD', 'the record has neither a key nor a value');
  if (!isUtf8(key)) throw malformed('has a key that is not UTF-8');
  return { transactionId: key.toString(), label: null, sentAt: timestamp };
}

/** Such as JSON that was indented. As plain Avro, the same bytes could start a label too. */
function isSpacedJson(value: Buffer): boolean {
  return value[0]! <= 0x20 && /^\s+\{\s*"/.test(value.toString('latin1', 0, 64));
}

/** From 1973 on, a count of milliseconds is at least this. */
export const MIN_EPOCH_MILLIS = 1e11;

/** As a payment's time is read, but milliseconds, which the schema asks for, always mean that. */
function labelTimeConverter(fields: FieldMapping, usualZone?: string): TimeConverter {
  const { timeUnit, timeZone = usualZone } = fields;
  const convert = timeConverter(timeUnit, timeZone);
  return (value, unit) =>
    convert(value, unit ?? (Number(value) >= MIN_EPOCH_MILLIS ? 'auto' : timeUnit));
}

/** A record with no timestamp, or one ahead of our clock, has arrived now. */
function arrivalOf({ timestamp }: LogRecord): number {
  return isValidTime(timestamp) ? Math.min(timestamp, Date.now()) : Date.now();
}

/**
 * Reads every form, whatever the settings. A plain label starts with the length of its id, which
 * is positive, while the first byte of each frame and of JSON would make it zero or negative.
 */
export function labelDecoder(
  fields: FieldMapping,
  registry?: SchemaRegistry,
  timeZone?: string,
  subject?: string,
): Codec['decodeLabels'] {
  const toTime = labelTimeConverter(fields, timeZone);
  const payer = payerEntity(fields.entities) ?? 'card';
  const readOwn = labelFieldsReader(builtInSchemas.label.shape, toTime);
  const registered =
    registry && new ReaderCache(registry, ({ shape }) => labelFieldsReader(shape, toTime), subject);

  function readUnregistered(value: Buffer): LabelFields {
    if (hasFrame(whole(value), OWN_FRAME)) return readOwn(new AvroReader(value, OWN_FRAME.length));
    if (value[0] === OPENING_BRACE || isSpacedJson(value))
      return parseExactly(value) as LabelFields;
    if (!isSingleObject(value)) return readOwn(new AvroReader(value, 0));
    throw new RecordError('UNKNOWN_SCHEMA', 'the fingerprint is not that of the Label schema');
  }

  return async (records) => {
    const keys = records.map(keyOf);
    const readers = await registered?.load(keys);

    function updateOf(record: LogRecord, index: number): LabelUpdate {
      const { value } = record;
      if (value === null) return withdrawal(record);
      if (value.length === 0)
        throw new RecordError('EMPTY_RECORD', 'the record has an empty value');
      const key = keys[index];
      const read = key === undefined ? undefined : (readers?.get(key) ?? readOwn);
      if (read instanceof RecordError) throw read;
      const start = keyInHeader(record) === undefined ? CONFLUENT_FRAME_SIZE : 0;
      const sentAt = arrivalOf(record);
      const label = labelOf(
        read?.(new AvroReader(value, start)) ?? readUnregistered(value),
        toTime,
        payer,
        sentAt,
      );
      return { transactionId: label.transactionId, label, sentAt };
    }

    const decoded: DecodedLabels = { updates: [], rejected: [] };
    records.forEach((record, index) => {
      try {
        decoded.updates.push(updateOf(record, index));
      } catch (error) {
        const { code, reason } = asRecordError(error);
        decoded.rejected.push({ record, code, reason });
      }
    });
    return decoded;
  };
}
