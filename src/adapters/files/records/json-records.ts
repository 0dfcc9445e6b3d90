import { parseExactly } from '../../codec/json/json-transactions.js';
import { asRecordError } from '../../codec/record-error.js';
import { isPlain, withoutConnectSchema } from '../../parsing/plain-values.js';
import { badFile } from '../bad-file.js';
import { fileLimits, ROW_TOO_LONG } from '../limits.js';
import { readPieces, readText } from '../read-text.js';
import type { RecordChunk } from './record-source.js';

const STRING_OR_NAN = /"[^"\\]*(?:\\.[^"\\]*)*"|\bNaN\b/g;
const NOT_AN_OBJECT =
  'this is not a whole JSON object. Write one object a line, or one array of them.';

/** Python writes a missing number as a bare NaN, which JSON does not allow. */
function withNullForNaN(text: string): string {
  if (!text.includes('NaN')) return text;
  return text.replace(STRING_OR_NAN, (token) => (token === 'NaN' ? 'null' : token));
}

function addRecord(chunk: RecordChunk, text: string, path: string, line: number): void {
  let json: unknown;
  try {
    json = parseExactly(Buffer.from(withNullForNaN(text)));
  } catch (error) {
    asRecordError(error);
  }
  if (!isPlain(json) || Array.isArray(json)) throw badFile({ path, line }, NOT_AN_OBJECT);
  chunk.records.push(withoutConnectSchema(json));
  chunk.lines.push(line);
}

export async function* readJsonLines(path: string, codePage?: string): AsyncGenerator<RecordChunk> {
  let line = 0;
  for await (const piece of readText(path, codePage)) {
    const chunk: RecordChunk = { records: [], lines: [] };
    for (const text of piece.split('\n').slice(0, -1)) {
      line++;
      // A console consumer prints a tombstone as null.
      if (!/^\s*(null\s*)?$/.test(text)) addRecord(chunk, text, path, line);
    }
    yield chunk;
  }
}

/** The objects of an array, or objects that each span several lines. Only one is held at a time. */
export async function* readJsonArray(path: string, codePage?: string): AsyncGenerator<RecordChunk> {
  let [line, firstLine, depth, openArrays] = [1, 1, 0, 0];
  let [inString, isEscaped] = [false, false];
  let unfinished = '';
  for await (const piece of readPieces(path, codePage)) {
    const chunk: RecordChunk = { records: [], lines: [] };
    let start = 0;
    for (let at = 0; at < piece.length; at++) {
      const char = piece[at]!;
      if (char === '\n') line++;
      if (inString) {
        inString = isEscaped || char !== '"';
        isEscaped = !isEscaped && char === '\\';
      } else if (char === '{') {
        if (depth++ === 0) [start, firstLine] = [at, line];
      } else if (depth === 0) {
        openArrays += Number(char === '[') - Number(char === ']');
        if (!/[\s,[\]]/.test(char)) throw badFile({ path, line }, NOT_AN_OBJECT);
      } else if (char === '}' && --depth === 0) {
        addRecord(chunk, unfinished + piece.slice(start, at + 1), path, firstLine);
        unfinished = '';
      } else inString = char === '"';
    }
    if (depth > 0) unfinished += piece.slice(start);
    if (unfinished.length > fileLimits.rowLength)
      throw badFile({ path, line: firstLine }, ROW_TOO_LONG);
    yield chunk;
  }
  if (depth > 0 || openArrays !== 0) {
    throw badFile(
      { path, line },
      'the JSON stops short, so records may be missing. Export it again.',
    );
  }
}
