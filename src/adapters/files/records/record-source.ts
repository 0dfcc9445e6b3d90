import { badFile } from '../bad-file.js';
import type { RowChunk, RowSource } from '../row-source.js';

export interface RecordChunk {
  readonly records: object[];
  /** Each record's line, or its number from 1 in a format that has no lines. */
  readonly lines: number[];
}

function textOf(value: unknown): string {
  if (typeof value === 'string') return value;
  // Digits have been lost. Written so, it is still a number, but is refused as an id or entity.
  if (typeof value === 'number' && Number.isInteger(value) && !Number.isSafeInteger(value))
    return value.toExponential(16).toUpperCase();
  if (['number', 'bigint', 'boolean'].includes(typeof value)) return String(value);
  if (value instanceof Date)
    return Number.isNaN(value.getTime()) ? 'invalid date' : value.toISOString();
  return value instanceof Uint8Array ? Buffer.from(value).toString('hex') : '';
}

/** Visits each single value by its dotted path. Lists are passed over: no field can be one. */
function flatten(
  record: object,
  stem: string,
  visit: (name: string, value: unknown) => void,
): void {
  for (const [key, value] of Object.entries(record) as [string, unknown][]) {
    const isLeaf =
      typeof value !== 'object' || !value || value instanceof Date || value instanceof Uint8Array;
    if (isLeaf) visit(stem + key, value);
    else if (!Array.isArray(value)) flatten(value, `${stem}${key}.`, visit);
  }
}

/** Records as a table. They are all read first, since a field may turn up only in the last. */
export async function recordSource(
  path: string,
  read: () => AsyncIterable<RecordChunk>,
): Promise<RowSource> {
  const columns = new Map<string, number>();
  const note = (name: string): unknown => columns.has(name) || columns.set(name, columns.size);
  for await (const { records } of read()) for (const record of records) flatten(record, '', note);
  if (columns.size === 0) throw badFile({ path }, 'the file has no records. Export it again.');

  function rowOf(record: object): string[] {
    const row = new Array<string>(columns.size).fill('');
    flatten(record, '', (name, value) => (row[columns.get(name)!] = textOf(value)));
    return row;
  }

  return {
    path,
    header: [...columns.keys()],
    suggestsDecimalComma: false,
    async *chunks(): AsyncGenerator<RowChunk> {
      for await (const { records, lines } of read()) {
        if (records.length > 0) yield { rows: records.map(rowOf), lines };
      }
    },
  };
}
