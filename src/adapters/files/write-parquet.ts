import { ByteWriter, ParquetWriter, schemaFromColumnData } from 'hyparquet-writer';
import { writeFile } from './write-file.js';

const ROW_GROUP_SIZE = 50_000;

/** A time is in epoch milliseconds. Null and NaN are missing values. */
export type Cells = ArrayLike<string | number | null>;

export interface TypedColumn {
  readonly name: string;
  readonly type: 'STRING' | 'TIMESTAMP' | 'DOUBLE' | 'FLOAT' | 'INT32';
}

function stored(cell: Cells[number], { type }: TypedColumn): string | number | bigint | null {
  if (cell === null || Number.isNaN(cell)) return null;
  return type === 'TIMESTAMP' ? BigInt(cell) : cell;
}

/** Writes chunks, each with the cells of every column. It holds one row group at a time. */
export async function writeParquet(
  path: string,
  columns: TypedColumn[],
  chunks: AsyncIterable<Cells[]>,
): Promise<void> {
  const columnData = columns.map((column) => ({ ...column, data: [] as unknown[] }));
  const bytes = new ByteWriter();
  const schema = schemaFromColumnData({ columnData }).map((element) =>
    // With only the older annotation, pandas takes the times to have no zone.
    element.converted_type === 'TIMESTAMP_MILLIS'
      ? ({
          ...element,
          logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MILLIS' },
        } as const)
      : element,
  );
  const parquet = new ParquetWriter({ writer: bytes, schema });

  function drain(): Uint8Array {
    const written = new Uint8Array(bytes.getBuffer());
    bytes.index = 0;
    return written;
  }

  async function writeGroup(): Promise<void> {
    await parquet.write({ columnData, rowGroupSize: ROW_GROUP_SIZE * 2 });
    for (const column of columnData) column.data = [];
  }

  async function* content(): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks) {
      columnData.forEach((column, at) => {
        const cells = chunk[at]!;
        for (let row = 0; row < cells.length; row++) {
          column.data.push(stored(cells[row] ?? null, column));
        }
      });
      if (columnData[0]!.data.length < ROW_GROUP_SIZE) continue;
      await writeGroup();
      yield drain();
    }
    await writeGroup();
    await parquet.finish();
    yield drain();
  }
  await writeFile(path, content());
}
