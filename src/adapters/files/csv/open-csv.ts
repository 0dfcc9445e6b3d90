import { badFile, quoted } from '../bad-file.js';
import { fileLimits, TOO_MANY_COLUMNS } from '../limits.js';
import { readText } from '../read-text.js';
import type { RowChunk, RowSource } from '../row-source.js';
import { findHeader, type Header } from './find-header.js';
import { RowCutter } from './row-cutter.js';

const SAMPLE_LENGTH = 32 * 1024;

async function readHeader(path: string, pieces: AsyncIterable<string>): Promise<Header> {
  let sample = '';
  for await (const piece of pieces) {
    sample += piece;
    if (sample.length >= SAMPLE_LENGTH) break;
  }
  const [firstLine] = /\S.*/.exec(sample) ?? [];
  if (firstLine === undefined) throw badFile({ path }, 'the file is empty. Export it again.');
  const header = findHeader(sample);
  if (header && header.names.length > fileLimits.columns) throw badFile({ path }, TOO_MANY_COLUMNS);
  if (header) return header;
  throw badFile(
    { path },
    `there is no header: the file begins ${quoted(firstLine)}. ` +
      'Name the columns in the first row, with commas, semicolons or tabs between them.',
  );
}

export async function openCsv(path: string, codePage?: string): Promise<RowSource> {
  const header = await readHeader(path, readText(path, codePage));
  return {
    path,
    header: header.names,
    suggestsDecimalComma: header.dialect.delimiter === ';',
    async *chunks(): AsyncGenerator<RowChunk> {
      const cutter = new RowCutter(path, header);
      let toSkip = header.end;
      for await (const piece of readText(path, codePage)) {
        const start = Math.min(toSkip, piece.length);
        toSkip -= start;
        const chunk = cutter.cut(piece, start);
        if (chunk.rows.length > 0) yield chunk;
      }
      const last = cutter.finish();
      if (last.rows.length > 0) yield last;
    },
  };
}
