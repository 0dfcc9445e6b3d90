import type { Label } from '../../../domain/label.js';
import { canonicalText } from '../../../domain/text.js';
import { isValidTime } from '../../../domain/timestamp.js';
import type { AvroReader } from './avro-reader.js';
import { limits } from '../limits.js';
import { RecordError } from '../record-error.js';
import { scalarReader, timeReader } from './scalars.js';
import { isScalar, type Shape } from './shape.js';
import { skipper } from './skip.js';
import { isScalarValue, type TimeConverter } from '../values.js';

/** A label's fields as a record gives them, not yet checked. */
export type LabelFields = Record<string, unknown>;

type Read = (reader: AvroReader) => unknown;

const TIMES = ['labelledAt', 'transactionTime'];
const FIELDS = ['transactionId', 'fraud', 'card', 'merchant', 'entities', ...TIMES];

function mapReader(readItem: Read): Read {
  return (reader) => {
    let entries: [string, unknown][] | undefined;
    for (let count = reader.block(); count > 0; count = reader.block()) {
      for (let i = 0; i < count; i++) (entries ??= []).push([reader.string(), readItem(reader)]);
    }
    return entries && Object.fromEntries(entries);
  };
}

function valueReader(name: string, shape: Shape, toTime: TimeConverter): Read {
  if (shape.kind === 'union') {
    const branches = shape.branches.map((branch) => valueReader(name, branch, toTime));
    return (reader) => branches[reader.choice(branches.length)]!(reader);
  }
  if (shape.kind === 'map') return mapReader(valueReader(name, shape.items, toTime));
  if (!isScalar(shape)) {
    return () => {
      throw badValue(name, `cannot be read from an Avro ${shape.kind}`);
    };
  }
  if (!TIMES.includes(name) || shape.kind === 'null') return scalarReader(shape);
  const { read, unit } = timeReader(shape);
  // As a date, so that its unit is not guessed again.
  return (reader) => new Date(toTime(read(reader)!, unit));
}

/** Compiles a reader for any record that has a label's fields by name. It skips the others. */
export function labelFieldsReader(
  writer: Shape,
  toTime: TimeConverter,
): (reader: AvroReader) => LabelFields {
  if (writer.kind !== 'record') {
    throw new RecordError('INCOMPATIBLE_SCHEMA', 'the schema of a label must be a record');
  }
  const steps = writer.fields.map(({ name, shape }) =>
    FIELDS.includes(name)
      ? { name, read: valueReader(name, shape, toTime) }
      : { name: 'skipped', read: skipper(shape) },
  );
  return (reader) => {
    const fields: LabelFields = {};
    for (const { name, read } of steps) fields[name] = read(reader);
    reader.finish();
    return fields;
  };
}

function badValue(name: string, fault: string): RecordError {
  return new RecordError('BAD_VALUE', `field "${name}" ${fault}`);
}

function missing(name: string): never {
  throw new RecordError('MISSING_FIELD', `field "${name}" is missing or empty`);
}

function isAbsent(value: unknown): boolean {
  return value === undefined || value === null || value === '';
}

function textOf(name: string, value: unknown): string | null {
  if (isAbsent(value)) return null;
  if (!isScalarValue(value)) throw badValue(name, 'is neither text nor a number');
  const text = String(value);
  if (text.length <= limits.textLength) return text;
  throw new RecordError(
    'OVER_LIMIT',
    `field "${name}" is over ${limits.textLength} characters long`,
  );
}

function timeOf(name: string, value: unknown, toTime: TimeConverter): number | null {
  if (isAbsent(value)) return null;
  const time = value instanceof Date ? value.getTime() : isScalarValue(value) ? toTime(value) : NaN;
  if (!isValidTime(time)) throw badValue(name, 'is not a time between 1970 and 9999');
  return time;
}

function verdictOf(value: unknown): boolean {
  if (isAbsent(value)) missing('fraud');
  if (typeof value === 'boolean' || value === 0 || value === 1) return Boolean(value);
  throw badValue('fraud', 'is neither true nor false');
}

function entitiesOf(
  { card, merchant, entities: others }: LabelFields,
  payer: string,
): Record<string, string> {
  const entities: Record<string, string> = {};
  const add = (field: string, name: string, value: unknown): void => {
    const id = canonicalText(textOf(field, value) ?? '');
    if (id !== null) entities[name] = id;
  };
  if (payer !== 'card') add('card', payer, card);
  if (!isAbsent(others)) {
    if (typeof others !== 'object' || Array.isArray(others)) {
      throw badValue('entities', 'is not a map');
    }
    for (const [name, id] of Object.entries(others!)) add('entities', name, id);
  }
  if (payer === 'card') add('card', payer, card);
  add('merchant', 'merchant', merchant);
  return entities;
}

/**
 * Throws a `RecordError` if the fields make no label. `payer` is the entity that `card` stands for,
 * and without a time of its own the label counts from `arrivedAt`.
 */
export function labelOf(
  fields: LabelFields,
  toTime: TimeConverter,
  payer: string,
  arrivedAt: number,
): Label {
  return {
    // Exactly as it came, as a payment's id is.
    transactionId: textOf('transactionId', fields.transactionId) ?? missing('transactionId'),
    fraud: verdictOf(fields.fraud),
    labelledAt: timeOf('labelledAt', fields.labelledAt, toTime) ?? arrivedAt,
    transactionTime: timeOf('transactionTime', fields.transactionTime, toTime),
    entities: entitiesOf(fields, payer),
  };
}
