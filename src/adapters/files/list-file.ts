import { badFile, quoted } from './bad-file.js';
import { describeHeader } from './columns.js';
import { openSource } from './open-source.js';
import { readText } from './read-text.js';

export interface ListLine {
  readonly line: number;
  readonly value: string;
  readonly ttl?: string | undefined;
  readonly note?: string | undefined;
}

const COLUMNS = ['value', 'ttl', 'note'];
const LOOKS_LIKE_TABLE = /[,;\t|]|^[[{]/;

async function readTable(path: string): Promise<ListLine[]> {
  const source = await openSource(path);
  const header = source.header.map((name) => name.toLowerCase());
  const [value, ttl, note] = COLUMNS.map((name) => header.indexOf(name)) as [
    number,
    number,
    number,
  ];
  if (value < 0 || header.some((name) => !COLUMNS.includes(name))) {
    const wanted = 'a table needs the column "value", and may have "ttl" and "note".';
    throw badFile({ path }, `${wanted} ${describeHeader(source.header)}`);
  }
  const entries: ListLine[] = [];
  for await (const { rows, lines } of source.chunks()) {
    rows.forEach((row, at) => {
      const given = { ttl: row[ttl] || undefined, note: row[note] || undefined };
      entries.push({ line: lines[at]!, value: row[value]!, ...given });
    });
  }
  return entries;
}

/** One value a line, of which blank ones and those that start with # are passed over. Or a table. */
export async function readListFile(path: string): Promise<ListLine[]> {
  const entries: ListLine[] = [];
  let line = 0;
  for await (const piece of readText(path)) {
    for (const whole of piece.slice(0, -1).split('\n')) {
      line++;
      const text = whole.trim();
      if (text === '' || text.startsWith('#')) continue;
      const inQuotes = /^"((?:[^"]|"")*)"$/.exec(text)?.[1]?.replaceAll('""', '"');
      if (inQuotes === undefined && LOOKS_LIKE_TABLE.test(text)) {
        if (entries.length === 0) return readTable(path);
        throw badFile(
          { path, line },
          `${quoted(text)} looks like several cells. Put it in quotes.`,
        );
      }
      const value = inQuotes ?? text;
      if (line > 1 || value.toLowerCase() !== 'value') entries.push({ line, value });
    }
  }
  return entries;
}
