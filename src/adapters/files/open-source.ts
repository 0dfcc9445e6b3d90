import { stat } from 'node:fs/promises';
import type { FieldMapping } from '../../domain/fields.js';
import { badFile } from './bad-file.js';
import { openCsv } from './csv/open-csv.js';
import { openFolder } from './open-folder.js';
import { readBytes } from './read-bytes.js';
import { readPieces } from './read-text.js';
import { readAvroContainer } from './records/avro-container.js';
import { readJsonArray, readJsonLines } from './records/json-records.js';
import { recordSource } from './records/record-source.js';
import type { RowSource } from './row-source.js';

const LOOKS_LIKE_JSON = /^\s*(\[\s*)?\{\s*["}]/;
/** An array, or a first object that goes on past its line. */
const SPANS_LINES = /^\s*(\[|\{[ \t]*[\r\n])/;

export interface SourceOptions extends Pick<FieldMapping, 'codePage' | 'sheet'> {
  /** Every source that will be asked for, where that is known. */
  readonly sources?: string[];
}

async function firstOf<Piece>(pieces: AsyncIterable<Piece>): Promise<Piece | undefined> {
  for await (const piece of pieces) return piece;
  return undefined;
}

const MAGIC = { parquet: 'PAR1', workbook: 'PK\x03\x04', avro: 'Obj\x01' };

async function magicOf(path: string): Promise<string> {
  return (await firstOf(readBytes(path)))?.toString('latin1', 0, 4) ?? '';
}

export async function isBinaryTable(path: string): Promise<boolean> {
  return Object.values(MAGIC).includes(await magicOf(path));
}

async function openFile(path: string, options: SourceOptions): Promise<RowSource> {
  const { codePage, sheet, sources } = options;
  const magic = await magicOf(path);
  if (magic === MAGIC.parquet) {
    const { openParquet } = await import('./records/parquet.js');
    return recordSource(await openParquet(path, sources), sources);
  }
  if (magic === MAGIC.workbook)
    return (await import('./workbook/open-workbook.js')).openWorkbook(path, sheet);
  if (magic === MAGIC.avro)
    return recordSource({ path, read: () => readAvroContainer(path) }, sources);
  const start = (await firstOf(readPieces(path, codePage))) ?? '';
  if (!LOOKS_LIKE_JSON.test(start)) return openCsv(path, codePage);
  const read = SPANS_LINES.test(start) ? readJsonArray : readJsonLines;
  return recordSource({ path, read: () => read(path, codePage) }, sources);
}

/** A file, or a folder of parts, as a table. A format is told from the content, never from a name. */
export async function openSource(path: string, options: SourceOptions = {}): Promise<RowSource> {
  const isFolder = (await stat(path).catch(() => undefined))?.isDirectory();
  const open = (file: string): Promise<RowSource> => openFile(file, options);
  const source = await (isFolder ? openFolder(path, open) : open(path));
  if (source.header.length > 0) return source;
  throw badFile({ path }, 'the file has no records. Export it again.');
}
