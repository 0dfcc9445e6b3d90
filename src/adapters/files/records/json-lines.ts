import { parseExactly } from '../../codec/json/json-transactions.js';
import { asRecordError } from '../../codec/record-error.js';
import { badFile } from '../bad-file.js';
import { readText } from '../read-text.js';
import type { RecordChunk } from './record-source.js';

const STRING_OR_NAN = /"[^"\\]*(?:\\.[^"\\]*)*"|\bNaN\b/g;

/** Python writes a missing number as a bare NaN, which JSON does not allow. */
function withNullForNaN(text: string): string {
  if (!text.includes('NaN')) return text;
  return text.replace(STRING_OR_NAN, (token) => (token === 'NaN' ? 'null' : token));
}

function parseObject(text: string): object | null {
  try {
    const json = parseExactly(Buffer.from(withNullForNaN(text)));
    return typeof json === 'object' && !Array.isArray(json) ? json : null;
  } catch (error) {
    asRecordError(error);
    return null;
  }
}

export async function* readJsonLines(path: string, codePage?: string): AsyncGenerator<RecordChunk> {
  let line = 0;
  for await (const piece of readText(path, codePage)) {
    const chunk: RecordChunk = { records: [], lines: [] };
    for (const text of piece.split('\n').slice(0, -1)) {
      line++;
      if (text.trim() === '') continue;
      const record = parseObject(text);
      if (!record) {
        const cure = 'Write one object a line, as `jq -c ".[]"` does with a JSON array.';
        throw badFile({ path, line }, `this is not a whole JSON object. ${cure}`);
      }
      chunk.records.push(record);
      chunk.lines.push(line);
    }
    yield chunk;
  }
}
