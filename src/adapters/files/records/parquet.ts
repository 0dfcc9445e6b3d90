import {
  asyncBufferFromFile,
  parquetMetadataAsync,
  parquetReadObjects,
  parquetSchema,
  type FileMetaData,
  type SchemaElement,
} from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { messageOf } from '../../../domain/errors.js';
import { badFile } from '../bad-file.js';
import type { RecordChunk } from './record-source.js';

const CHUNK_ROWS = 4096;

/** Such as pandas writes for a time with no zone. */
function isClockReading({ logical_type: type }: SchemaElement): boolean {
  return type?.type === 'DATE' || (type?.type === 'TIMESTAMP' && !type.isAdjustedToUTC);
}

/**
 * hyparquet rounds decimals to doubles, which spoils a long id. This hides their type from it, so
 * that it hands over their digits, and returns each one's scale. It would decode those of varying
 * length as text, so they are left alone.
 */
function unmarkDecimals(metadata: FileMetaData): [name: string, scale: number][] {
  return parquetSchema(metadata).children.flatMap(({ element }) => {
    const { name, type, converted_type: converted, logical_type: logical } = element;
    const scale = logical?.type === 'DECIMAL' ? logical.scale : (element.scale ?? 0);
    if (![converted, logical?.type].includes('DECIMAL') || type === 'BYTE_ARRAY') return [];
    delete element.converted_type;
    delete element.logical_type;
    return [[name, scale]];
  });
}

function exactDecimal(stored: unknown, scale: number): unknown {
  const unscaled =
    stored instanceof Uint8Array
      ? BigInt.asIntN(8 * stored.length, BigInt(`0x${Buffer.from(stored).toString('hex')}`))
      : stored;
  if (typeof unscaled !== 'number' && typeof unscaled !== 'bigint') return stored;
  const digits = String(unscaled)
    .replace('-', '')
    .padStart(scale + 1, '0');
  const point = digits.length - scale;
  const text = `${digits.slice(0, point)}.${digits.slice(point)}`.replace(/\.?0*$/, '');
  return unscaled < 0 ? `-${text}` : text;
}

/** A row group at a time. */
export async function* readParquet(path: string): AsyncGenerator<RecordChunk> {
  const refuse = (error: unknown): never => {
    throw badFile(
      { path },
      `it cannot be read as Parquet (${messageOf(error)}). Export it again, not gzipped.`,
    );
  };
  const file = await asyncBufferFromFile(path).catch(refuse);
  const metadata = await parquetMetadataAsync(file).catch(refuse);
  const clocks = metadata.schema.filter(isClockReading).map(({ name }) => name);
  const decimals = unmarkDecimals(metadata);

  let rowStart = 0;
  for (const group of metadata.row_groups) {
    const rowEnd = rowStart + Number(group.num_rows);
    const rows: Record<string, unknown>[] = await parquetReadObjects({
      file,
      metadata,
      rowStart,
      rowEnd,
      compressors,
    }).catch(refuse);
    for (const row of rows) {
      for (const [name, scale] of decimals) row[name] = exactDecimal(row[name], scale);
      for (const name of clocks) {
        // With no offset, it is read in the configured time zone.
        if (row[name] instanceof Date) row[name] = row[name].toJSON().replace('Z', '');
      }
    }
    for (let start = 0; start < rows.length; start += CHUNK_ROWS) {
      const records = rows.slice(start, start + CHUNK_ROWS);
      yield { records, lines: records.map((_, index) => rowStart + start + index + 1) };
    }
    rowStart = rowEnd;
  }
}
