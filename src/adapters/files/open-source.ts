import { openCsv } from './csv/open-csv.js';
import { readBytes } from './read-bytes.js';
import { readText } from './read-text.js';
import { readAvroContainer } from './records/avro-container.js';
import { readJsonLines } from './records/json-lines.js';
import { recordSource } from './records/record-source.js';
import type { RowSource } from './row-source.js';

const LOOKS_LIKE_JSON = /^\s*(\[\s*)?\{\s*["}]/;

async function firstOf<Piece>(pieces: AsyncIterable<Piece>): Promise<Piece | undefined> {
  for await (const piece of pieces) return piece;
  return undefined;
}

/** A file as a table. Its format is told from its content, never from its name. */
export async function openSource(path: string, codePage?: string): Promise<RowSource> {
  const magic = (await firstOf(readBytes(path)))?.toString('latin1', 0, 4);
  if (magic === 'PAR1') {
    const { readParquet } = await import('./records/parquet.js');
    return recordSource(path, () => readParquet(path));
  }
  if (magic === 'Obj\x01') return recordSource(path, () => readAvroContainer(path));
  const isJson = LOOKS_LIKE_JSON.test((await firstOf(readText(path, codePage))) ?? '');
  return isJson ? recordSource(path, () => readJsonLines(path, codePage)) : openCsv(path, codePage);
}
