import { textOf } from '../../parsing/plain-values.js';
import { badFile } from '../bad-file.js';
import { fileLimits, TOO_MANY_COLUMNS } from '../limits.js';
import type { RowChunk, RowSource } from '../row-source.js';

export interface RecordChunk {
  readonly records: object[];
  /** Each record's line, or its number from 1 in a format that has no lines. */
  readonly lines: number[];
}

export interface Records {
  readonly path: string;
  /** May leave out the fields that hold none of the `wanted` columns. */
  read(wanted?: string[]): AsyncIterable<RecordChunk> | Iterable<RecordChunk>;
  /** Where a schema gives them: records that show every column between them. */
  outline?(): AsyncIterable<RecordChunk>;
}

/** A chunk of a wide table has fewer rows. */
const CHUNK_CELLS = 1 << 17;

type Visit = (name: string, text: string) => void;

/** Visits each single value by its dotted path. Of a list, it visits only these items. */
function flattener(
  path: string,
  items: string[],
): (record: object, line: number, visit: Visit) => void {
  return (record, line, visit) => {
    const walk = (parent: object, stem: string, depth: number): void => {
      if (depth > fileLimits.depth) {
        const problem = `the record is nested deeper than the limit of ${fileLimits.depth} levels.`;
        throw badFile({ path, line }, `${problem} Export only the fields that you need.`);
      }
      const keys = Array.isArray(parent) ? items.filter((at) => at in parent) : Object.keys(parent);
      for (const key of keys) {
        const value = (parent as Record<string, unknown>)[key];
        const text = textOf(value);
        if (text === undefined) walk(value as object, `${stem}${key}.`, depth + 1);
        else visit(stem + key, text);
      }
    };
    walk(record, '', 1);
  };
}

/**
 * Records as a table. They are all read first, since a field may turn up only in the last. A
 * list gives columns for its first item, and for any that one of the `sources` names.
 */
export async function recordSource(records: Records, sources: string[] = []): Promise<RowSource> {
  const { path } = records;
  const steps = sources.flatMap((source) => source.split('.'));
  const flatten = flattener(path, [
    ...new Set(['0', ...steps.filter((step) => /^\d+$/.test(step))]),
  ]);
  const columns = new Map<string, number>();
  const note = (name: string): void => {
    if (!columns.has(name)) columns.set(name, columns.size);
    if (columns.size > fileLimits.columns) throw badFile({ path }, TOO_MANY_COLUMNS);
  };
  for await (const chunk of records.outline?.() ?? records.read()) {
    chunk.records.forEach((record, at) => flatten(record, chunk.lines[at]!, note));
  }
  const header = [...columns.keys()];

  function rowOf(record: object, line: number): string[] {
    const row = new Array<string>(columns.size).fill('');
    flatten(record, line, (name, text) => {
      const index = columns.get(name);
      if (index !== undefined) row[index] = text;
    });
    return row;
  }

  return {
    path,
    header,
    suggestsDecimalComma: false,
    async *chunks(wanted): AsyncGenerator<RowChunk> {
      const size = Math.ceil(CHUNK_CELLS / header.length);
      for await (const chunk of records.read(wanted?.map((index) => header[index]!))) {
        for (let start = 0; start < chunk.records.length; start += size) {
          const lines = chunk.lines.slice(start, start + size);
          yield { rows: lines.map((line, at) => rowOf(chunk.records[start + at]!, line)), lines };
        }
      }
    },
  };
}
