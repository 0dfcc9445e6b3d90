import { parseExactly } from '../../avro/json-transactions.js';
import { asRefusal } from '../../avro/refusal.js';
import { badFile } from '../bad-file.js';
import { readText } from '../read-text.js';
import type { RecordChunk } from './record-source.js';

function parseObject(text: string): object | null {
  try {
    const json = parseExactly(Buffer.from(text));
    return typeof json === 'object' && !Array.isArray(json) ? json : null;
  } catch (error) {
    asRefusal(error);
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
