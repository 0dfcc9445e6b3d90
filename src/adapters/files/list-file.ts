import { BadCell } from '../parsing/cell-reader.js';
import { badFile, quoted } from './bad-file.js';
import { readEntity } from './cells/texts.js';
import { describeHeader } from './columns.js';
import { isBinaryTable, openSource } from './open-source.js';
import { readText } from './read-text.js';
import { warnOf } from './warn.js';

export interface ListLine {
  readonly line: number;
  readonly value: string;
  readonly ttl?: string | undefined;
  readonly note?: string | undefined;
}

const COLUMNS = ['value', 'ttl', 'note'];
const LOOKS_LIKE_EXPIRY = /expir|until|ttl|duration|valid.?to|(^|[^a-z])ends?(?![a-z])/i;
const LOOKS_LIKE_TABLE = /[,;\t|]|^[[{]/;

/** As the same cell is read in a file of payments. */
function readValue(cell: string, path: string, line: number): string {
  try {
    return readEntity(cell) ?? '';
  } catch (error) {
    throw error instanceof BadCell
      ? badFile({ path, line }, `${quoted(cell)} ${error.message}`)
      : error;
  }
}

async function readTable(path: string): Promise<ListLine[]> {
  const source = await openSource(path);
  const header = source.header.map((name) => name.toLowerCase());
  const [value, ttl, note] = COLUMNS.map((name) => header.indexOf(name)) as [
    number,
    number,
    number,
  ];
  if (value < 0) {
    const wanted = 'a table needs the column "value", and may have "ttl" and "note".';
    throw badFile({ path }, `${wanted} ${describeHeader(source.header)}`);
  }
  const unread = source.header.filter((name, at) => name && ![value, ttl, note].includes(at));
  // An expiry that is passed over would keep its entry on the list for good.
  const expiry = unread.find((name) => LOOKS_LIKE_EXPIRY.test(name));
  if (expiry !== undefined) {
    const cure = 'Call it "ttl", with durations such as 7d, or remove it.';
    throw badFile({ path, column: expiry }, `this may say when entries end. ${cure}`);
  }
  if (unread.length > 0) {
    warnOf(
      path,
      `only "value", "ttl" and "note" are read, and not ${unread.map(quoted).join(', ')}.`,
    );
  }
  const entries: ListLine[] = [];
  for await (const { rows, lines } of source.chunks()) {
    rows.forEach((row, at) => {
      const given = { ttl: row[ttl] || undefined, note: row[note] || undefined };
      const line = lines[at]!;
      entries.push({ line, value: readValue(row[value]!, path, line), ...given });
    });
  }
  return entries;
}

/** One value a line, of which blank ones and those that start with # are passed over. Or a table. */
export async function readListFile(path: string): Promise<ListLine[]> {
  if (await isBinaryTable(path)) return readTable(path);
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
      const value = readValue(inQuotes ?? text, path, line);
      if (entries.length > 0 || value.toLowerCase() !== 'value') entries.push({ line, value });
    }
  }
  return entries;
}
