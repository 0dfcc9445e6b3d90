import {
  asyncBufferFromFile,
  parquetMetadataAsync,
  parquetReadObjects,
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
