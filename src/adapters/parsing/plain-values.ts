import { decimalOfBase64 } from './decimals.js';
import { timeOfList } from './times.js';

export type Plain = Record<string, unknown>;

export function isPlain(value: unknown): value is Plain {
  return typeof value === 'object' && value !== null;
}

/** The text of a value, whichever format held it. Undefined for a record or a list. */
export function textOf(value: unknown): string | undefined {
  if (typeof value === 'string') return value;
  if (value === null || value === undefined) return '';
  // Digits have been lost. Written so, it is still a number, but is refused as an id or entity.
  if (typeof value === 'number' && Number.isInteger(value) && !Number.isSafeInteger(value))
    return value.toExponential(16).toUpperCase();
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean')
    return String(value);
  if (value instanceof Date)
    return Number.isNaN(value.getTime()) ? 'invalid date' : value.toISOString();
  if (value instanceof Uint8Array) return Buffer.from(value).toString('hex');
  if (Array.isArray(value)) return timeOfList(value);
  // Debezium's VariableScaleDecimal.
  const { scale, value: digits } = value as Plain;
  const isDecimal = Number.isInteger(scale) && typeof digits === 'string';
  return isDecimal && Object.keys(value).length === 2
    ? decimalOfBase64(digits, scale as number)
    : undefined;
}

const MAX_SCHEMA_DEPTH = 8;

function applySchema(schema: unknown, value: unknown, depth: number): unknown {
  if (!isPlain(schema) || depth > MAX_SCHEMA_DEPTH) return value;
  const { name, parameters, fields } = schema;
  if (name === 'org.apache.kafka.connect.data.Decimal' && typeof value === 'string') {
    const scale = Number(isPlain(parameters) ? parameters.scale : NaN);
    return Number.isInteger(scale) ? decimalOfBase64(value, scale) : value;
  }
  if (!Array.isArray(fields) || !isPlain(value)) return value;
  for (const part of fields.filter(isPlain)) {
    const key = String(part.field);
    if (Object.hasOwn(value, key)) value[key] = applySchema(part, value[key], depth + 1);
  }
  return value;
}

/** Kafka Connect's JSON carries a schema beside its payload, which gives the scale of decimals. */
export function withoutConnectSchema(json: Plain): Plain {
  const { schema, payload } = json;
  if (!isPlain(schema) || schema.type !== 'struct' || payload === undefined) return json;
  return { payload: applySchema(schema, payload, 0) };
}
