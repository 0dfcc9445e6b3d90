import {
  asyncBufferFromFile,
  parquetMetadataAsync,
  parquetRead,
  parquetSchema,
  type ColumnData,
  type SchemaTree,
} from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { messageOf } from '../../../domain/errors.js';
import { ENVELOPES, simplified } from '../../parsing/sources.js';
import { badFile } from '../bad-file.js';
import { converterOf, isText } from './parquet-types.js';
import type { RecordChunk, Records } from './record-source.js';

const CHUNK_ROWS = 1024;

/** Whether only the data tells which columns lie under this one. */
function isOpenEnded({ element, children }: SchemaTree): boolean {
  const kind = element.logical_type?.type ?? element.converted_type ?? '';
  const isOpen = ['LIST', 'MAP', 'JSON', 'VARIANT'].includes(kind);
  return isOpen || element.repetition_type === 'REPEATED' || children.some(isOpenEnded);
}

function emptyValue({ children }: SchemaTree): object | null {
  const entries = children.map((child) => [child.element.name, emptyValue(child)] as const);
  return entries.length > 0 ? Object.fromEntries(entries) : null;
}

/** Gives a column's values one after another, from its pages. */
function valuesOf(pages: ColumnData[]): () => unknown {
  pages.sort((a, b) => b.rowStart - a.rowStart);
  let page: ArrayLike<unknown> = [];
  let at = 0;
  return () => {
    while (at >= page.length && pages.length > 0) [page, at] = [pages.pop()!.columnData, 0];
    return page[at++];
  };
}

/** Reads a row group at a time, and of it only the columns in use. `sources` are the mapping's. */
export async function openParquet(path: string, sources?: string[]): Promise<Records> {
  const refuse = (error: unknown): never => {
    throw badFile(
      { path },
      `it cannot be read as Parquet (${messageOf(error)}). Export it again, not gzipped.`,
    );
  };
  const file = await asyncBufferFromFile(path).catch(refuse);
  const metadata = await parquetMetadataAsync(file).catch(refuse);
  const marksText = metadata.schema.some(isText) || Boolean(metadata.key_value_metadata?.length);
  const columns = parquetSchema(metadata).children.map((tree) => ({
    name: tree.element.name,
    isOpenEnded: isOpenEnded(tree),
    empty: emptyValue(tree),
    convert: converterOf(tree, marksText),
  }));

  function holding(names: string[]): typeof columns {
    const stems = names.flatMap((name) =>
      name.split('.').map((_, at, steps) => simplified(steps.slice(0, at + 1).join('.'))),
    );
    const wanted = new Set(stems);
    return columns.filter(({ name }) => wanted.has(simplified(name)));
  }

  async function* read(chosen: typeof columns): AsyncGenerator<RecordChunk> {
    let rowEnd = 0;
    for (const group of metadata.row_groups) {
      const rowStart = rowEnd;
      rowEnd += Number(group.num_rows);
      const pages = new Map(chosen.map(({ name }): [string, ColumnData[]] => [name, []]));
      const onChunk = (page: ColumnData): unknown => pages.get(page.columnName)?.push(page);
      const names = [...pages.keys()];
      const options = { file, metadata, rowStart, rowEnd, compressors, onChunk, utf8: false };
      if (names.length > 0) await parquetRead({ ...options, columns: names }).catch(refuse);
      const cursors = chosen.map((column) => ({
        ...column,
        next: valuesOf(pages.get(column.name)!),
      }));
      for (let row = rowStart; row < rowEnd;) {
        const chunk: RecordChunk = { records: [], lines: [] };
        while (row < rowEnd && chunk.records.length < CHUNK_ROWS) {
          const record: Record<string, unknown> = {};
          for (const { name, convert, next } of cursors)
            record[name] = convert ? convert(next()) : next();
          chunk.records.push(record);
          chunk.lines.push(++row);
        }
        yield chunk;
      }
    }
  }

  return {
    path,
    read: (wanted) => read(wanted ? holding(wanted) : columns),
    async *outline() {
      if (Number(metadata.num_rows) === 0) return;
      const closed = columns.map(({ name, empty, isOpenEnded }) => [
        name,
        isOpenEnded ? null : empty,
      ]);
      yield { records: [Object.fromEntries(closed) as object], lines: [1] };
      const used = sources ? holding([...sources, ...ENVELOPES.flat()]) : columns;
      const open = used.filter((column) => column.isOpenEnded);
      if (open.length > 0) yield* read(open);
    },
  };
}
