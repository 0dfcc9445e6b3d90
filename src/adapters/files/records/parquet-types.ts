import { isUtf8 } from 'node:buffer';
import type { SchemaElement, SchemaTree } from 'hyparquet';
import { decimalOfBytes, decimalText } from '../../parsing/decimals.js';
import { isPlain } from '../../parsing/plain-values.js';
import { clockText } from '../../parsing/times.js';

export type Convert = (stored: unknown) => unknown;

const PER_MILLI = { MILLIS: 1, MICROS: 1e3, NANOS: 1e6 };

export function isText({
  converted_type: converted,
  logical_type: logical,
}: SchemaElement): boolean {
  return ['UTF8', 'STRING', 'ENUM'].includes(logical?.type ?? converted ?? '');
}

/** Hive and Impala mark no column as text. Bytes that cannot be text stay bytes, and so stay apart. */
function asText(stored: unknown): unknown {
  return stored instanceof Uint8Array && isUtf8(stored) ? Buffer.from(stored).toString() : stored;
}

/** hyparquet rounds decimals to doubles, which spoils a long id, so their type is hidden from it. */
function decimalConverter(element: SchemaElement): Convert {
  const { logical_type: logical } = element;
  const scale = logical?.type === 'DECIMAL' ? logical.scale : (element.scale ?? 0);
  delete element.converted_type;
  delete element.logical_type;
  return (stored) => {
    if (stored instanceof Uint8Array) return decimalOfBytes(stored, scale);
    const isWhole = typeof stored === 'number' || typeof stored === 'bigint';
    return isWhole ? decimalText(stored, scale) : stored;
  };
}

function leafConverter(element: SchemaElement, marksText: boolean): Convert | undefined {
  const { type, converted_type: converted, logical_type: logical } = element;
  const kind = logical?.type ?? converted;
  if (kind === 'DECIMAL') return decimalConverter(element);
  if (kind === 'ENUM' || (type === 'BYTE_ARRAY' && !kind && !marksText)) return asText;
  if (kind === 'TIME' || kind === 'TIME_MILLIS' || kind === 'TIME_MICROS') {
    const unit =
      logical?.type === 'TIME' ? logical.unit : kind === 'TIME_MILLIS' ? 'MILLIS' : 'MICROS';
    return (stored) =>
      stored === null || stored === undefined ? null : clockText(Number(stored) / PER_MILLI[unit]);
  }
  if (kind === 'DATE' || (logical?.type === 'TIMESTAMP' && !logical.isAdjustedToUTC)) {
    // With no offset, it is read in the configured time zone.
    return (stored) =>
      stored instanceof Date ? (stored.toJSON() as string | null)?.replace('Z', '') : stored;
  }
  return undefined;
}

/** What makes a column's values those that the other formats give, at any depth. It changes the schema. */
export function converterOf(
  { element, children }: SchemaTree,
  marksText: boolean,
): Convert | undefined {
  if (children.length === 0) return leafConverter(element, marksText);
  const kind = element.logical_type?.type ?? element.converted_type;
  if (kind === 'VARIANT') return undefined;
  if (kind === 'LIST' || kind === 'MAP') {
    const repeated = children[0]!;
    const isWrapped = repeated.children.length === (kind === 'LIST' ? 1 : 2);
    const convert = converterOf(isWrapped ? repeated.children.at(-1)! : repeated, marksText);
    return convert && inPlace((_, value) => convert(value));
  }
  const fields = new Map(
    children.map((child) => [child.element.name, converterOf(child, marksText)]),
  );
  if (![...fields.values()].some(Boolean)) return undefined;
  return inPlace((name, value) => fields.get(name)?.(value) ?? value);
}

function inPlace(convert: (key: string, value: unknown) => unknown): Convert {
  return (stored) => {
    if (isPlain(stored))
      for (const key of Object.keys(stored)) stored[key] = convert(key, stored[key]);
    return stored;
  };
}
